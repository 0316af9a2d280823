"""A transcript, prepared for the search: its tokens, their pronunciations, and its breaks."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from string import digits
from typing import Literal, Self

import numpy as np

from sonorant.acoustic._dictionary import Variant
from sonorant.acoustic._pronouncer import Pronouncer
from sonorant.acoustic._transcript_graph import TranscriptGraph, sayable
from sonorant.errors import AlignmentError, InputError
from sonorant.text import SpokenToken, spoken_tokens

Unit = Literal["word", "phone"]

# The log probability of a pronunciation that a phonological rule has changed.
_VARIANT_WEIGHT = -8.0
_WORD_BREAK = "|"


class Script:
    """`tokens` are those that the model can say, and `unsayable` the rest.

    Gap `g` lies before token `g`, and the last gap after the last token.
    """

    def __init__(
        self, text: str, tokens: Sequence[SpokenToken], variants: Mapping[str, Sequence[Variant]]
    ) -> None:
        self.variants = variants
        self.tokens: list[SpokenToken] = []
        self.unsayable: list[SpokenToken] = []
        for token in tokens:
            if readings := sayable(token.readings, variants):
                usable = tuple(words for words in token.readings if words in readings)
                self.tokens.append(token._replace(readings=usable))
            else:
                self.unsayable.append(token)
        sizes = (sum(len(variants[w][0].units) for w in token.readings[0]) for token in self.tokens)
        # How many phones come before each gap.
        self.phones_before = np.cumsum([0, *sizes])
        inner = (
            before.sentence != after.sentence or "\n" in text[before.end : after.start]
            for before, after in pairwise(self.tokens)
        )
        # Whether a sentence or a line ends at each gap.
        self.breaks = np.array([True, *inner, True])

    @classmethod
    def of(cls, text: str, unit: Unit, pronouncer: Pronouncer, offset: int = 0) -> Self:
        """`offset` is added to the places of the tokens."""
        if unit not in ("word", "phone"):
            raise InputError(f"unit must be 'word' or 'phone', not {unit!r}")
        script = cls(text, *(_words if unit == "word" else _phones)(text, pronouncer))
        for tokens in (script.tokens, script.unsayable) if offset else ():
            tokens[:] = (t._replace(start=t.start + offset, end=t.end + offset) for t in tokens)
        return script

    def __len__(self) -> int:
        return len(self.tokens)

    def phones(self, first: int, end: int) -> int:
        return int(self.phones_before[end] - self.phones_before[first])

    def around(self, gap: int, behind: int, ahead: int) -> range:
        """The tokens within so many phones of a gap."""
        here = self.phones_before[gap]
        first, end = np.searchsorted(self.phones_before, [here - behind, here + ahead]).tolist()
        # A token that is longer than all of `ahead` must not hide those after it.
        return range(first, min(max(end, gap + 8), len(self)))

    def graph(self, tokens: range) -> TranscriptGraph:
        return TranscriptGraph.of([self.tokens[index].readings for index in tokens], self.variants)


_Tokenized = tuple[list[SpokenToken], dict[str, list[Variant]]]


def _words(text: str, pronouncer: Pronouncer) -> _Tokenized:
    tokens = spoken_tokens(text, pronouncer.language)
    variants = pronouncer.pronounce(
        word for token in tokens for words in token.readings for word in words
    )
    rules = pronouncer.language.data.get("phones", {}).get("variants", ())
    # An imported CTC model, which has twins, spells its words.
    spoken = rules and not pronouncer.twins
    return tokens, _varied(variants, rules, pronouncer.phones) if spoken else variants


def _varied(
    entries: dict[str, list[Variant]], rules: Sequence[Sequence[str]], phones: Mapping[str, int]
) -> dict[str, list[Variant]]:
    """Adds what each optional rule makes of each pronunciation, if the model has its phones."""
    names = {unit: name for name, unit in phones.items()}
    varied = {}
    try:
        compiled = [(re.compile(pattern), replacement) for pattern, replacement in rules]
        for word, variants in entries.items():
            known = {variant.units: variant for variant in variants}
            for variant in variants:
                spelled = " ".join(names[unit] for unit in variant.units)
                for changed in (rule.sub(new, spelled) for rule, new in compiled):
                    units = tuple(phones.get(name, 0) for name in changed.split())
                    if units and all(units) and units not in known:
                        weight = variant.weight + _VARIANT_WEIGHT
                        known[units] = Variant(units, weight, variant.guessed)
            varied[word] = list(known.values())
    except (re.error, IndexError) as error:
        raise InputError(f"a rule in the language's phones.variants is wrong: {error}") from error
    return varied


def _phones(text: str, pronouncer: Pronouncer) -> _Tokenized:
    """Each phone is a token; or, if there are bars, each group between bars or line ends."""
    ipa = pronouncer.language.data.get("phones", {}).get("symbols", {})
    aliases = {sign: name.rstrip(digits) for name, sign in ipa.items()}
    aliases |= {name.lower(): name for name in pronouncer.phones if name.lower() not in aliases}
    aliases |= {name: name for name in pronouncer.phones}

    def unit_of(symbol: re.Match[str]) -> int:
        plain = symbol[0].lstrip("ˈˌ").rstrip(digits)
        for spelling in (symbol[0], plain):
            if (name := aliases.get(spelling, "")) in pronouncer.phones:
                return pronouncer.phones[name]
        raise AlignmentError(
            f"{symbol[0][:20]!r}, at character {symbol.start()} of the transcript, is not a phone "
            f"of this model; its phones are: {' '.join(pronouncer.phones)}"
        )

    symbols = re.compile(r"[^\s|]+")
    groups = re.compile(r"[^\s|]+(?:[^\S\n]+[^\s|]+)*") if _WORD_BREAK in text else symbols
    tokens, variants = [], {}
    for group in groups.finditer(text):
        units = tuple(map(unit_of, symbols.finditer(text, *group.span())))
        key = "-".join(map(str, units))
        variants[key] = [Variant(units)]
        tokens.append(SpokenToken(group[0], *group.span(), ((key,),), 0))
    return tokens, variants
