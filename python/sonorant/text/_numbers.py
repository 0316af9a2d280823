"""Whole numbers in words: CLDR's rule sets, with the pack's own laid over them."""

import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import regex
from unicode_rbnf.engine import RbnfEngine, RbnfError, TextRulePart
from unicode_rbnf.plural_rules import get_plural_category

from sonorant.languages import Language
from sonorant.text._patterns import Patterns

_WORDS = regex.compile(r"[\p{L}\p{M}][\p{L}\p{M}']*")
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_CLDR_ALIASES = {"nb": "no", "tl": "fil", "iw": "he"}
_CLDR_NAMES = {
    "cardinal": ("spellout-numbering",),
    "ordinal": ("spellout-ordinal", "spellout-ordinal-masculine"),
    "year": ("spellout-numbering-year",),
}


def integer(text: str) -> int | None:
    """The value of a Roman numeral, or of the digits in `text`, raised ones too."""
    if text and all(letter in _ROMAN for letter in text.upper()):
        values = [_ROMAN[letter] for letter in text.upper()]
        return sum(-v if v < w else v for v, w in zip(values, [*values[1:], 0], strict=True))
    digits = "".join(filter(str.isdecimal, unicodedata.normalize("NFKC", text)))
    return int(digits) if 0 < len(digits) <= 100 else None


class Numbers:
    """Spells numbers in one language. A number that it has no words for stays in digits."""

    def __init__(self, language: Language, patterns: Patterns) -> None:
        self.settings: Mapping[str, Any] = language.table("numbers")
        self._language = language
        self._patterns = patterns
        self._max_digits: int = min(self.settings.get("max_digits", 15), 15)
        self._engine = _cldr_engine(language.code or "")
        for name, sources in _CLDR_NAMES.items():
            if source := next((s for s in sources if s in self._engine.rulesets), None):
                self._engine.add_rule("0", f"=%{source}=", name)
        for name, rules in self.settings.get("rulesets", {}).items():
            self._engine.rulesets.pop(name, None)
            for value, rule in rules.items():
                base, _, radix = value.partition("/")
                try:
                    self._engine.add_rule(base, rule, name, radix=int(radix or 10))
                except (ValueError, IndexError, AssertionError) as error:
                    raise patterns.error(f"numbers.rulesets.{name}.{value}: {error}") from error
        self.spell = lru_cache(maxsize=4096)(self._spell)

    def __contains__(self, ruleset: str) -> bool:
        return ruleset in self._engine.rulesets

    def _spell(self, value: int, ruleset: str = "cardinal") -> str:
        if abs(value) >= 10**self._max_digits:
            return self.digits(str(value)) if ruleset != "link" else ""
        try:
            text = "".join(self._engine.iter_format_number(value, ruleset))
        except RbnfError:
            return str(value)
        except RecursionError as error:
            raise self._patterns.error(f"the rule set {ruleset} never ends for {value}") from error
        return " ".join(_WORDS.findall(self._language.lower(text)))

    def digits(self, text: str, ruleset: str = "cardinal") -> str:
        """The digits of `text`, one by one."""
        return " ".join(self.spell(int(digit), ruleset) for digit in text if digit.isdecimal())

    def in_code(self, digits: str) -> str:
        """A run of digits inside a code or an address: a number if it is short and plain."""
        if len(digits) > 4 or int(digits[0]) == 0:
            return self.digits(digits)
        return self.spell(int(digits))

    def plural(self, value: int | Decimal) -> str:
        """The CLDR plural category of `value`, such as `one` or `few`."""
        if value >= 10**self._max_digits:
            return "other"
        return get_plural_category(self._engine.language, value)

    def point(self) -> str:
        """The word for the decimal mark. CLDR has it only inside its rules."""
        if "point" in self.settings:
            return str(self.settings["point"])
        for ruleset in self._engine.rulesets:
            for rule in self._engine.rulesets[ruleset].special_rules.values():
                if ruleset.startswith("spellout") and rule.value == "improper_fraction":
                    parts = (part.text for part in rule.parts if isinstance(part, TextRulePart))
                    if words := _WORDS.findall(" ".join(parts)):
                        return " ".join(words)
        return ""

    def signs(self) -> Mapping[str, str]:
        """The word for each sign that can stand before a number."""
        minus = " ".join(_WORDS.findall(self.spell(-2).replace(self.spell(2), "")))
        return {"-": minus, "−": minus, **self.settings.get("signs", {})}


def _cldr_engine(code: str) -> RbnfEngine:
    base = code.partition("-")[0]
    for name in (code.replace("-", "_"), _CLDR_ALIASES.get(base, base)):
        if name in RbnfEngine.get_supported_languages():
            engine = RbnfEngine.for_language(name)
            if "spellout-numbering" in engine.rulesets:
                return engine
    return RbnfEngine(base)
