"""The regular expressions of language packs: macros, contexts and clear errors."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import regex

from sonorant.errors import InputError
from sonorant.languages import Language

Pattern = regex.Pattern[str]
Match = regex.Match[str]
_Value = TypeVar("_Value")

# No token ends between two letters or digits.
BOUNDARY = r"(?!(?<=[\p{L}\p{M}\d])[\p{L}\p{M}\d])"
NOTHING = "(?!)"

_MACRO = regex.compile(r"<<([\w-]+)>>")
_MACRO_DEPTH = 8


def any_of(strings: Iterable[str]) -> str:
    """A pattern for the longest of `strings` that fits."""
    ordered = sorted(strings, key=len, reverse=True)
    return f"(?:{'|'.join(regex.escape(string) for string in ordered)})" if ordered else NOTHING


def unfolded(table: Mapping[str, _Value]) -> dict[str, _Value]:
    """`table` with a key of its own for each spelling in keys such as `"lei|RON"`."""
    return {name: value for key, value in table.items() for name in key.split("|") if name}


class Patterns:
    """Compiles a pack's patterns. `<<name>>` stands for a macro, or for the keys of a table."""

    def __init__(self, language: Language) -> None:
        self._name = language.name
        self._macros = {
            "unit": any_of(unfolded(language.table("units"))),
            "common": any_of(language.table("words").get("common", "").split()),
            **{name: any_of(unfolded(table)) for name, table in language.table("tables").items()},
            **language.table("macros"),
        }

    def compile(self, pattern: str, flags: int = 0) -> Pattern:
        expanded = pattern
        try:
            for _ in range(_MACRO_DEPTH):
                expanded = _MACRO.sub(lambda match: f"(?:{self._macros[match[1]]})", expanded)
            return regex.compile(expanded, flags)
        except KeyError as error:
            raise self.error(f"{pattern!r} uses {error}, which is no macro or table") from error
        except regex.error as error:
            raise self.error(f"{pattern!r} is not a regular expression: {error}") from error

    def whole(self, pattern: str | None) -> Pattern:
        """A pattern for `fullmatch`; if the pack gives none, nothing matches."""
        return self.compile(pattern or NOTHING)

    def before(self, pattern: str | None) -> Pattern:
        """A pattern that matches wherever `pattern` has just ended, in any case."""
        return self.compile(f"(?<=(?i:{pattern or NOTHING}))", regex.MULTILINE)

    def error(self, cause: str) -> InputError:
        return InputError(f"the language pack for {self._name}: {cause}")
