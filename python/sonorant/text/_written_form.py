"""Inverse normalisation: spoken numbers, dates, times, money and units as they are written."""

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import regex

from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.text._number_parser import NumberParser
from sonorant.text._patterns import Pattern
from sonorant.text._reader import reader_for

if TYPE_CHECKING:
    from sonorant.results import Word

# A spelled letter keeps its dot. Single spaces, and hyphens between words, only separate.
_TOKEN = regex.compile(r"\b\p{L}\.|[\p{L}\p{M}]+(?:['’]\p{L}+)?|(?<!\p{L})-|-(?!\p{L})|[^ -]")
_FIELD = regex.compile(r"\{(\w+)(?::([\w-]+))?(?::(\d+)-(\d+))?\}")
_OPTIONAL = regex.compile(r"\[([^\]]*)\]")
_LONGEST_PAUSE = 1.0
_MOST_DIGITS = 40


class Replacement(NamedTuple):
    start: int
    end: int
    text: str


class _Value(NamedTuple):
    """What a field matched: the words `[first, last)`, and how they are written."""

    first: int
    last: int
    text: str


class _Rule(NamedTuple):
    items: list[str]
    write: str
    before: Pattern | None
    after: Pattern


def denormalize_words(
    words: "Iterable[Word]", language: str | os.PathLike[str] | Language
) -> "list[Word]":
    """Timed `words` in written form. Each new word covers the time of those that it replaces.

    Nothing is joined across a change of speaker, or a pause of more than a second.
    """
    words = list(words)
    text, starts = "", []
    for previous, word in zip([None, *words], words, strict=False):
        is_apart = previous is not None and (
            word.start - previous.end > _LONGEST_PAUSE or word.speaker != previous.speaker
        )
        text += "\n" if is_apart else "" if word.attached else " "
        starts.append(len(text))
        text += word.label
    # Replacements that share a word, as in "twenty-first of", make one new word together.
    groups: list[tuple[int, int, list[Replacement]]] = []
    for each in writer_for(load_language(language)).find(text):
        first, last = bisect_right(starts, each.start) - 1, bisect_left(starts, each.end)
        if groups and first < groups[-1][1]:
            first, _, earlier = groups.pop()
            groups.append((first, last, [*earlier, each]))
        else:
            groups.append((first, last, [each]))
    for first, last, replacements in reversed(groups):
        end = starts[last - 1] + len(words[last - 1].label)
        label = _replaced(text, replacements, starts[first], end)
        words[first:last] = [_merged(words[first:last], label)]
    return words


def _merged(words: "Sequence[Word]", label: str) -> "Word":
    first, last = words[0], words[-1]
    confidences = [word.confidence for word in words if word.confidence is not None]
    return replace(
        first,
        label=label,
        end=last.end,
        confidence=min(confidences, default=None),
        phones=tuple(phone for word in words for phone in word.phones),
        syllables=tuple(syllable for word in words for syllable in word.syllables),
        offsets=first.offsets and last.offsets and (first.offsets[0], last.offsets[1]),
    )


def _replaced(text: str, replacements: Iterable[Replacement], start: int, end: int) -> str:
    pieces: list[str] = []
    for each in replacements:
        pieces += (text[start : each.start], each.text)
        start = each.end
    return "".join([*pieces, text[start:end]])


