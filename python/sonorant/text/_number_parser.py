"""From number words back to their value, by the same rule sets that spell them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

from sonorant.text._numbers import Numbers

_MOST_LINKING_WORDS = 2
_SCALES = (100, 10**3, 10**6, 10**9, 10**12)


class NumberParser:
    """Adds up the values of words, and accepts the sum only if a rule set spells it just so."""

    def __init__(self, numbers: Numbers, rulesets: Iterable[str]) -> None:
        self._numbers = numbers
        self._values: dict[str, int] = {}
        # Words with no value of their own, such as "and".
        self._linking: set[str] = set()
        self._rulesets = list(rulesets)
        self._readings = lru_cache(maxsize=10_000)(self._read)
        # What the last word is worth, in numbers that show every word of the language.
        samples = [(n, n) for n in (*range(21), *range(30, 100, 10))]
        samples += [(20 + n, n) for n in range(1, 10)]
        samples += [
            (n * scale, scale) for scale in _SCALES for n in (1, 2, 20) if n < 20 or scale > 100
        ]
        for number, worth in [*samples, (101, 1), (1905, 5)]:
            for ruleset in self._rulesets:
                *others, last = numbers.spell(number, ruleset).split() or [""]
                self._values.setdefault(last, worth)
                self._linking.update(others)

    def may_begin(self, word: str) -> bool:
        return word in self._values or word in self._linking

    def parse(
        self, words: Sequence[str], start: int, rulesets: Sequence[str]
    ) -> Iterator[tuple[int, int]]:
        """The end and the value of each number that begins at `words[start]`."""
        end = last_number = start
        while end < len(words) and end - last_number <= _MOST_LINKING_WORDS:
            if not self.may_begin(words[end]):
                break
            end += 1
            if readings := self._readings(tuple(words[start:end])):
                last_number = end
                if fitting := [readings[name] for name in rulesets if name in readings]:
                    yield end, fitting[0]

    def _read(self, span: tuple[str, ...]) -> dict[str, int]:
        """The value of `span` under each rule set that can spell it."""
        candidates = [self._sum(span)]
        if 2 <= len(span) <= 3:  # A year, said as two numbers.
            candidates.append(100 * self._sum(span[:1]) + self._sum(span[1:]))
        return {
            ruleset: value
            for value, ruleset in product(candidates, self._rulesets)
            if self._numbers.spell(value, ruleset) == " ".join(span)
        }

    def _sum(self, words: Sequence[str]) -> int:
        total = group = 0
        for value in filter(None, map(self._values.get, words)):
            if value not in _SCALES:
                group += value
            elif value == 100:
                group = max(group, 1) * 100
            else:
                total, group = total + max(group, 1) * value, 0
        return total + group
