"""The reading rules of a pack: a pattern in its context, and templates for what to say."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import regex

from sonorant.languages import Language
from sonorant.text._numbers import Numbers, integer
from sonorant.text._patterns import BOUNDARY, Pattern, Patterns, unfolded
from sonorant.text._quantities import Piece
from sonorant.text._words import Words, as_list

Groups = Mapping[str, str | None]

_FIELD = regex.compile(r"\{(\w+)(?::([\w-]+))?\}")
_OPTIONAL = regex.compile(r"\[([^\]]*)\]")


class _Rule:
    def __init__(self, data: Mapping[str, Any], patterns: Patterns) -> None:
        if "match" not in data or "say" not in data:
            raise patterns.error(f"a rule needs both `match` and `say`: {dict(data)}")
        self._data = data
        self._patterns = patterns
        self.kind: str = data.get("kind", "special")
        self.templates = as_list(data["say"])

    @cached_property
    def pattern(self) -> Pattern:
        match, after = self._data["match"], self._data.get("after", "")
        # Looking at the next character first keeps `\b` from failing a partial match.
        match = match.replace(r"\b", r"(?:(?=.)\b|\b)")
        return self._patterns.compile(f"(?:{match}){BOUNDARY}(?=(?i:{after}))")

    @cached_property
    def before(self) -> Pattern | None:
        return self._patterns.before(self._data["before"]) if "before" in self._data else None


class _UnreadableError(Exception):
    """A template does not fit the text that was matched."""


class Rules:
    """Tries the pack's rules in order. `read_again` says any shorter text, for `{group:text}`."""

    def __init__(
        self,
        language: Language,
        patterns: Patterns,
        numbers: Numbers,
        words: Words,
        read_again: Callable[[str], str],
    ) -> None:
        self._patterns = patterns
        self._numbers = numbers
        self._rules = [_Rule(rule, patterns) for rule in language.reading_rules]
        self._starting_with = lru_cache(maxsize=4096)(self._rules_starting_with)
        self._tables = {
            name: {key.lower(): value for key, value in unfolded(table).items()}
            for name, table in language.table("tables").items()
        }
        self._units = unfolded(language.table("units"))
        self._formats: dict[str, Callable[[str], str]] = {
            "digits": numbers.digits,
            "letters": words.spell,
            "text": read_again,
        }

    def read(self, text: str, position: int) -> Piece | None:
        for rule in self._starting_with(text[position]):
            match = rule.pattern.match(text, position)
            if not match or not match[0]:
                continue
            context = rule.before.match(text, position) if rule.before else match
            if context is None:
                continue
            groups = {**context.groupdict(), **match.groupdict()}
            says = [self.fill(template, groups, len(match[0])) for template in rule.templates]
            if any(say is not None for say in says):
                return Piece(position, match.end(), rule.kind, [say for say in says if say])
        return None

    def may_start(self, character: str) -> bool:
        return bool(self._starting_with(character))

    def _rules_starting_with(self, character: str) -> list[_Rule]:
        return [rule for rule in self._rules if rule.pattern.match(character, partial=True)]

    def fill(self, template: str, groups: Groups, length: int = 1000) -> str | None:
        """`template` with its fields said, or `None` if one outside `[...]` cannot be."""

        def field(match: regex.Match[str]) -> str:
            if match[1] not in groups:
                raise self._patterns.error(f"{template!r} names {match[1]}, which is no group")
            value = groups[match[1]]
            # Reading the whole match again would never end.
            if not value or (match[2] == "text" and len(value) >= length):
                raise _UnreadableError
            return self._format(value, match[2]) if match[2] else value

        def optional(match: regex.Match[str]) -> str:
            try:
                _FIELD.sub(field, match[1])
            except _UnreadableError:
                return ""
            return match[1]

        try:
            return _FIELD.sub(field, _OPTIONAL.sub(optional, template))
        except _UnreadableError:
            return None

    def _format(self, value: str, name: str) -> str:
        result: str | None
        if name in self._formats:
            result = self._formats[name](value)
        elif name in self._tables:
            table, key = self._tables[name], value.lower()
            result = table.get(key, table.get(key.lstrip("0")))
        elif name in ("one", "other"):
            result = self._units.get(value, {}).get(name)
        elif name.removesuffix("-digits") in self._numbers:
            number = integer(value)
            if name.endswith("-digits"):
                result = self._numbers.digits(value, name.removesuffix("-digits"))
            else:
                result = None if number is None else self._numbers.spell(number, name)
        else:
            raise self._patterns.error(f"{name} is no format, table or rule set")
        if result is None:
            raise _UnreadableError
        return result
