"""Rewrites a lexicon from the phone set that it was made in to that of a model."""

import re
import unicodedata
from collections.abc import Collection

from sonorant.languages import Language
from sonorant.lexicon._lexicon import Lexicon, Phones

# What Kaldi, HTK, Sphinx and the Montreal Forced Aligner call silence and noise.
_NOT_SPEECH = re.compile(r"(?i)sil|sp|spn|nsn|pau|lau|noise|oov|<\w+>|\[\w+\]|\+\w+\+")
# Kaldi's mark for the place of a phone in its word.
_POSITION = re.compile(r"(?<=.)_[BIES]$")
_STRESS_DIGITS = "012"
_IPA_MARKS = "ˈˌ'.ːˑ:/[]‿-"
_TIE_BARS = re.compile("[\u0361\u035c]")


def speech_only(lexicon: Lexicon, keep: Collection[str] = ()) -> Lexicon:
    """`lexicon` without silence and noise, such as `!SIL SIL`, except for the phones in `keep`."""
    noises = {p for p in lexicon.phones if _NOT_SPEECH.fullmatch(_POSITION.sub("", p))} - {*keep}
    if not noises:
        return lexicon
    entries = {
        word: [spoken for each in variants if (spoken := [p for p in each if p not in noises])]
        for word, variants in lexicon.items()
    }
    return Lexicon({word: variants for word, variants in entries.items() if variants})


def in_phones(lexicon: Lexicon, phones: Collection[str], language: Language) -> Lexicon:
    """`lexicon` in a model's `phones`, from symbols with stress digits or in any case, or from IPA.

    Silence and noise are left out. A pronunciation that fits neither reading keeps the phones that
    the model lacks, so that the caller can name them.
    """
    lexicon = speech_only(lexicon, phones)
    if set(lexicon.phones).issubset(phones):
        return lexicon
    # Where the model has `AH0` and `AH1`, plain `AH` is the first of them.
    names = {p.rstrip(_STRESS_DIGITS).upper(): p for p in sorted(phones, reverse=True)}
    names |= {phone: phone for phone in phones}
    table = language.table("phones")
    symbols, aliases = table.get("symbols", {}), table.get("aliases", {})
    names |= {name: ipa for name, ipa in symbols.items() if ipa in phones and name not in names}

    def by_name(symbol: str) -> str | None:
        plain = _POSITION.sub("", symbol)
        bare = plain.rstrip(_STRESS_DIGITS).upper()
        return names.get(symbol) or names.get(plain) or names.get(bare)

    sounds = {ipa: [by_name(name)] for name, ipa in symbols.items()}
    sounds |= {ipa: list(map(by_name, near.split())) for ipa, near in aliases.items()}
    sounds |= {_TIE_BARS.sub("", phone): [phone] for phone in phones}
    sound = re.compile("|".join([*map(re.escape, sorted(sounds, key=len, reverse=True)), "."]))

    def by_sound(symbol: str) -> list[str | None]:
        signs = sound.findall(_TIE_BARS.sub("", symbol))
        return [p for sign in signs for p in sounds.get(sign, [] if _is_mark(sign) else [None])]

    named = {symbol: by_name(symbol) for symbol in lexicon.phones}
    heard = {symbol: by_sound(symbol) for symbol in lexicon.phones}

    def convert(variant: Phones) -> list[str]:
        as_ipa = [phone for symbol in variant for phone in heard[symbol]]
        if as_ipa and all(as_ipa) and not all(named[symbol] for symbol in variant):
            return list(filter(None, as_ipa))
        return [named[symbol] or symbol for symbol in variant]

    return Lexicon({word: map(convert, variants) for word, variants in lexicon.items()})


def _is_mark(sign: str) -> bool:
    """Stress, length and finer detail, which a model without a phone for them does not hear."""
    return sign in _IPA_MARKS or unicodedata.category(sign[0]) in ("Lm", "Mn", "Sk")
