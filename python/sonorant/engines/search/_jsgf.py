"""Reads the JSpeech Grammar Format (Hunt, W3C Note of 5 June 2000)."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sonorant.engines.search._script import quoted
from sonorant.errors import InputError, LimitError

# What comes before the name of a language pack's rule. No name in a grammar has a space.
PACK = "pack "
# The rules of a pack that a grammar may use, and the rule of free text.
_OFFERED, _FREE_TEXT = ("duration", "time"), "text"
_DEEPEST = 50
_MOST_NUMBERS = 5000
_RANGE = re.compile(r"(-?\d{1,15})\s*(?:\.{2,3}|…)\s*(-?\d{1,15})(?:\s*,\s*(\d{1,15}))?")
_LEXEMES = re.compile(
    r"""(?P<space> \s+ | //[^\n]* | /\*.*?\*/ | \A\ufeff )
    | (?P<header> \#JSGF\b[^;\n]*;? )
    | < (?P<rule> [^<>\s]+ ) >
    | / (?P<weight> [^/*\n][^/\n]* ) /
    | \{ (?P<tag> (?:[^\\}]|\\.)*+ ) \}
    | " (?P<quote> (?:[^\\"\n]|\\.)*+ ) "
    | (?P<sign> [;=|*+()\[\]] )
    | (?P<range> -?\d[\d.,]{0,30}? [ ]? (?:\.\.|…) \.? [ ]? -?\d[\d.]* (?:,[ ]?[\d.]+)? )
    | (?P<word> [^\s;=|*+()\[\]<>{}/"]+ )""",
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {"<": "a rule's name", "{": "a tag", '"': "a quotation", "/": "a weight or a comment"}


@dataclass(frozen=True)
class Text:
    """Tokens in a row, which are normalised together."""

    text: str
    line: int


@dataclass(frozen=True)
class Range:
    numbers: range
    line: int


@dataclass(frozen=True)
class AnyWord:
    pass


@dataclass(frozen=True)
class Reference:
    name: str
    line: int


@dataclass(frozen=True)
class Tag:
    text: str


@dataclass(frozen=True)
class Chain:
    items: tuple["Expansion", ...]


@dataclass(frozen=True)
class Choice:
    """Each option has its log probability, relative to the likeliest."""

    options: tuple[tuple["Expansion", float], ...]


@dataclass(frozen=True)
class Repeat:
    """Once or more."""

    item: "Expansion"


Expansion: TypeAlias = Text | Range | AnyWord | Reference | Tag | Chain | Choice | Repeat
_SPECIAL: dict[str, Expansion] = {"NULL": Chain(()), "VOID": Choice(())}


class Rule(NamedTuple):
    expansion: Expansion
    public: bool
    line: int


class _Lexeme(NamedTuple):
    kind: str
    text: str
    line: int


def error_at(line: int, message: str) -> InputError:
    return InputError(f"line {line} of the grammar: {message}")


class Jsgf:
    """A grammar's rules, whose references all exist, and the texts in them.

    `pack` is the table `[grammar]` of a language pack: the expansions of its rules, by name.
    """

    def __init__(self, source: str, pack: Mapping[str, str]) -> None:
        self.rules: dict[str, Rule] = {}
        self.texts: list[str] = []
        self._references: list[Reference] = []
        self._name = self._prefix = ""
        self._numbers = 0
        self._lexemes = _lexemes(source)
        self._next = next(self._lexemes)
        self._skip("header")
        while self._next.kind != "end":
            self._statement()
        last = self._next.line
        for each in self._references:  # The list grows with those of the pack's rules.
            if each.name not in self.rules:
                self.rules[each.name] = Rule(self._built_in(each, pack), False, each.line)
        if not any(rule.public for rule in self.rules.values()):
            raise error_at(last, "no rule is public; write one as `public <command> = ...;`")

    def _built_in(self, wanted: Reference, pack: Mapping[str, str]) -> Expansion:
        name = wanted.name.removeprefix(PACK)
        if wanted.name == _FREE_TEXT:
            return Repeat(AnyWord())
        if name not in pack or not (wanted.name in _OFFERED or wanted.name.startswith(PACK)):
            where = ", here or by the model's language pack" if name in _OFFERED else ""
            raise error_at(wanted.line, f"the rule <{name}> is not defined{where}")
        if wanted.name in _OFFERED:
            self._references.append(Reference(PACK + name, wanted.line))
            return self._references[-1]
        self._prefix, self._lexemes = PACK, _lexemes(" ".join(pack[name].split()), wanted.line)
        try:
            self._next = next(self._lexemes)
            expansion = self._choice(0)
            if self._next.kind != "end":
                raise self._unexpected("the end")
        except InputError as error:
            raise type(error)(f"{error}, in the language pack's rule <{name}>") from None
        return expansion

    def _statement(self) -> None:
        line = self._next.line
        if self._skip("word", "grammar"):
            self._name = self._expect("word", "the grammar's name").text
        elif self._skip("word", "import"):
            raise error_at(line, "grammars cannot be imported; copy their rules into this one")
        else:
            public = self._skip("word", "public")
            name = self._expect("rule", "a rule, such as `<name> = ...;`").text
            if name in self.rules or name in _SPECIAL:
                raise error_at(line, f"the rule <{name}> is defined already")
            self._expect("=", "`=`")
            self.rules[name] = Rule(self._choice(0), public, line)
        self._expect(";", "`;`")

    def _choice(self, depth: int) -> Expansion:
        line = self._next.line
        if depth > _DEEPEST:
            raise error_at(line, f"brackets may be nested {_DEEPEST} deep, and no more")
        weights: list[float] = []
        options: list[Expansion] = []
        while not options or self._skip("|"):
            if self._next.kind == "weight":
                weights.append(_weight(self._take()))
            options.append(self._chain(depth))
        if weights and (len(weights) != len(options) or not any(weights)):
            raise error_at(line, "give every alternative a weight, or none, and not all of them 0")
        if len(options) == 1:
            return options[0]
        weights = weights or [1.0] * len(options)
        top, pairs = math.log(max(weights)), zip(options, weights, strict=True)
        return Choice(tuple((each, math.log(weight) - top) for each, weight in pairs if weight))

    def _chain(self, depth: int) -> Expansion:
        items: list[Expansion] = []
        while self._next.kind in ("word", "quote", "range", "rule", "tag", "(", "["):
            if self._next.kind == "tag":
                if self._prefix and not re.fullmatch(r"[*+]-?\d{1,9}", self._next.text.strip()):
                    raise self._unexpected("a tag such as {+60} or {*60}")
                items.append(Tag(self._take().text.strip()))
            elif self._next.kind in ("word", "quote"):
                items += self._words()
            else:
                items.append(self._repeated(self._item(depth)))
        if not items:
            raise self._unexpected("a word, a rule or a bracket")
        return items[0] if len(items) == 1 else Chain(tuple(items))

    def _words(self) -> list[Expansion]:
        """An operator after a run of words applies to the last alone."""
        run = []
        while self._next.kind in ("word", "quote"):
            run.append(self._take())
        parts = filter(None, [run[:-1], run[-1:]] if self._next.kind in "*+" else [run])
        *others, last = (Text(" ".join(w.text for w in part), part[0].line) for part in parts)
        self.texts += [each.text for each in (*others, last)]
        return [*others, self._repeated(last)]

    def _item(self, depth: int) -> Expansion:
        first = self._take()
        if first.kind == "range":
            return self._range(first)
        if first.kind == "rule":
            if first.text in _SPECIAL:
                return _SPECIAL[first.text]
            grammar, _, name = first.text.rpartition(".")
            if grammar not in (self._name, self._name.rpartition(".")[2]):
                name = first.text
            self._references.append(Reference(self._prefix + name, first.line))
            return self._references[-1]
        inner, closing = self._choice(depth + 1), ")" if first.kind == "(" else "]"
        self._expect(closing, f"`{closing}` for the `{first.kind}` of line {first.line}")
        return inner if first.kind == "(" else _optional(inner)

    def _range(self, lexeme: _Lexeme) -> Range:
        bounds = _RANGE.fullmatch(lexeme.text)
        if not bounds or int(bounds[1]) > int(bounds[2]) or not int(bounds[3] or 1):
            raise error_at(
                lexeme.line,
                f"{quoted(lexeme.text)} is no range; write whole numbers from the least to the "
                "greatest, as in (1..120), or with a step, as in (0..100,5)",
            )
        numbers = range(int(bounds[1]), int(bounds[2]) + 1, int(bounds[3] or 1))
        self._numbers += len(numbers)
        if self._numbers > _MOST_NUMBERS:
            raise LimitError(
                f"line {lexeme.line} of the grammar: its ranges hold more than {_MOST_NUMBERS:,} "
                "numbers; give them a step, as in (0..10000,100), or repeat digits, as in (0..9)+"
            )
        self.texts += map(str, numbers)
        return Range(numbers, lexeme.line)

    def _repeated(self, item: Expansion) -> Expansion:
        if self._skip("+"):
            return Repeat(item)
        return _optional(Repeat(item)) if self._skip("*") else item

    def _take(self) -> _Lexeme:
        taken, self._next = self._next, next(self._lexemes)
        return taken

    def _skip(self, kind: str, text: str | None = None) -> bool:
        if found := self._next.kind == kind and text in (None, self._next.text):
            self._take()
        return found

    def _expect(self, kind: str, wanted: str) -> _Lexeme:
        if self._next.kind != kind:
            raise self._unexpected(wanted)
        return self._take()

    def _unexpected(self, wanted: str) -> InputError:
        kind, text, line = self._next
        found = {"end": "the end", "rule": f"<{text}>"}.get(kind, quoted(text))
        remedy = "; does the rule before lack its `;`?" if kind == "=" else ""
        return error_at(line, f"expected {wanted}, but found {found}{remedy}")


def _lexemes(source: str, line: int = 1) -> Iterator[_Lexeme]:
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    place, last = 0, line
    while place < len(source):
        if (found := _LEXEMES.match(source, place)) is None:
            if sign := _UNCLOSED.get(source[place]):
                raise error_at(line, f"the `{source[place]}` of {sign} is not closed")
            raise error_at(line, f"`{source[place]}` closes nothing")
        kind = found.lastgroup or ""
        if kind != "space":
            text = re.sub(r"\\(.)", r"\1", found[kind]) if kind in ("tag", "quote") else found[kind]
            yield _Lexeme(text if kind == "sign" else kind, text, last := line)
        place, line = found.end(), line + found[0].count("\n")
    yield _Lexeme("end", "", last)


def _weight(lexeme: _Lexeme) -> float:
    try:
        weight = float(lexeme.text.strip().rstrip("fFdD"))
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise error_at(lexeme.line, f"a weight is a number from 0 up, not {quoted(lexeme.text)}")
    return weight


def _optional(item: Expansion) -> Expansion:
    return Choice(((item, 0.0), (_SPECIAL["NULL"], 0.0)))
