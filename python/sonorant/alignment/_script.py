"""A transcript, prepared for the search: its tokens, their pronunciations, and its breaks."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import digits
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sonorant.alignment._steps import Steps, is_due, listed
from sonorant.errors import AlignmentError, InputError
from sonorant.pronunciation import Pronouncer, TranscriptGraph, Variant, sayable
from sonorant.text import SpokenToken, spoken_blocks

Unit = Literal["word", "phone"]

# The log probability of a pronunciation that a phonological rule has changed.
_VARIANT_WEIGHT = -8.0
_WORD_BREAK = "|"
# A token of more phones than this would not fit into a window of the audio.
_LONGEST_TOKEN = 1000
# This many words are pronounced in one step.
_PRONOUNCED = 32


@dataclass(frozen=True, eq=False)
class Script:
    """`tokens` are those that the model can say, and `unsayable` the rest.

    Gap `g` lies before token `g`, and the last gap after the last token.
    """

    tokens: list[SpokenToken]
    unsayable: list[SpokenToken]
    variants: Mapping[str, Sequence[Variant]]
    # How many phones come before each gap, and whether a sentence or a line ends there.
    phones_before: NDArray[np.int64]
    breaks: NDArray[np.bool_]
    # The pronunciations that paths have used, with their words. A frame names one by its index.
    used: list[tuple[str, Variant]] = field(default_factory=list)
    _indices: dict[tuple[str, Variant], int] = field(default_factory=dict)

    def index_of(self, word: str, variant: Variant) -> int:
        index = self._indices.setdefault((word, variant), len(self.used))
        if index == len(self.used):
            self.used.append((word, variant))
        return index

    def __len__(self) -> int:
        return len(self.tokens)

    def phones(self, first: int, end: int) -> int:
        return int(self.phones_before[end] - self.phones_before[first])

    def is_attached(self, index: int) -> bool:
        """Whether a token touches the one before it, in a script without case such as Chinese."""
        token = self.tokens[index]
        touches = index > 0 and self.tokens[index - 1].end == token.start
        return touches and unicodedata.category(token.text[0]) == "Lo"

    def around(self, gap: int, behind: int, ahead: int) -> range:
        """The tokens within so many phones of a gap."""
        here = self.phones_before[gap]
        first, end = np.searchsorted(self.phones_before, [here - behind, here + ahead]).tolist()
        # A token that is longer than all of `ahead` must not hide those after it.
        return range(first, min(max(end, gap + 8), len(self)))

    def graph(self, tokens: Sequence[int]) -> TranscriptGraph:
        return TranscriptGraph.of([self.tokens[index].readings for index in tokens], self.variants)


def script_of(text: str, unit: Unit, pronouncer: Pronouncer, offset: int = 0) -> Steps[Script]:
    """`offset` is added to the places of the tokens."""
    if unit not in ("word", "phone"):
        raise InputError(f"unit must be 'word' or 'phone', not {unit!r}")
    written, variants = yield from (_words if unit == "word" else _phones)(text, pronouncer)
    tokens: list[SpokenToken] = []
    unsayable, sizes, breaks = [], [0], []
    for index, token in enumerate(written):
        readings = tuple(map(tuple, sayable(token.readings, variants)))
        size = sum(len(variants[word][0].units) for word in readings[0]) if readings else 0
        start, end = token.start + offset, token.end + offset
        placed = SpokenToken(token.text, start, end, readings, token.sentence)
        if 0 < size <= _LONGEST_TOKEN:
            breaks.append(
                not tokens
                or tokens[-1].sentence != token.sentence
                or "\n" in text[tokens[-1].end - offset : token.start]
            )
            tokens.append(placed)
            sizes.append(size)
        else:
            unsayable.append(placed)
        if is_due(index):
            yield
    return Script(tokens, unsayable, variants, np.cumsum(sizes), np.array([*breaks, True]))


_Tokenized = tuple[list[SpokenToken], dict[str, list[Variant]]]


def _words(text: str, pronouncer: Pronouncer) -> Steps[_Tokenized]:
    tokens: list[SpokenToken] = []
    variants: dict[str, list[Variant]] = {}
    rules = pronouncer.language.table("phones").get("variants", ())
    # An imported CTC model, which has twins, spells its words.
    spoken = rules and not pronouncer.twins
    for block in spoken_blocks(text, pronouncer.language):
        tokens += block
        words = (word for token in block for words in token.readings for word in words)
        new = [word for word in dict.fromkeys(words) if word not in variants]
        for start in range(0, len(new), _PRONOUNCED):
            yield
            found = pronouncer.pronounce(new[start : start + _PRONOUNCED])
            variants |= _varied(found, rules, pronouncer.phones) if spoken else found
        yield
    return tokens, variants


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
                for changed in (r.sub(new, spelled) for r, new in compiled if r.search(spelled)):
                    units = tuple(phones.get(name, 0) for name in changed.split())
                    if units and all(units) and units not in known:
                        weight = variant.weight + _VARIANT_WEIGHT
                        known[units] = Variant(units, weight, variant.guessed)
            varied[word] = list(known.values())
    except (re.error, IndexError) as error:
        raise InputError(f"a rule in the language's phones.variants is wrong: {error}") from error
    return varied


def _phones(text: str, pronouncer: Pronouncer) -> Steps[_Tokenized]:
    """Each phone is a token; or, if there are bars, each group between bars or line ends."""
    ipa = pronouncer.language.table("phones").get("symbols", {})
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
    for index, group in enumerate(groups.finditer(text)):
        units = tuple((yield from listed(map(unit_of, symbols.finditer(text, *group.span())))))
        key = f" {group[0]}"  # So `Notation` finds the stress that was typed.
        variants[key] = [Variant(units)]
        tokens.append(SpokenToken(group[0], *group.span(), ((key,),), 0))
        if is_due(index):
            yield
    return tokens, variants
