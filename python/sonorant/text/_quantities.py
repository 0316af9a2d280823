"""Numbers with what they count: signs, ranges, units, money, and agreement with nouns."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

from sonorant.languages import Language
from sonorant.text._document import WORD
from sonorant.text._numbers import Numbers
from sonorant.text._patterns import BOUNDARY, Match, Patterns, any_of, unfolded

Unit = Mapping[str, Any]

_YEARS = range(1100, 2100)
_CATEGORIES = ("zero", "one", "two", "few", "many", "other")


class Piece(NamedTuple):
    """A stretch of text, and the ways to say it."""

    start: int
    end: int
    kind: str
    says: list[str]


class _Amount(NamedTuple):
    whole: str
    fraction: str
    grouped: bool

    @property
    def value(self) -> int | Decimal:
        return Decimal(f"{self.whole}.{self.fraction}") if self.fraction else int(self.whole)

    @property
    def bare(self) -> bool:
        return not self.fraction and not self.grouped


class Quantities:
    """Reads `[sign] [currency] number [- number] [scale] [unit [/ unit]]`."""

    def __init__(self, language: Language, patterns: Patterns, numbers: Numbers) -> None:
        settings = numbers.settings
        self._language = language
        self._numbers = numbers
        self._settings = settings
        self._point = numbers.point()
        self._signs = numbers.signs()
        self._forms: Mapping[str, list[str]] = settings.get("forms", {})
        self._link: str = settings.get("link", "")
        connectors = settings.get("range", "")
        self._connectors: list[str] = [connectors] if isinstance(connectors, str) else connectors
        self._range_cues = [
            (patterns.compile(f"(?i:{cue})"), word) for cue, word in settings.get("range_cues", ())
        ]
        self._units: dict[str, Unit] = unfolded(language.table("units"))
        for name, forms in self._units.items():
            if "other" not in forms or "other" not in forms.get("cents", forms):
                raise patterns.error(f"the unit {name} lacks its form `other`")
        self._common = frozenset(language.table("words").get("common", "").split())
        self._nouns = {
            number: [(patterns.whole(pattern), gender) for pattern, gender in rules]
            for number, rules in language.table("nouns").items()
        }
        self._label = patterns.before(settings.get("labels"))
        self._year_cue = patterns.before(settings.get("year_cue"))
        self._attributive = patterns.before(settings.get("attributive"))

        groups = "|".join(
            rf"(?:{any_of([mark])}\d{{3}}){{1,9}}" for mark in settings.get("groups", ".,")
        )
        decimal = any_of(settings.get("decimals", ".,"))
        number = (
            rf"(?P<whole>[1-9]\d{{0,2}}(?:{groups or '(?!)'})|\d{{1,100}}"
            rf"|(?<=\p{{Sc}})(?={decimal}\d))(?:{decimal}(?P<fraction>\d{{1,100}}))?"
        )
        self._amount = patterns.compile(number)
        number = rf"(?:{number}(?!\d|[.,:]\d))"
        link = rf"(?: {any_of([self._link])}(?= ))?" if self._link else ""
        unit, scale = self._names("unit", "money"), self._names("scale")
        money_scale = self._names("money-scale")
        currency = any_of(
            name for name, u in self._units.items() if u.get("kind") == "money" and name.isupper()
        )
        currency = rf"(?:{currency}|(?=\p{{Sc}}){self._names('money')})"
        edge = r"(?![\p{L}\d]|(?<=\p{L})['-]\p{L})"
        self._pattern = patterns.compile(
            rf"(?:(?<![^\s(\[=:;~≈/])(?P<sign>{any_of(self._signs)}))?"
            rf"(?:(?P<currency>{currency}) ?)?(?P<first>{number})"
            rf"(?:(?:(?(currency) ?(?P<first_scale>{scale}|{money_scale})|(?!)))?"
            rf"(?:[-–]| [-–] (?={number} ?{unit}{edge}))"
            rf"{currency}?(?P<second>{number})(?![-–]\d))?"
            rf"(?:{link} ?(?P<scale>{scale}|(?(currency){money_scale}|(?!))){edge})?"
            rf"(?(currency)|(?:{link}[ -]?(?P<unit>{unit}){edge})?)"
            r"(?:(?(currency)|(?<!\d))"
            rf"(?: ?/ ?(?P<per>{unit}){edge}|/(?P<per>\p{{L}}{{2,20}}))){{0,3}}"
            rf"{BOUNDARY}(?!(?<=\d)-\p{{L}})"
        )
        adjective = any_of(settings.get("adjectives", "").split())
        self._next_word = patterns.compile(
            rf"(?P<link>{link})(?: {adjective}(?= \p{{L}}))? (?P<word>\p{{L}}{{1,40}})"
            r"(?:-(?P<last_part>\p{L}{3,40}))?(?![\p{L}\d]|-\p{L}{1,2}\b)"
        )

    def _names(self, *kinds: str) -> str:
        return any_of(n for n, unit in self._units.items() if unit.get("kind", "unit") in kinds)

    def read(self, text: str, position: int) -> list[Piece]:
        """The pieces of the quantity that starts at `position`, if one does."""
        match = self._pattern.match(text, position)
        if match is None:
            return []
        amounts = [self._parse(match[name]) for name in ("first", "second") if match[name]]
        names = [name for name in ("scale", "currency", "unit") if match[name]]
        sign = self._signs.get(match["sign"], "")
        if not names:
            says = self._before_word(match, amounts)
            return [Piece(position, match.end(), "number", [f"{sign} {say}" for say in says])]

        units = [self._units[match[name]] for name in names]
        kind = {"money": "money", "unit": "measure"}.get(units[-1].get("kind", "unit"), "number")
        # "A 5 km run", "a $5 bill": before a noun, the unit stays in the singular.
        singular = bool(self._attributive.match(text, position)) and bool(
            (noun := self._next_word.match(text, match.end())) and noun["word"] not in self._common
        )
        number_end = match.end("second" if match["second"] else "first")
        says = [
            f"{sign} {say}" for say in self._range(match, amounts, units[0].get("gender", "plain"))
        ]
        pieces = [Piece(position, number_end, kind, says)]
        count: int | Decimal = amounts[-1].value
        linked = self._takes_link(amounts[-1])
        for name, unit in zip(names, units, strict=True):
            self._add_unit(pieces, match, name, 1 if singular else count, linked)
            if unit.get("kind", "").endswith("scale"):
                count, linked = 10**6, bool(self._link)
        rate = " ".join(self._rate(name) for name in match.captures("per"))
        last = pieces.pop()
        says = [f"{say} {rate}" for say in last.says]
        pieces.append(Piece(last.start, match.end(), kind if rate else last.kind, says))

        cents = [] if match["scale"] or match["second"] else self._cents(amounts[0], units[0])
        if match["currency"] or cents:
            says = [f"{sign} {say} {rate}" for say in cents] + _joined(pieces).says
            return [Piece(position, match.end(), kind, says)]
        return _merge_adjacent(pieces)

    def _parse(self, text: str) -> _Amount:
        match = self._amount.fullmatch(text if text[0].isdecimal() else f"0{text}")
        assert match is not None
        whole = "".join(filter(str.isdecimal, match["whole"]))
        return _Amount(whole, match["fraction"] or "", whole != match["whole"])

    def _say(self, amount: _Amount, form: str) -> list[str]:
        numbers, whole, fraction = self._numbers, amount.whole, amount.fraction
        if len(whole) > 1 and int(whole[0]) == 0 and not fraction:
            return [numbers.digits(whole), numbers.spell(int(whole))]
        plain = self._forms.get("plain", ["cardinal"])
        rulesets = self._forms.get(f"{form}-decimal" if fraction else form, plain)
        says = [numbers.spell(int(whole), ruleset) for ruleset in rulesets]
        if not fraction:
            return says
        tails = [numbers.digits(fraction)]
        if self._fraction_is_whole(fraction):
            zeros = fraction[: len(fraction) - len(str(int(fraction)))]
            tails.insert(0, f"{numbers.digits(zeros)} {numbers.spell(int(fraction))}")
        return [f"{say} {self._point} {tail}" for say in says for tail in tails]

    def _fraction_is_whole(self, fraction: str) -> bool:
        return len(fraction) <= int(self._settings.get("whole_decimals", 0))

    def _range(self, match: Match, amounts: list[_Amount], form: str) -> list[str]:
        if len(amounts) == 1:
            return self._say(amounts[0], form)
        low, high = (self._say(amount, form)[:2] for amount in amounts)
        if scale := match["first_scale"]:
            unit = self._units[scale]
            said = self._say(amounts[0], unit.get("gender", "plain"))[0]
            to = self.connector(match.string, match.start())
            return [f"{said} {self._form(unit, amounts[0].value)} {to} {each}" for each in high]
        cued = self._cued(match.string, match.start())
        # A falling pair is a score or a code, unless it is a span of years such as 1914-18.
        falls = amounts[1].value <= amounts[0].value and amounts[0].value not in _YEARS
        connectors = dict.fromkeys([*cued, *self._connectors[:: -1 if falls else 1]])
        return [f"{a} {to} {b}" for a, b, to in product(low, high, connectors)]

    def _cued(self, text: str, start: int) -> list[str]:
        return [word for cue, word in self._range_cues if cue.match(text, start)]

    def connector(self, text: str, start: int) -> str:
        """The word for the dash of a range that begins at `start`."""
        return next(filter(None, [*self._cued(text, start), *self._connectors]), "")

    def _takes_link(self, amount: _Amount) -> bool:
        """Whether a word joins the number to its noun, as `de` does in `douăzeci de lei`."""
        if "link" not in self._numbers or not self._fraction_is_whole(amount.fraction):
            return False
        return bool(self._numbers.spell(int(amount.fraction or amount.whole), "link"))

    def _before_word(self, match: Match, amounts: list[_Amount]) -> list[str]:
        """The readings of a number with no unit: a label, a year, or a count of the next word."""
        text, first, last = match.string, amounts[0], amounts[-1]
        plain = self._range(match, amounts, "plain")
        is_year = first.bare and not match["sign"] and int(first.whole) in _YEARS
        years = self._range(match, amounts, "year") if is_year and "year" in self._forms else []
        if is_year and self._year_cue.match(text, match.start()):
            return years + plain
        if self._label.match(text, match.start()):
            return plain + years
        following = self._next_word.match(text, match.end())
        linked = self._takes_link(last)
        if following is None or (following["link"] and not linked):
            return years + plain
        parts = filter(None, following.group("last_part", "word"))
        gender = next(filter(None, (self._gender(part, last.value) for part in parts)), None)
        if gender is None:
            return years + plain
        says = self._range(match, amounts, gender)
        if linked and not following["link"]:
            says = [f"{says[0]} {self._link}", *says]
        return says + plain + years

    def _gender(self, word: str, count: int | Decimal) -> str | None:
        """The gender of `word`, if it looks like a noun in the number that `count` asks for."""
        if not word.islower() or word in self._common:
            return None
        rules = self._nouns.get("singular" if count == 1 else "plural", ())
        return next((gender for pattern, gender in rules if pattern.fullmatch(word)), "") or None

    def _add_unit(
        self, pieces: list[Piece], match: Match, name: str, count: int | Decimal, linked: bool
    ) -> None:
        written, done = match[name], pieces[-1].end
        unit = self._units[written]
        start, end = (done, done) if name == "currency" else match.span(name)
        if between := match.string[done:start].strip(" -"):
            pieces.append(Piece(done + 1, done + 1 + len(between), WORD, [between]))
        elif linked and unit.get("link", True):
            says = pieces[-1].says
            pieces[-1] = pieces[-1]._replace(says=[f"{says[0]} {self._link}", *says])
        if match.string[done:start] == "-":
            start = done
        if any(written == unit.get(category) for category in _CATEGORIES):
            pieces.append(Piece(start, end, WORD, [written]))
        else:
            pieces.append(Piece(start, end, pieces[0].kind, [self._form(unit, count)]))

    def _form(self, unit: Unit, count: int | Decimal) -> str:
        return str(unit.get(self._numbers.plural(count), unit["other"]))

    def _rate(self, name: str) -> str:
        unit = self._units.get(name)
        return f"{self._settings.get('per', '')} {self._form(unit, 1) if unit else name}"

    def _cents(self, amount: _Amount, unit: Unit) -> list[str]:
        """`$5.50` as dollars and cents, with its shorter forms."""
        if "cents" not in unit or len(amount.fraction) != 2:
            return []
        major, minor = (
            _Amount(str(int(digits)), "", False) for digits in (amount.whole, amount.fraction)
        )
        dollars, cents = self._counted(major, unit), self._counted(minor, unit["cents"])
        if not minor.value or not major.value:
            return [cents if minor.value else dollars]
        bare_dollars, bare_cents = self._say(major, "plain")[0], self._say(minor, "plain")[0]
        return [
            f"{dollars} {self._settings.get('cents', '')} {cents}",
            f"{dollars} {bare_cents}",
            f"{bare_dollars} {bare_cents}",
        ]

    def _counted(self, amount: _Amount, unit: Unit) -> str:
        number = self._say(amount, unit.get("gender", "plain"))[0]
        link = self._link if self._takes_link(amount) else ""
        return f"{number} {link} {self._form(unit, amount.value)}"


def _joined(pieces: list[Piece]) -> Piece:
    says = [" ".join(parts) for parts in product(*(piece.says for piece in pieces))]
    return Piece(pieces[0].start, pieces[-1].end, pieces[0].kind, says)


def _merge_adjacent(pieces: list[Piece]) -> list[Piece]:
    """`5 km` is two tokens, each with its own words, and `5km` is one."""
    merged = pieces[:1]
    for piece in pieces[1:]:
        merged.append(_joined([merged.pop(), piece]) if merged[-1].end == piece.start else piece)
    return merged
