"""An hour with a faulty transcript, by the command line: `python -m benchmarks.long_alignment`.

The hour is joined from the TIMIT sample, whose word times are known, and from LibriSpeech's test
speakers, whose times are taken from aligning each clip alone. The text is one line without
punctuation. 5 % of the sentences are missing from it, and 5 % of it is never spoken.
"""

import argparse
import json
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from benchmarks import _timit
from benchmarks.server import SERVE, SONORANT, peak_megabytes, started
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import read_corpus
from sonorant.results import Span

RATE = 16000
FAULTS = 0.05


class Clip(NamedTuple):
    source: str
    audio: Audio
    words: Sequence[Span]


def material(data: Path, minutes: int) -> tuple[list[list[Clip]], list[str]]:
    """So many minutes of clips by speaker, and sentences that none of them says."""
    by_speaker = groupby(_timit.sentences(data), lambda sentence: sentence.speaker)
    speakers = [[Clip("TIMIT", s.audio, s.words) for s in own] for _, own in by_speaker]
    seconds, aligner = sum(clip.audio.duration for own in speakers for clip in own), Aligner()
    books = [
        u for name in ("test", "test-mp3") for u in read_corpus(data / f"librispeech/{name}.tsv")
    ]
    for _, own in groupby(books, lambda utterance: utterance.speaker):
        speakers.append([])
        for utterance in own:
            if seconds < 60 * minutes:
                audio = utterance.read(rate=RATE)
                words = aligner.align(audio, utterance.text, exact=True).words
                speakers[-1].append(Clip("LibriSpeech", audio, words))
                seconds += audio.duration
    return speakers, [utterance.text for utterance in read_corpus(data / "librispeech/train.tsv")]


def write(
    folder: Path, speakers: list[list[Clip]], unspoken: list[str], copies: int, *, shuffle: bool
) -> dict[int, tuple[str, float]]:
    """By its offset in the text, each word's source and true start."""
    chance, tokens, seconds = random.Random(0), [], 0.0
    with soundfile.SoundFile(folder / "long.wav", "w", RATE, 1, "PCM_16") as file:
        for _ in range(copies):
            order = chance.sample(speakers, len(speakers)) if shuffle else speakers
            clips = [clip for own in order for clip in own]
            missing = set(chance.sample(range(len(clips)), round(FAULTS * len(clips))))
            added, wanted = {}, FAULTS * sum(len(clip.words) for clip in clips)
            while sum(map(len, added.values())) < wanted:
                added[chance.randrange(len(clips))] = chance.choice(unspoken).split()
            for index, clip in enumerate(clips):
                tokens += [(word, "unspoken", 0.0) for word in added.get(index, ())]
                if index not in missing:
                    tokens += [(w.label, clip.source, seconds + w.start) for w in clip.words]
                file.write(clip.audio.samples)
                seconds += clip.audio.duration
    (folder / "long.txt").write_text(" ".join(token[0] for token in tokens).lower())
    offsets = np.cumsum([0, *(len(token[0]) + 1 for token in tokens)]).tolist()
    return {offset: token[1:] for offset, token in zip(offsets, tokens, strict=False)}


def measure(folder: Path, truth: dict[int, tuple[str, float]], *, remote: bool) -> None:
    command = [*SONORANT, "align", *(str(folder / f"long.{ending}") for ending in ("wav", "txt"))]
    command += ["-o", str(folder / "long.json")]
    with ExitStack() as stack:
        if remote:
            server, line, _ = stack.enter_context(started(SERVE))
            command += ["--server", line.split()[-1]]
        start, before, peak = time.perf_counter(), os.times(), 0.0
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, text=True) as process:
            while process.poll() is None:
                with suppress(IndexError):  # It has just ended.
                    peak = peak_megabytes(server if remote else process)
                time.sleep(0.05)
        elapsed = time.perf_counter() - start
    used = sum(os.times()[2:4]) - sum(before[2:4])
    record = json.loads((folder / "long.json").read_text())
    print(
        f"{record['duration'] / 3600:.2f} hours{' through a server' if remote else ''}: "
        f"{elapsed:.1f} s, {used:.1f} s of CPU, peak memory {peak:.0f} MB"
    )
    starts = {word["offsets"][0]: word["start"] for word in record["words"]}
    for source in sorted({source for source, _ in truth.values()} - {"unspoken"}):
        errors = np.array(
            [abs(starts.get(k, np.inf) - t) for k, (s, t) in truth.items() if s == source]
        )
        print(
            f"  {len(errors)} words of {source}: {np.mean(errors <= 0.1):.1%} start within 100 ms, "
            f"{np.isinf(errors).sum()} are wrongly marked as unspoken"
        )
    marked = [offset not in starts for offset, (source, _) in truth.items() if source == "unspoken"]
    print(f"  {len(marked)} unspoken words: {np.mean(marked):.1%} are marked")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--hours", type=int, default=1, help="repeat the hour, with other faults")
    parser.add_argument("--same-order", action="store_true", help="do not shuffle the speakers")
    parser.add_argument("--minutes", type=int, default=60, help="shorten the hour to this")
    parser.add_argument("--server", action="store_true", help="upload it to a server")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        clips = material(options.data, options.minutes)
        truth = write(Path(folder), *clips, options.hours, shuffle=not options.same_order)
        measure(Path(folder), truth, remote=options.server)


if __name__ == "__main__":
    main()
