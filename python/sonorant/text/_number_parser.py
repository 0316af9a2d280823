"""From number words back to their value, by the same rule sets that spell them."""

from collections.abc import Iterable, Iterator, Sequence

from sonorant.text._numbers import Numbers

_LONGEST_NUMBER = 30
_SCALES = (100, 10**3, 10**6, 10**9, 10**12)


class NumberParser:
    """Adds up the values of words, and accepts the sum only if a rule set spells it just so."""

    def __init__(self, numbers: Numbers, rulesets: Iterable[str]) -> None:
        self._numbers = numbers
        self._values: dict[str, int] = {}
        # Words with no value of their own, such as "and".
        self._linking: set[str] = set()
        rulesets = list(rulesets)
        # What the last word is worth, in numbers that show every word of the language.
        samples = [(n, n) for n in (*range(21), *range(30, 100, 10))]
        samples += [(20 + n, n) for n in range(1, 10)]
        samples += [
            (n * scale, scale) for scale in _SCALES for n in (1, 2, 20) if n < 20 or scale > 100
        ]
        for number, worth in [*samples, (101, 1), (1905, 5)]:
            for ruleset in rulesets:
                *others, last = numbers.spell(number, ruleset).split() or [""]
                self._values.setdefault(last, worth)
                self._linking.update(others)

    def __contains__(self, word: str) -> bool:
        return word in self._values

    def may_begin(self, word: str) -> bool:
        return word in self._values or word in self._linking

    def parse(
        self, words: Sequence[str], start: int, rulesets: Sequence[str]
    ) -> Iterator[tuple[int, int]]:
        """The end and the value of each number that begins at `words[start]`."""
        for end in range(start + 1, min(start + _LONGEST_NUMBER, len(words)) + 1):
            if not self.may_begin(words[end - 1]):
                break
            span = words[start:end]
            candidates = [self._sum(span)]
            if 2 <= end - start <= 3:  # A year, said as two numbers.
                candidates.append(100 * self._sum(span[:1]) + self._sum(span[1:]))
            said = " ".join(span)
            for value in candidates:
                if any(self._numbers.spell(value, ruleset) == said for ruleset in rulesets):
                    yield end, value
                    break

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
