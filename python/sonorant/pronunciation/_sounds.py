"""What a phone or a letter of any script sounds like, roughly."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_IPA_VOWELS = frozenset("aeiouyæɐɑɒəɘɚɛɜɝɞɤɨɪɯɔɵøœɶʉʊʌʏ")
_NON_SYLLABIC, _SYLLABIC = "\u032f", "\u0329"
_LIQUIDS_AND_GLIDES = frozenset("lrjwy")
_SONORANTS = _LIQUIDS_AND_GLIDES | frozenset("mn")


@lru_cache(4096)
def romanized(symbol: str) -> str:
    """In lower-case ASCII letters; empty for a sign that has no sound of its own."""
    if not symbol.isascii():
        from anyascii import anyascii

        symbol = anyascii(symbol)
    return "".join(filter(str.isalpha, symbol.lower()))


@lru_cache(4096)
def is_vowel(symbol: str) -> bool:
    """Whether an IPA phone, an ARPAbet symbol or a letter is the nucleus of a syllable."""
    if _NON_SYLLABIC in symbol or _SYLLABIC in symbol:
        return _SYLLABIC in symbol
    base = unicodedata.normalize("NFD", symbol)[:1]
    if base in _IPA_VOWELS or base == "ы":
        return True
    is_latin = "LATIN" in unicodedata.name(base, "")
    return not set("aeiou").isdisjoint(romanized(symbol)[: 1 if is_latin else None])


def may_begin_syllable(consonants: Sequence[str]) -> bool:
    """What most languages allow: one consonant, or an obstruent and a liquid or a glide."""
    sounds = [sound[0] for sound in map(romanized, consonants) if sound]
    if len(sounds) == 2:
        return sounds[0] not in _SONORANTS and sounds[1] in _LIQUIDS_AND_GLIDES
    return len(sounds) < 2
