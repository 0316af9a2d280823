"""Spells words in a model's tokens."""

import math
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from sonorant.acoustic._ctc.tokens import MARK, Tokens
from sonorant.catalog.bundles import Draft
from sonorant.pronunciation import Guess

_SPLITS = 3
# A split is left out if it is this much less likely than the best, in natural logarithms.
_MARGIN = 3.0
_LONGEST_WORD = 200

_Split = tuple[str, ...]
_Memo = dict[str, list[tuple[float, _Split]]]


class Speller:
    """A model emits a word as its tokeniser split it, but only the list of tokens is at hand.

    Two splits are inferred from that list's order, and both are offered. Byte-pair encoding merges
    pieces in that order. A unigram tokeniser lists them by falling probability, which Zipf's law
    estimates.
    """

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens

    def guess(self, words: Sequence[str]) -> list[list[Guess]]:
        memo: _Memo = {}
        return [self._spell(word, memo) for word in words]

    def save(self, draft: Draft) -> None:
        draft.settings["guesser"] = "tokens"

    @cached_property
    def _costs(self) -> dict[str, float]:
        """The negative log probability of each piece. It rises along the list."""
        ranks = enumerate(self._tokens.groups, 3)
        return {
            text: math.log(rank * math.log(len(self._tokens.names) + 2)) for rank, text in ranks
        }

    @cached_property
    def _alphabet(self) -> set[str]:
        return {letter for text in self._costs for letter in text}

    def _spell(self, word: str, memo: _Memo) -> list[Guess]:
        if len(word) > _LONGEST_WORD:
            return []
        # A hyphen may be written, or come out as a space, or as nothing.
        forms = [word, word.replace("-", MARK), word.replace("-", "")] if "-" in word else [word]
        found: dict[_Split, bool] = {}
        for form in forms:
            text, guessed = self._written(form.strip(MARK))
            if text.strip(MARK) and len(text) <= _LONGEST_WORD:
                for split in self._splits(MARK + text if self._tokens.subwords else text, memo):
                    found.setdefault(tuple(map(self._tokens.name_of, split)), guessed)
        return list(found.items())

    def _written(self, word: str) -> tuple[str, bool]:
        """The word in the model's alphabet, and whether that has changed any of its letters."""
        if self._alphabet.issuperset(word):
            return word, False
        text, changed = "", False
        for letter in word:
            as_bytes = letter.encode(errors="ignore").decode("ascii", "surrogateescape")
            parts = unicodedata.normalize("NFKD", letter.casefold())
            same = (form for form in (letter, parts, as_bytes) if self._alphabet.issuperset(form))
            if (form := next(same, None)) is None:
                form = "".join(filter(self._alphabet.__contains__, parts))
                changed |= unicodedata.category(letter)[0] in "LMN"
            text += form
        return text, changed

    def _splits(self, text: str, memo: _Memo) -> list[_Split]:
        if len(self._alphabet) == len(self._costs) and self._alphabet.issubset(self._costs):
            return [tuple(text)]
        splits = [split for _, split in self._likeliest(text, memo)]
        merged = self._merged(text)
        return [*splits, merged] if all(map(self._costs.__contains__, merged)) else splits

    def _likeliest(self, text: str, memo: _Memo) -> list[tuple[float, _Split]]:
        if not text:
            return [(0.0, ())]
        if text not in memo:
            found = sorted(
                (self._costs[head] + cost, (head, *rest))
                for length in range(1, len(text) + 1)
                if (head := text[:length]) in self._costs
                for cost, rest in self._likeliest(text[length:], memo)
            )
            memo[text] = [each for each in found[:_SPLITS] if each[0] <= found[0][0] + _MARGIN]
        return memo[text]

    def _merged(self, text: str) -> _Split:
        pieces, cost_of = list(text), self._costs.get
        costs = [cost_of(left + right, math.inf) for left, right in pairwise(pieces)]
        while (least := min(costs, default=math.inf)) < math.inf:
            at = costs.index(least)
            pieces[at] += pieces.pop(at + 1)
            del costs[at]
            for index in range(max(at - 1, 0), min(at + 1, len(costs))):
                costs[index] = cost_of(pieces[index] + pieces[index + 1], math.inf)
        return tuple(pieces)
