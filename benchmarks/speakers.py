"""Diarisation's errors, speed and memory: `python -m benchmarks.speakers`.

The dialogues are joined from voices that neither trained the model nor tuned it.
"""

import argparse
import resource
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from recipes._speaker_dialogues import Recording, conditions, dialogue, speech_of
from recipes._speaker_voices import RATE, Voices, voices_of
from sonorant.audio import Audio, read_audio
from sonorant.formats import read_transcripts
from sonorant.scoring import score_diarization
from sonorant.speakers import Diarization, Diarizer

_SAMPLE_SECONDS = 5


def meetings(data: Path) -> Iterator[tuple[str, Recording]]:
    for path in sorted(data.glob("meetings/*.rttm")):
        [turns] = read_transcripts(path).turns.values()
        yield "meetings", Recording(read_audio(path.with_suffix(".flac")), list(turns))


def report(kind: str, results: Sequence[tuple[Recording, Diarization]]) -> None:
    truth = {str(at): recording.turns for at, (recording, _) in enumerate(results)}
    found = {str(at): diarization.turns for at, (_, diarization) in enumerate(results)}
    errors = score_diarization(truth, found, skip_overlap=True).errors
    right = np.mean([len(each.speakers) == recording.speakers for recording, each in results])
    parts = {"missed": errors.missed, "false": errors.false_alarm, "confused": errors.confusion}
    shares = ", ".join(f"{name} {seconds / errors.scored:.1%}" for name, seconds in parts.items())
    print(f"{kind}: {errors.error_rate:.1%} errors ({shares}); right count in {right:.0%}")


def names(diarizer: Diarizer, corpora: Sequence[Voices], count: int) -> None:
    """One speaker of two is known, from a sample that the dialogue lacks, and so is an absentee."""
    random, named, wrong = np.random.default_rng(1), [], []
    speech, size = list(map(speech_of, corpora)), _SAMPLE_SECONDS * RATE
    for number in range(count):
        own = speech[number % len(speech)]
        talk = dialogue({name: said[size:] for name, said in own.items()}, 2, 30, 10, random)
        known, stranger = talk.turns[0].label, talk.turns[1].label
        absent = str(random.choice([name for name in own if name not in (known, stranger)]))
        voices = {name: Audio(own[name][:size].clip(-1, 1), RATE) for name in (known, absent)}
        found = diarizer.diarize(talk.audio, voices=voices).turns
        for turn in talk.turns:
            middle = (turn.start + turn.end) / 2
            label = next((each.label for each in found if each.start <= middle < each.end), "")
            named += [label == known] if turn.label == known else []
            wrong += [label in voices] if turn.label == stranger else []
    print(f"names: {np.mean(named):.0%} of known voices' turns, {np.mean(wrong):.0%} of strangers'")


def long_recording(diarizer: Diarizer, voices: Voices, hours: float) -> None:
    """Four voices in ever new turns. The audio is made as it is heard."""
    speech, random = dict(list(speech_of(voices).items())[:4]), np.random.default_rng(0)
    stream, truth, offset = diarizer.stream(RATE), [], 0.0
    began, before = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    while offset < hours * 3600:
        audio, turns = dialogue(speech, 4, 120, 10, random)
        stream.accept(audio.samples)
        truth += [turn.shifted(offset) for turn in turns]
        offset += audio.duration
    found = Diarization.from_segments(stream.finish())
    speed = offset / (time.process_time() - began)
    growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    errors = score_diarization({"": truth}, {"": found.turns}).errors
    print(f"{len(found.speakers)} speakers of 4, {errors.error_rate:.1%} errors")
    print(f"{speed:.0f} times real time; the peak memory grew by {growth:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="speakers")
    parser.add_argument("--recordings", type=int, default=36, help="of each kind")
    parser.add_argument("--hours", type=float, help="measure one long recording instead")
    options = parser.parse_args()
    diarizer, data = Diarizer(options.model), options.data
    readers = voices_of(data / "librispeech/test.tsv") | voices_of(
        data / "librispeech/test-mp3.tsv"
    )
    if options.hours:
        return long_recording(diarizer, readers, options.hours)
    corpora = [readers, voices_of(data / "an4/test.tsv")]
    results, seconds, spent = defaultdict(list), 0.0, 0.0
    joined = conditions(corpora, options.recordings, np.random.default_rng(0))
    for kind, recording in (*meetings(data), *joined):
        began = time.process_time()
        results[kind].append((recording, diarizer.diarize(recording.audio)))
        seconds, spent = seconds + recording.audio.duration, spent + time.process_time() - began
    for kind, own in results.items():
        report(kind, own)
    print(f"{seconds / spent:.0f} times real time")
    return names(diarizer, corpora, options.recordings)


if __name__ == "__main__":
    main()
