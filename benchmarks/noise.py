"""Words found in noise, short words lost, and words after long noise.

`python -m benchmarks.noise`. Its default data were used neither for training nor for tuning.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks._noises import RATE, sounds
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio, read_audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.engines.search._clarity import LEAST_CLARITY
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate

SNR = 10
PHRASE_WORDS = 7

Clip = tuple[Audio, str]


def amid(speech: Audio, noise: Audio, lead: float, seed: int) -> Audio:
    """`lead` seconds of noise, which goes on under the speech. The lead changes nothing else."""
    padded = np.pad(speech.samples, (round(lead * RATE), RATE // 3))
    under = noise.samples.take(np.arange(-len(padded), 0) + seed * 7919, mode="wrap")
    gain = speech.samples.std() / noise.samples.std() / 10 ** (SNR / 20)
    return Audio(((padded + gain * under) / 4).astype(np.float32), RATE)


def openings(model: SpeechModel, utterances: Sequence[Utterance]) -> Iterator[Clip]:
    aligner = Aligner(model)
    for utterance in utterances:
        audio = utterance.read(rate=RATE)
        words = aligner.align(audio, utterance.text or "").words[:PHRASE_WORDS]
        samples = audio.samples[round(words[0].start * RATE) : round(words[-1].end * RATE)]
        yield Audio(samples, RATE), " ".join(word.label.lower() for word in words)


def after_noise(
    recognizer: Recognizer, phrases: Sequence[Clip], noises: Sequence[Audio], lead: float
) -> str:
    said, heard, early = [text for _, text in phrases], [], 0
    for seed, ((audio, _), noise) in enumerate(zip(phrases, cycle(noises))):
        words = recognizer.transcribe(amid(audio, noise, lead, seed)).words
        late = [word.label for word in words if word.end >= lead - 0.2]
        heard.append(" ".join(late))
        early += len(words) - len(late)
    return (
        f"after {lead:g} s of noise: {word_error_rate(said, heard):.1%} errors in "
        f"{len(' '.join(said).split())} words, and {early} words in the noise before them"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="en")
    parser.add_argument("--speech", default="librispeech/test.tsv")
    parser.add_argument("--noises", nargs="+", default=["city", "train"])
    parser.add_argument("--seed", type=int, default=100)
    options = parser.parse_args()
    data, model = options.data, SpeechModel.load(options.model)
    noises = [read_audio(data / f"noise/{name}.flac", rate=RATE) for name in options.noises]
    checking = Recognizer(model)
    trusting = Recognizer(replace(model, calibration={**model.calibration, LEAST_CLARITY: 0}))

    wordless = [*zip(options.noises, noises, strict=True), *sounds(4, 5, options.seed)]
    wordless.append(("silence", Audio(np.zeros(10 * RATE, np.float32), RATE)))
    print(f"{sum(audio.duration for _, audio in wordless):.0f} s of noise and silence")
    digits = [(u.read(rate=RATE), u.text.lower()) for u in read_corpus(data / "fsdd/all.tsv")[3::8]]
    digits += [
        (amid(audio, noise, 1, seed), text)
        for seed, ((audio, text), noise) in enumerate(zip(digits, cycle(noises)))
    ]
    for name, recognizer in (("unchecked", trusting), ("checked", checking)):
        found = Counter(kind for kind, a in wordless for _ in recognizer.transcribe(a).words)
        heard = [(recognizer.transcribe(audio).text, text) for audio, text in digits]
        print(
            f"{name:9} words in noise: {dict(found)}; of {len(digits)} lone digits, "
            f"{sum(a == b for a, b in heard)} are right and {sum(not a for a, _ in heard)} unheard",
            flush=True,
        )

    phrases = list(openings(model, read_corpus(data / options.speech)[::4]))
    for lead in (0.6, 30):
        print(after_noise(checking, phrases, noises, lead), flush=True)


if __name__ == "__main__":
    main()