class WrittenForm:
    """Matches the templates of a pack's `[written]` table. The longest match wins."""

    def __init__(self, language: Language) -> None:
        settings, reader = language.table("written"), reader_for(language)
        if not settings:
            raise InputError(
                f"the written form needs a pack with [written]; {language.name} has none"
            )
        self._language, self._numbers, self._patterns = language, reader.numbers, reader.patterns
        self._rulesets: Mapping[str, list[str]] = settings.get("numbers", {})
        self._parser = NumberParser(
            reader.numbers,
            dict.fromkeys(name for names in self._rulesets.values() for name in names),
        )
        self._point, self._minus = reader.numbers.point(), reader.numbers.signs()["-"]
        self._phrases = {
            name: _phrases(table, language.table("units"))
            for name, table in settings.get("phrases", {}).items()
        }
        self._rules = [rule for data in settings.get("rules", ()) for rule in self._expand(data)]
        self._starting_with = lru_cache(maxsize=50_000)(self._rules_starting_with)

    def _expand(self, data: Mapping[str, str]) -> Iterator[_Rule]:
        """A rule for each choice among the optional parts."""
        if "say" not in data or "write" not in data:
            raise self._patterns.error(f"a written rule needs `say` and `write`: {dict(data)}")
        known = {*self._rulesets, *self._phrases, "amount", "digits"}
        if unknown := {field[2] for field in _FIELD.finditer(data["say"])} - known:
            raise self._patterns.error(f"{data['say']!r} has the unknown format {unknown.pop()}")
        before = self._patterns.before(data["before"]) if "before" in data else None
        after = self._patterns.compile(f"(?i:{data.get('after', '')})")
        parts = _OPTIONAL.split(data["say"])
        for chosen in product(*([p, ""] if i % 2 else [p] for i, p in enumerate(parts))):
            yield _Rule(" ".join(chosen).split(), data["write"], before, after)

    def rewrite(self, text: str) -> str:
        return _replaced(text, self.find(text), 0, len(text))

    def find(self, text: str) -> Iterator[Replacement]:
        """The changes to `text`, one for each written word where its spoken words are known."""
        tokens = list(_TOKEN.finditer(text))
        words = [self._language.lower(token[0]).removesuffix(".") or "." for token in tokens]
        start = 0
        while start < len(words):
            matches = (
                (end, rule.write, values)
                for rule in self._starting_with(words[start])
                if rule.before is None or rule.before.match(text, tokens[start].start())
                for end, values in self._match(rule.items, words, start)
                if rule.after.match(text, tokens[end - 1].end())
            )
            end, write, values = max(matches, key=lambda match: match[0], default=(start, "", {}))
            if end == start or self._touch(words, start) or self._touch(words, end):
                start = max(end, start + 1)
            else:
                for first, last, written in _written(write, values, words, start, end):
                    stop = tokens[last - 1].end()
                    stop += written.endswith(".") and text.startswith(".", stop)
                    if written != " ".join(words[first:last]):  # Else the text keeps its capitals.
                        yield Replacement(tokens[first].start(), stop, written)
                start = end

    def _touch(self, words: Sequence[str], index: int) -> bool:
        """Whether numbers meet at `index`. "Two thirty" may be a time, a price or a room."""
        return self._is_number(words, index - 1) and self._is_number(words, index)

    def _is_number(self, words: Sequence[str], index: int) -> bool:
        cardinals = self._rulesets.get("cardinal", ())
        return index >= 0 and any(self._parser.parse(words[index : index + 1], 0, cardinals))

    def _rules_starting_with(self, word: str) -> list[_Rule]:
        def fits(item: str) -> bool:
            if not (field := _FIELD.fullmatch(item)):
                return item == word
            if field[2] in self._phrases:
                return word in self._phrases[field[2]]
            return self._parser.may_begin(word) or word == self._minus

        return [rule for rule in self._rules if fits(rule.items[0])]

    def _match(
        self, items: Sequence[str], words: Sequence[str], start: int
    ) -> Iterator[tuple[int, dict[str, _Value]]]:
        if not items:
            yield start, {}
        elif start == len(words):
            return
        elif field := _FIELD.fullmatch(items[0]):
            least, most = int(field[3] or 0), int(field[4] or 10**15)
            for end, written in self._field(field[2], range(least, most + 1), words, start):
                for last, values in self._match(items[1:], words, end):
                    yield last, {field[1]: _Value(start, end, written), **values}
        elif items[0] == words[start]:
            yield from self._match(items[1:], words, start + 1)

    def _field(
        self, name: str, allowed: range, words: Sequence[str], start: int
    ) -> Iterator[tuple[int, str]]:
        if name in self._phrases:
            for phrase, written in self._phrases[name].get(words[start], ()):
                if list(words[start : start + len(phrase)]) == phrase:
                    yield start + len(phrase), written
        elif name == "digits":
            yield from (each for each in self._digits(words, start) if len(each[1]) in allowed)
        elif name == "amount":
            yield from self._amounts(allowed, words, start)
        else:
            found = self._parser.parse(words, start, self._rulesets[name])
            yield from ((end, str(value)) for end, value in found if value in allowed)

    def _digits(self, words: Sequence[str], start: int) -> Iterator[tuple[int, str]]:
        digits = ""
        for end, word in enumerate(words[start : start + _MOST_DIGITS], start + 1):
            _, value = next(self._parser.parse([word], 0, self._rulesets.get("digit", ())), (0, 10))
            if value > 9:
                return
            digits += str(value)
            yield end, digits

    def _amounts(
        self, allowed: range, words: Sequence[str], start: int
    ) -> Iterator[tuple[int, str]]:
        """A number with its sign and decimals. Either of those frees it from `allowed`."""
        settings, cardinals = self._numbers.settings, self._rulesets.get("cardinal", ())
        is_negative = words[start] == self._minus and not self._is_number(words, start - 1)
        sign = "-" if is_negative else ""
        for end, value in self._parser.parse(words, start + len(sign), cardinals):
            whole = f"{value:,}".replace(",", settings.get("groups", ",")[0] * (value > 9999))
            if sign or value in allowed:
                yield end, sign + whole
            if words[end : end + 1] == [self._point]:
                decimals = list(self._digits(words, end + 1))
                decimals += (
                    (e, str(v))
                    for e, v in self._parser.parse(words, end + 1, cardinals)
                    if v < 1000
                )
                mark = settings.get("decimals", ".")[0]
                yield from ((last, f"{sign}{whole}{mark}{digits}") for last, digits in decimals)


