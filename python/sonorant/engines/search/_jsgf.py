"""Reads the JSpeech Grammar Format (Hunt, W3C Note of 5 June 2000)."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sonorant.engines.search._script import quoted
from sonorant.errors import InputError

_DEEPEST = 50
_LEXEMES = re.compile(
    r"""(?P<space> \s+ | //[^\n]* | /\*.*?\*/ | \A\ufeff )
    | (?P<header> \#JSGF\b[^;\n]*;? )
    | < (?P<rule> [^<>\s]+ ) >
    | / (?P<weight> [^/*\n][^/\n]* ) /
    | \{ (?P<tag> (?:[^\\}]|\\.)*+ ) \}
    | " (?P<quote> (?:[^\\"\n]|\\.)*+ ) "
    | (?P<sign> [;=|*+()\[\]] )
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


Expansion: TypeAlias = Text | Reference | Tag | Chain | Choice | Repeat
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
    """A grammar's rules, whose references all exist, and the texts in them."""

    def __init__(self, source: str) -> None:
        self.rules: dict[str, Rule] = {}
        self.texts: list[str] = []
        self._references: list[Reference] = []
        self._name = ""
        self._lexemes = _lexemes(source)
        self._next = next(self._lexemes)
        self._skip("header")
        while self._next.kind != "end":
            self._statement()
        for each in self._references:
            if each.name not in self.rules:
                raise error_at(each.line, f"the rule <{each.name}> is not defined")
        if not any(rule.public for rule in self.rules.values()):
            raise error_at(
                self._next.line, "no rule is public; write one as `public <command> = ...;`"
            )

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
        while self._next.kind in ("word", "quote", "rule", "tag", "(", "["):
            if self._next.kind == "tag":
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
        if first.kind == "rule":
            if first.text in _SPECIAL:
                return _SPECIAL[first.text]
            grammar, _, name = first.text.rpartition(".")
            own = grammar in (self._name, self._name.rpartition(".")[2])
            self._references.append(Reference(name if own else first.text, first.line))
            return self._references[-1]
        inner, closing = self._choice(depth + 1), ")" if first.kind == "(" else "]"
        self._expect(closing, f"`{closing}` for the `{first.kind}` of line {first.line}")
        return inner if first.kind == "(" else _optional(inner)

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


def _lexemes(source: str) -> Iterator[_Lexeme]:
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    place, line, last = 0, 1, 1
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
