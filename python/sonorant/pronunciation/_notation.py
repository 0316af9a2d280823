"""How an aligned word's phones are written, with their stress and their syllables."""

import re
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from sonorant.errors import InputError
from sonorant.lexicon import Lexicon
from sonorant.pronunciation._pronouncer import Pronouncer, folded
from sonorant.pronunciation._sounds import is_vowel, may_begin_syllable
from sonorant.text import pack_model

PhoneAlphabet = Literal["model", "arpabet", "ipa"]

_STRESS_MARKS = {1: "ˈ", 2: "ˌ"}
_STRESS_DIGITS = ("0", "1", "2")
_ARPABET = re.compile("[A-Z]{1,3}[012]?")
_SYLLABLE_BREAK = re.compile(r"[. ]+|(?<=[^. ])(?=[ˈˌ])")
_CACHED_WORDS = 20_000


class Syllable(NamedTuple):
    """The phones of a word from `first` up to `end`."""

    label: str
    stress: int | None
    first: int
    end: int


class WrittenPhones(NamedTuple):
    """A label and a stress for each phone. Only a vowel has stress, and only where it is known."""

    labels: tuple[str, ...]
    stresses: tuple[int | None, ...]
    syllables: tuple[Syllable, ...]


class _Entry(NamedTuple):
    """A phone of a reference pronunciation. `begins_syllable` is false where that is not known."""

    name: str
    stress: int | None
    begins_syllable: bool = False


class Notation:
    """Speech models seldom tell stressed vowels apart, so stress is copied from a reference.

    That is the closest pronunciation in the user's `lexicon`, or else in the language's pack.
    """

    def __init__(
        self, pronouncer: Pronouncer, alphabet: PhoneAlphabet, lexicon: Lexicon | None = None
    ) -> None:
        self._language, self._alphabet = pronouncer.language, alphabet
        self._lexicon = folded(lexicon, self._language) if lexicon else Lexicon({})
        self._names = {unit: name for name, unit in pronouncer.phones.items()}
        self._names |= {twin: self._names[unit] for unit, twin in pronouncer.twins.items()}
        self._table = self._language.table("phones")
        self._ipa = self._table.get("symbols", {})
        self._onsets = frozenset(self._table.get("onsets", "").split())
        # Only a model that shares the pack's phones can take stress from the pack.
        known = {*self._ipa, *self._table.get("inventory", "").split()}
        shared = sum(without_stress(name) in known for name in pronouncer.phones)
        self._uses_pack = shared > 0.9 * len(pronouncer.phones)
        is_arpabet = all(map(_ARPABET.fullmatch, pronouncer.phones))
        if alphabet == "arpabet" and not is_arpabet:
            raise InputError("alphabet cannot be 'arpabet', since the phones here are not ARPAbet")
        if alphabet == "ipa" and is_arpabet and not self._uses_pack:
            raise InputError("alphabet cannot be 'ipa', since no language pack has these phones")
        self.write: Callable[[str, tuple[int, ...]], WrittenPhones]
        self.write = lru_cache(_CACHED_WORDS)(self._write)

    def _write(self, word: str, units: tuple[int, ...]) -> WrittenPhones:
        """`word` as it was said, in the model's `units`."""
        names = [self._names[unit] for unit in units]
        plain = list(map(without_stress, names))
        sounds = [self._ipa.get(name, name) for name in plain]
        vowels = [index for index, sound in enumerate(sounds) if is_vowel(sound)]
        entries = _matched(plain, self._references(word))
        stresses: list[int | None] = [None] * len(names)
        for index in vowels:
            own = _entry(names[index]).stress
            stresses[index] = entries[index].stress if own is None else own

        starts = [0]
        for previous, vowel in pairwise(vowels):
            places = range(previous + 1, vowel + 1)
            listed = [at for at in places if entries[at].begins_syllable]
            starts += listed[:1] or [next(at for at in places if self._is_onset(sounds[at:vowel]))]
        labels = list(map(self._label, names, stresses))
        syllables = []
        for index, (first, end) in enumerate(zip(starts, [*starts[1:], len(names)], strict=True)):
            stress = stresses[vowels[index]] if vowels else None
            label = " ".join(labels[first:end])
            if self._alphabet == "ipa":
                label = _STRESS_MARKS.get(stress or 0, "") + re.sub("[ˈˌ ]", "", label)
            syllables.append(Syllable(label, stress, first, end))
        return WrittenPhones(tuple(labels), tuple(stresses), tuple(syllables))

    def _label(self, name: str, stress: int | None) -> str:
        plain = without_stress(name)
        stressed = plain if stress is None else f"{plain}{stress}"
        if self._alphabet == "ipa":
            sound: str = self._ipa.get(stressed) or self._ipa.get(plain, plain)
            return _STRESS_MARKS.get(stress or 0, "") + sound
        return stressed if self._alphabet == "arpabet" else name

    def _is_onset(self, consonants: Sequence[str]) -> bool:
        if self._onsets and self._uses_pack:
            return not consonants or "".join(consonants) in self._onsets
        return may_begin_syllable(consonants)

    def _references(self, word: str) -> list[list[_Entry]]:
        if word.startswith(" "):  # In a transcript of phones, a word is a space and its symbols.
            return [_entries(word.split())]
        listed = [_entries(variant) for variant in self._lexicon.get(word, ())]
        if any(entry.stress for variant in listed for entry in variant) or not self._uses_pack:
            return listed
        if self._language.table("models").get("g2p"):
            (found,) = pack_model(self._language, "g2p").pronounce([word], nbest=2)
            return [_entries(each.phones) for each in found]
        if "letters" not in self._table:
            return []
        from sonorant.text import Frontend

        (spoken,) = Frontend(self._language).pronounce([word])
        return [_syllabified(spoken.phones, spoken.pronunciation)]