def _phrases(
    table: Mapping[str, Any], units: Mapping[str, Mapping[str, Any]]
) -> dict[str, list[tuple[list[str], str]]]:
    """By first word, each spoken phrase and how it is written. `""` stands for a unit's own."""
    found: dict[str, list[tuple[list[str], str]]] = {}
    for written, spoken in table.items():
        unit = next((forms for key, forms in units.items() if written in key.split("|")), {})
        forms = [unit[key] for key in ("one", "few", "many", "other") if key in unit]
        for phrase in spoken.split("|") if spoken else forms:
            found.setdefault(phrase.split()[0], []).append((phrase.split(), written))
    return found


def _written(
    template: str, values: Mapping[str, _Value], words: Sequence[str], start: int, end: int
) -> list[_Value]:
    """The words of `template`. Each takes the spoken words from its first field to the next's."""

    def fill(field: regex.Match[str]) -> str:
        value = values[field[1]]
        endings = {"padded": value.text.zfill(2), "ending": words[value.last - 1][-2:]}
        return endings.get(field[2], value.text)

    def optional(part: regex.Match[str]) -> str:
        return part[1] if all(field[1] in values for field in _FIELD.finditer(part[1])) else ""

    result: list[_Value] = []
    for piece in _OPTIONAL.sub(optional, template).split():
        first = min((values[field[1]].first for field in _FIELD.finditer(piece)), default=start)
        text = regex.sub(r"^(\p{Sc})-", r"-\1", _FIELD.sub(fill, piece))
        if not result:
            result.append(_Value(start, end, text))
        elif first > result[-1].first:
            result[-1:] = [result[-1]._replace(last=first), _Value(first, end, text)]
        else:
            result[-1] = result[-1]._replace(text=f"{result[-1].text} {text}")
    return result


@lru_cache(maxsize=16)
def writer_for(language: Language) -> WrittenForm:
    return WrittenForm(language)
