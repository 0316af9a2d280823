"""Carries stress and syllable marks over from phonetic transcriptions to spellings."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sonorant._native.text_models import align
from sonorant.lexicon import read_entries

STRESS = "ˈ"

_IPA_VOWELS = "aeiouyɨʉɯɪʏʊøɘɵɤəɛœɜɞʌɔæɐɶɑɒɚɝ"
_SYMBOL = re.compile(r"[ˈˌ'.ʲ]|[^\W\d_ˈˌʲ](?:[\u035c\u0361].|[\u0300-\u036f]|(?![ˈˌʲ])[ʰ-˿])*")
_ARPABET = re.compile(r"(?:[A-Z]{1,2}[012]?(?: +|$))+")
# Of several columns, the one that is not a probability or a remark.
_MARKED = re.compile(r"[ˈˌ']|[^\W\d][-.·][^\W\d]|[A-Z][012]")
_NON_SYLLABIC, _SYLLABIC, _PITCH = "\u032f\u0311", "\u0329\u030d", "\u0300\u0301\u0302\u030c"


@dataclass(frozen=True)
class Transcribed:
    """A word in lower case, with positions of its letters."""

    word: str
    nuclei: tuple[int, ...]
    stress: int | None
    breaks: tuple[int | None, ...]
    """Between each two nuclei, the letter that begins a syllable, if the source marks it."""


@dataclass(frozen=True)
class _Phone:
    name: str
    nucleus: bool
    stressed: bool
    begins_syllable: bool


def read_rows(path: str | os.PathLike[str], encoding: str | None) -> Iterator[tuple[str, str, str]]:
    """Each line's place for error messages, its first field, and the rest if there is more."""
    for number, word, rest in read_entries(path, encoding=encoding):
        marked = [cell for cell in rest if _MARKED.search(cell)] or rest or [""]
        yield f"{path}, line {number}", word, marked[-1].strip()


def transcribe(pairs: Iterable[tuple[str, str]]) -> list[Transcribed]:
    """Align each word with its IPA or ARPAbet. Phrases, affixes and misfits are left out."""
    parsed = [(word.lower(), _phones(text)) for word, text in pairs if word.isalpha()]
    numbers: dict[str, int] = {}
    coded = [
        (word, [numbers.setdefault(phone.name, len(numbers)) for phone in phones])
        for word, phones in parsed
    ]
    aligned = [
        (word, phones, lengths)
        for (word, phones), lengths in zip(parsed, align(coded, list(numbers)), strict=True)
        if lengths
    ]
    # A silent letter belongs to the next one if words often begin so, like the c of Polish ch.
    openings = Counter(word[:2] for word, _, lengths in aligned if lengths[0] == 0)
    leaders = {pair for pair, count in openings.items() if count * 1000 > len(aligned)}
    carried = (_carry_over(word, phones, lengths, leaders) for word, phones, lengths in aligned)
    return [entry for entry in carried if entry]


def _phones(transcription: str) -> list[_Phone]:
    if _ARPABET.fullmatch(transcription):
        return [
            _Phone(phone.rstrip("012"), phone[-1].isdigit(), phone[-1] == "1", False)
            for phone in transcription.split()
        ]
    symbols = _SYMBOL.findall(unicodedata.normalize("NFD", transcription))
    by_pitch = STRESS not in symbols and "'" not in symbols
    phones: list[_Phone] = []
    begins = pending = False
    for symbol in symbols:
        if symbol in "ˈˌ'.":
            begins, pending = True, pending or symbol in "ˈ'"
            continue
        glide = any(mark in symbol for mark in _NON_SYLLABIC)
        vowel = symbol[0] in _IPA_VOWELS and not glide
        nucleus = vowel or any(mark in symbol for mark in _SYLLABIC)
        stressed = nucleus and (any(m in symbol for m in _PITCH) if by_pitch else pending)
        name = "".join(filter(str.isalpha, symbol)).rstrip("ːˑ") + "\u032f" * glide
        phones.append(_Phone(name, nucleus, stressed, begins))
        begins, pending = False, pending and not nucleus
    return phones


def _carry_over(
    word: str, phones: Sequence[_Phone], lengths: Sequence[int], leaders: set[str]
) -> Transcribed | None:
    letter_of = [letter for letter, length in enumerate(lengths) for _ in range(length)]
    peaks = [index for index, phone in enumerate(phones) if phone.nucleus]
    nuclei = tuple(letter_of[peak] for peak in peaks)
    if not nuclei or len(set(nuclei)) < len(nuclei):
        return None
    stressed = [letter_of[peak] for peak in peaks if phones[peak].stressed or len(peaks) == 1]
    breaks: list[int | None] = []
    for left, right in pairwise(peaks):
        marked = next((i for i in range(left + 1, right + 1) if phones[i].begins_syllable), None)
        if marked is None:
            breaks.append(None)
            continue
        place = max(letter_of[marked], letter_of[left] + 1)
        if letter_of[marked - 1] == place < letter_of[right] - 1:
            place += 1  # The mark splits one letter: e-xa-men, but ex-pre-si-e.
        elif lengths[place - 1] == 0 and word[place - 1 : place + 1] in leaders:
            place -= 1
        breaks.append(place)
    return Transcribed(word, nuclei, stressed[-1] if stressed else None, tuple(breaks))


def cut(word: str, breaks: Iterable[int]) -> tuple[str, ...]:
    return tuple(word[start:end] for start, end in pairwise((0, *breaks, len(word))))


def breaks_of(syllables: Sequence[str]) -> list[int]:
    return list(accumulate(map(len, syllables[:-1])))
