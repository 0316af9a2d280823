"""What the recipes of the text models share: their command line, splits and error rates."""

import argparse
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sonorant.lexicon import Lexicon
from sonorant.text._trainable.transcriptions import Transcribed, cut, read_rows, transcribe
from sonorant.text.diacritics import DiacriticsModel
from sonorant.text.g2p import G2PModel
from sonorant.text.stress import StressModel
from sonorant.text.syllables import SyllableModel

WIKTIONARY = "Wiktionary's editors (CC BY-SA)"
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")


def parser(description: str | None, *, writes: bool = False) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--data", type=Path, default=Path("../shared/data"))
    if writes:
        arguments.add_argument("--output", type=Path, help="the folder to write the models in")
    return arguments


def report(measure: str, wrong: Sequence[bool]) -> float:
    """Print and return the percentage of errors."""
    rate = round(100 * sum(wrong) / len(wrong), 2)
    print(f"{measure}: {rate:.2f} % wrong ({sum(wrong)} of {len(wrong)})", flush=True)
    return rate


def fold(word: str) -> int:
    """Which tenth of all words this one belongs to, in every lexicon alike."""
    return zlib.crc32(word.lower().encode()) % 10


def read_transcribed(path: Path) -> list[Transcribed]:
    return transcribe((word, ipa) for _, word, ipa in read_rows(path, None))


def diacritics_errors(model: DiacriticsModel, text: str) -> list[bool]:
    """For every word (letters, with inner hyphens): is it wrong after stripping and restoring?"""
    restored = model.restore(model.strip(text))
    return [restored[word.start() : word.end()] != word[0] for word in _WORD.finditer(text)]


def g2p_errors(model: G2PModel, lexicon: Lexicon, nbest: int = 1) -> list[bool]:
    guesses = model.guess(lexicon, nbest=nbest)
    return [
        all(guess.phones not in variants for guess in options)
        for options, variants in zip(guesses, lexicon.values(), strict=True)
    ]


def unambiguous_stresses(entries: Iterable[Transcribed]) -> dict[str, int]:
    """The words with one known stress and at least two syllables."""
    stresses: dict[str, set[int]] = {}
    for entry in entries:
        if entry.stress is not None and len(entry.nuclei) > 1:
            stresses.setdefault(entry.word, set()).add(entry.stress)
    return {word: min(found) for word, found in stresses.items() if len(found) == 1}


def stress_errors(model: StressModel, stresses: Mapping[str, int]) -> list[bool]:
    return [a != b for a, b in zip(model.stress(stresses), stresses.values(), strict=True)]


def marked_hyphenations(entries: Iterable[Transcribed]) -> dict[str, set[tuple[str, ...]]]:
    """The words of two or more syllables whose source marks every break, just as it marks them."""
    found: dict[str, set[tuple[str, ...]]] = {}
    for entry in entries:
        if entry.breaks and all(entry.breaks):
            found.setdefault(entry.word, set()).add(cut(entry.word, filter(None, entry.breaks)))
    return found


def syllable_errors(
    model: SyllableModel,
    hyphenations: Mapping[str, set[tuple[str, ...]]],
    stress: StressModel | None = None,
) -> list[bool]:
    words = list(hyphenations)
    guesses = model.split(words, stress=stress.stress(words) if stress else None)
    return [guess not in hyphenations[word] for word, guess in zip(words, guesses, strict=True)]
