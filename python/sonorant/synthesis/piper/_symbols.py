"""Rewrites the front end's IPA as eSpeak NG writes it, which is what Piper's voices learnt from."""

import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

import regex

from sonorant.errors import InputError
from sonorant.languages import Language
from sonorant.synthesis._voice import PhraseWord
from sonorant.text import pack_rewriter

_NOT_SPELLING = regex.compile(r"[\s=|]")


def espeak_symbols(phrase: Sequence[PhraseWord], language: Language, espeak: str) -> list[str]:
    """Each word's symbols, by the pack's rules for the eSpeak NG voice `espeak`.

    The rules see a line for each word, such as `WATER=ˈwɔ.tɚ|,`: the spelling in capitals, the
    pronunciation, and any punctuation.
    """
    lines = _rewriter(language, espeak)(
        [
            f"{_spelling(word)}={' '.join(word.spoken.pronunciation.replace('|', '').split())}"
            f"|{word.punctuation}"
            for word in phrase
        ]
    )
    said = (line.partition("=")[2].partition("|")[0].replace(".", "") for line in lines)
    return [unicodedata.normalize("NFD", symbols) for symbols in said]


def _spelling(word: PhraseWord) -> str:
    """Empty where the document gave the phones, so that no rule for a spelling overrides them."""
    return "" if word.token.kind == "phoneme" else _NOT_SPELLING.sub("", word.spoken.text).upper()


@lru_cache(maxsize=16)
def _rewriter(language: Language, espeak: str) -> Callable[[list[str]], list[str]]:
    mappings = language.table("voices").get("mappings", ())
    if not (fitting := [each for each in mappings if espeak in each.get("espeak", "").split()]):
        raise InputError(
            f"this voice needs the symbols of eSpeak NG's {espeak!r}, and {language.name} has no "
            "mapping to them; add one to a language pack, under [[voices.mappings]]"
        )
    return pack_rewriter(language, [rule for each in fitting for rule in each.get("rules", ())])
