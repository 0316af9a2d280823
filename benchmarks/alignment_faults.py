"""Right and wrong transcripts of poor speech: `python -m benchmarks.alignment_faults`.

The read speech is LibriSpeech's test set, joined into one recording for each speaker, or with
`--sentences` each sentence alone.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from benchmarks import _transcripts
from sonorant.alignment import Aligner
from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus
from sonorant.errors import MismatchError
from sonorant.robustness import add_noise, reverberate

Recording = tuple[Audio, str]


def read_speech(data: Path, seconds: float, *, joined: bool) -> Iterator[Recording]:
    for _, own in groupby(read_corpus(data / "librispeech/test.tsv"), lambda each: each.speaker):
        clips: list[Recording] = []
        while sum(audio.duration for audio, _ in clips) < seconds and (each := next(own, None)):
            clips.append((each.read(rate=16000), each.text.lower()))
        whole = Audio(np.concatenate([audio.samples for audio, _ in clips]), 16000)
        yield from [(whole, " ".join(text for _, text in clips))] if joined else clips


def report(name: str, aligner: Aligner, recordings: Sequence[Recording], prose: list[str]) -> None:
    counts, chance = Counter[str](), random.Random(0)
    for audio, text in recordings:
        words, places = _transcripts.with_substitutions(text.split(), prose, chance)
        starts = list(accumulate((len(word) + 1 for word in words), initial=0))
        try:
            right, wrong = aligner.align(audio, text), aligner.align(audio, " ".join(words))
        except MismatchError:
            counts.update(refused=1)
            continue
        trusted = {word.offsets[0] for word in wrong.words if word.confidence >= 0.5}
        counts.update(
            words=len(right.words) + len(right.unspoken),
            unspoken=len(right.unspoken),
            doubtful=sum(word.confidence < 0.5 for word in right.words),
            replaced=len(places),
            shown=sum(starts[place] not in trusted for place in places),
        )
    print(
        f"{name:12} of {counts['words']} right words {counts['unspoken']} are unspoken and "
        f"{counts['doubtful'] / counts['words']:.1%} doubtful; of {counts['replaced']} replaced "
        f"words {counts['shown'] / counts['replaced']:.0%} show; {counts['refused']} refusals"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seconds", type=float, default=120, help="of each of the four speakers")
    parser.add_argument("--sentences", action="store_true", help="align each sentence alone")
    options = parser.parse_args()
    data, aligner, prose = options.data, Aligner(), _transcripts.prose(options.data)
    talks = sorted((data / "spontaneous").glob("*.flac"))
    talk = [(read_audio(path), path.with_suffix(".txt").read_text()) for path in talks]
    report("spontaneous", aligner, talk, prose)
    rain, room = (read_audio(data / f"noise/{name}.flac") for name in ("rain", "room-response"))
    rain, read = (
        rain.resampled(16000),
        list(read_speech(data, options.seconds, joined=not options.sentences)),
    )
    for name, degrade in {
        "read": lambda audio: audio,
        "at 8 kHz": lambda audio: audio.resampled(8000),
        "rain, 3 dB": lambda audio: add_noise(audio, rain, 3),
        "room": lambda audio: reverberate(audio, room),
    }.items():
        report(name, aligner, [(degrade(audio), text) for audio, text in read], prose)


if __name__ == "__main__":
    main()
