"""A grammar's rules, written out as one graph of words with marks for reading a path back."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from sonorant.engines.search._jsgf import (
    AnyWord,
    Chain,
    Choice,
    Expansion,
    Jsgf,
    Range,
    Reference,
    Repeat,
    Tag,
    Text,
    error_at,
)
from sonorant.engines.search._script import ANY_WORD, Token, Vocalizer
from sonorant.errors import InputError, LimitError

END = 0
_MOST_STATES = 200_000
_DEEPEST = 200
# The log probability of a word of free text, so that a grammar's own words are preferred.
_FREE_WORD = -2.0


class Open(NamedTuple):
    rule: str


class Close(NamedTuple):
    """Rules end, until only so many are open."""

    depth: int


class Numeral(NamedTuple):
    """The number of a range that follows."""

    value: int


Mark: TypeAlias = Open | Close | Tag | Token | Numeral
# The marks of a path, the latest first.
Marks: TypeAlias = "tuple[Mark, Marks] | None"
# By state, in order of preference: the log probability of the best way there, and its marks.
Paths: TypeAlias = dict[int, tuple[float, Marks]]


class _Scope(NamedTuple):
    # The rules being written out, each with its depth and the state where its body begins.
    rules: Mapping[str, tuple[int, int]]
    # Nothing more follows in the rules from this depth on.
    tail: int
    nesting: int


class ExpandedGrammar:
    """A state either says one word, or leads on to others without any."""

    def __init__(self, jsgf: Jsgf, vocalizer: Vocalizer) -> None:
        self._jsgf, self._vocalizer = jsgf, vocalizer
        self.says: list[tuple[str, int] | None] = [None]
        self._leads: list[list[tuple[int, float]]] = [[]]
        self._marks: list[Mark | None] = [None]
        self.start = self._state()
        for name, rule in jsgf.rules.items():
            if rule.public:
                self._public = Reference(name, rule.line)
                self._leads[self.start].append((self._rule(self._public, END, _Scope({}, 0, 0)), 0))

    def spread(self, paths: Paths, count: Callable[[int], None] | None = None) -> Paths:
        """Where `paths` lead without a word, their own states included."""
        reached: Paths = {}
        pending, steps = [(state, *path) for state, path in reversed(paths.items())], 0
        while pending:
            state, score, marks = pending.pop()
            steps += 1
            if state not in reached or score > reached[state][0]:
                if (mark := self._marks[state]) is not None:
                    marks = mark, marks
                reached[state] = score, marks
                for target, weight in reversed(self._leads[state]):
                    pending.append((target, score + weight, marks))
            if count and (steps >= 1000 or not pending):
                count(steps)
                steps = 0
        return reached

    def _state(
        self, *targets: int, mark: Mark | None = None, says: tuple[str, int] | None = None
    ) -> int:
        if len(self.says) > _MOST_STATES:
            raise LimitError(
                f"line {self._public.line} of the grammar: <{self._public.name}> expands to more "
                f"than {_MOST_STATES:,} states; use long rules in fewer places"
            )
        self.says.append(says)
        self._leads.append([(target, 0.0) for target in targets])
        self._marks.append(mark)
        return len(self.says) - 1

    def _write(self, item: Expansion, after: int, scope: _Scope) -> int:
        """Returns the state from which `item` leads to the state `after`."""
        scope = _Scope(scope.rules, scope.tail, scope.nesting + 1)
        if isinstance(item, Text):
            return self._text(item, after)
        if isinstance(item, Range):
            texts = ((n, self._text(Text(str(n), item.line), after)) for n in item.numbers)
            return self._state(*[self._state(text, mark=Numeral(n)) for n, text in texts])
        if isinstance(item, AnyWord):
            entry = self._state()
            self._leads[entry].append((self._state(says=(ANY_WORD, after)), _FREE_WORD))
            return entry
        if isinstance(item, Reference):
            return self._rule(item, after, scope)
        if isinstance(item, Tag):
            return self._state(after, mark=item)
        inner = _Scope(scope.rules, len(scope.rules), scope.nesting)
        if isinstance(item, Chain):
            for index, part in enumerate(reversed(item.items)):
                after = self._write(part, after, inner if index else scope)
            return after if item.items else self._state(after)
        fork = self._state()
        if isinstance(item, Repeat):
            entry = self._write(item.item, fork, inner)
            self._leads[fork] += [(entry, 0.0), (after, 0.0)]
            return entry
        assert isinstance(item, Choice)
        for option, weight in item.options:
            self._leads[fork].append((self._write(option, after, scope), weight))
        return fork

    def _rule(self, reference: Reference, after: int, scope: _Scope) -> int:
        name, line = reference.name, reference.line
        if name in scope.rules:
            depth, body = scope.rules[name]
            if depth < scope.tail:
                raise error_at(
                    line,
                    f"<{name}> would expand without bound: a rule may refer to itself only at its "
                    "very end; to repeat something, write + or * after it",
                )
            return self._state(body, mark=Close(depth + 1))
        if scope.nesting > _DEEPEST:
            raise error_at(line, f"<{name}> lies too deep within other rules")
        depth, body = len(scope.rules), self._state()
        scope = _Scope({**scope.rules, name: (depth, body)}, scope.tail, scope.nesting)
        close = self._state(after, mark=Close(depth))
        self._leads[body].append((self._write(self._jsgf.rules[name].expansion, close, scope), 0.0))
        return self._state(body, mark=Open(name))

    def _text(self, text: Text, after: int) -> int:
        try:
            tokens = self._vocalizer.say(text.text)
        except InputError as error:
            raise error_at(text.line, str(error)) from None
        for written, readings in reversed(tokens):
            entries = []
            for reading in readings:
                state = after
                for word in reversed(reading[1:]):
                    state = self._state(says=(word, state))
                mark = Token(written, len(reading))
                entries.append(self._state(says=(reading[0], state), mark=mark))
            after = entries[0] if len(entries) == 1 else self._state(*entries)
        return after if tokens else self._state(after)
