"""How well confidences tell right words from wrong, and what n-best lists hold.

`python -m benchmarks.confidence`, on LibriSpeech's test set.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus
from sonorant.recognition import Recognizer
from sonorant.robustness import add_noise
from sonorant.scoring import align, align_many

BINS = 10
DEPTHS = (1, 10, 100)
# Neither the model nor its calibration has met these.
NOISES = ("city", "train")

Heard = Sequence[tuple[str, float]]


def judge(name: str, texts: Sequence[str], heard: Sequence[Heard]) -> None:
    steps = align_many(texts, [[word for word, _ in words] for words in heard])
    right = np.array([s.operation == "H" for each in steps for s in each if s.operation != "D"])
    sureness = np.clip([sure for words in heard for _, sure in words], 1e-4, 1 - 1e-4)
    bins = (sureness * BINS).astype(int)
    error = np.abs(np.bincount(bins, sureness - right)).sum() / len(right)
    share = right.mean()
    entropy = -share * np.log(share) - (1 - share) * np.log(1 - share)
    gain = 1 + np.log(np.where(right, sureness, 1 - sureness)).mean() / entropy
    wrong = np.sort(sureness[~right])
    beaten = sum(np.searchsorted(wrong, sureness[right], side) for side in ("left", "right")) / 2
    print(
        f"{name:28} {len(right):5} words, {share:.1%} right: calibration error {error:.1%}, "
        f"normalised cross entropy {gain:.2f}, AUC {beaten.mean() / len(wrong):.3f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="en")
    parser.add_argument("--peer", type=int, metavar="N", help="PocketSphinx, on every Nth sentence")
    options = parser.parse_args()
    recognizer, test = Recognizer(options.model), read_corpus(options.data / "librispeech/test.tsv")
    texts, clips = [(each.text or "").lower() for each in test], [each.read() for each in test]
    noises = [read_audio(options.data / f"noise/{name}.flac", rate=16000) for name in NOISES]

    def hear(audio: Audio) -> Heard:
        return [(word.label, word.confidence) for word in recognizer.transcribe(audio).words]

    found = [recognizer.transcribe(audio, alternatives=max(DEPTHS)) for audio in clips]
    heard = [[(word.label, word.confidence) for word in each.words] for each in found]
    judge("as recorded", texts, heard)
    noisy = (add_noise(audio, noises[i % 2], 5, seed=i) for i, audio in enumerate(clips[::4]))
    judge("a quarter, in noise at 5 dB", texts[::4], list(map(hear, noisy)))
    judge("a quarter, at 8 kHz", texts[1::4], [hear(each.resampled(8000)) for each in clips[1::4]])
    if step := options.peer:
        from benchmarks._pocketsphinx import PocketSphinx, pcm

        peer = PocketSphinx()
        judge(f"one in {step}", texts[::step], heard[::step])
        judge(
            "the same, by PocketSphinx", texts[::step], [peer.words(pcm(a)) for a in clips[::step]]
        )

    errors = [
        [align(text, each.text).counts.errors for each in transcript.alternatives]
        for text, transcript in zip(texts, found, strict=True)
    ]
    words = sum(len(text.split()) for text in texts)
    for depth in DEPTHS:
        print(f"best of {depth:3}: {sum(min(each[:depth]) for each in errors) / words:.1%} errors")


if __name__ == "__main__":
    main()
