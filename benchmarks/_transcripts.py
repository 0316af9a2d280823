"""Wrong words for transcripts, and a telephone line for their speech."""

import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sonorant.audio import Audio
from sonorant.corpus import read_corpus

_FUNCTION_WORDS = frozenset(
    """that with have this from they were which their there would been what when will them then
    than into upon could very your some should these those about""".split()  # noqa: SIM905
)


def prose(data: Path) -> list[str]:
    """The running words of LibriSpeech's training set."""
    corpus = read_corpus(data / "librispeech/train.tsv")
    return " ".join(each.text for each in corpus).lower().split()


def is_content_word(word: str) -> bool:
    return len(word) > 3 and word.isalpha() and word not in _FUNCTION_WORDS


def with_substitutions(
    words: Sequence[str], others: Sequence[str], chance: random.Random
) -> tuple[list[str], list[int]]:
    """The words with one content word in every ten replaced by another, and the places of those."""
    changed, places = list(words), []
    for start in range(0, len(words), 10):
        if own := [at for at in range(start, len(words))[:8] if is_content_word(words[at])]:
            places.append(at := chance.choice(own))
            while changed[at] == words[at] or not is_content_word(changed[at]):
                changed[at] = chance.choice(others)
    return changed, places


def telephone(audio: Audio, *, speed: float = 1.0) -> Audio:
    """Played faster by `speed`, cut to 300 to 3,400 Hz, and coded in eight bits by the μ-law."""
    samples = Audio(audio.samples, round(audio.rate * speed)).resampled(8000).samples
    hertz = np.fft.rfftfreq(len(samples), 1 / 8000)
    band = np.fft.irfft(np.fft.rfft(samples) * ((hertz > 300) & (hertz < 3400)), len(samples))
    levels = np.round(np.log1p(255 * np.abs(band) / np.abs(band).max()) / np.log(256) * 127)
    return Audio((np.sign(band) * np.expm1(levels / 127 * np.log(256)) / 510).astype("f4"), 8000)