def without_stress(symbol: str) -> str:
    return re.sub("[ˈˌ.]", "", _entry(symbol).name)


def _entry(symbol: str) -> _Entry:
    if len(symbol) > 1 and symbol.endswith(_STRESS_DIGITS):
        return _Entry(symbol[:-1], int(symbol[-1]))
    return _Entry(symbol, None)


def _entries(symbols: Sequence[str]) -> list[_Entry]:
    """From symbols with stress digits, or from IPA, whose marks apply to the next vowel."""
    is_marked = any(mark in symbol for symbol in symbols for mark in _STRESS_MARKS.values())
    if not is_marked:
        return list(map(_entry, symbols))
    entries, pending = [], 0
    for symbol in symbols:
        pending = next((n for n, mark in _STRESS_MARKS.items() if mark in symbol), pending)
        if name := re.sub("[ˈˌ.]", "", symbol):
            entries.append(_Entry(name, pending if is_vowel(name) else None))
            pending = 0 if is_vowel(name) else pending
    return entries


def _syllabified(phones: Sequence[str], ipa: str) -> list[_Entry]:
    """`ipa` is the same phones with stress marks and syllable dots."""
    entries: list[_Entry] = []
    syllables = _SYLLABLE_BREAK.split(ipa)
    for syllable in syllables:
        marked = (n for n, mark in _STRESS_MARKS.items() if syllable.startswith(mark))
        stress = next(marked, int(len(syllables) == 1))
        rest, first = syllable.lstrip("ˈˌ"), len(entries)
        for phone in phones[first:]:
            if not rest.startswith(phone):
                break
            entries.append(_Entry(phone, stress, len(entries) == first))
            rest = rest[len(phone) :]
    return entries


def _matched(names: list[str], references: Sequence[Sequence[_Entry]]) -> list[_Entry]:
    """For each phone, its counterpart in the most similar reference."""
    matched = [_Entry(name, None) for name in names]
    if not references:
        return matched
    spellings = [[entry.name for entry in reference] for reference in references]
    if names in spellings:
        return list(references[spellings.index(names)])
    matchers = [SequenceMatcher(None, names, each, autojunk=False) for each in spellings]
    best = max(range(len(matchers)), key=lambda index: matchers[index].ratio())
    reference = references[best]
    if any(entry.stress is not None for entry in reference):
        matched = [_Entry(name, 0) for name in names]  # A vowel that the reference lacks is weak.
    for kind, first, end, start, stop in matchers[best].get_opcodes():
        if kind == "equal":
            matched[first:end] = reference[start:stop]
        else:
            own = (index for index in range(first, end) if is_vowel(names[index]))
            theirs = (entry for entry in reference[start:stop] if is_vowel(entry.name))
            for index, entry in zip(own, theirs, strict=False):
                matched[index] = entry
    return matched
