"""A grammar for the decoder, and the slots of a sentence that it matched."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sonorant.engines.search._expansion import END, Close, ExpandedGrammar, Mark, Marks, Open, Paths
from sonorant.engines.search._jsgf import Jsgf, Tag
from sonorant.engines.search._script import Automaton, Meaning, Speaker, Token
from sonorant.errors import InputError, LimitError

_MOST_STEPS = 600_000
# What a path still owes of its weight is rounded and bounded, or loops would make nodes for ever.
_GRAIN, _MOST_OWED = 0.25, -10.0

# The states in which a path may be, each with what it owes.
_Subset = frozenset[tuple[int, float]]


class GrammarScript:
    def __init__(self, jsgf: Jsgf, speaker: Speaker) -> None:
        self._graph, self._steps = ExpandedGrammar(jsgf, speaker), 0
        self.warnings: list[str] = []  # A word that cannot be used is an error here.
        self.size = len(self._graph.says)
        self._line = next(rule.line for rule in jsgf.rules.values() if rule.public)
        self.automaton = _trimmed(self._determinised())
        if not self.automaton.arcs:
            raise InputError(f"line {self._line} of the grammar: no public rule can be spoken")

    def read(self, words: Sequence[str]) -> tuple[Sequence[Token], Meaning | None]:
        """Of several ways to parse them, the weightiest is taken, and then the first written."""
        graph = self._graph
        paths = graph.spread({graph.start: (0.0, None)})
        for word in words:
            moved: Paths = {}
            for state, path in paths.items():
                says = graph.says[state]
                if says and says[0] == word and path[0] > moved.get(says[1], (-math.inf,))[0]:
                    moved[says[1]] = path
            paths = graph.spread(moved)
        if END not in paths or not words:
            return [Token(word, 1) for word in words], None
        marks = _in_order(paths[END][1])
        return [mark for mark in marks if isinstance(mark, Token)], _meaning(marks)

    def _determinised(self) -> Automaton:
        """By subsets, with the weights of each node's ways on scaled to sum to one."""
        graph, automaton = self._graph, Automaton()
        subsets: list[_Subset] = [frozenset([(graph.start, 0.0)])]
        nodes = {subsets[0]: 0}
        for node, subset in enumerate(subsets):
            reached = graph.spread({state: (owed, None) for state, owed in subset}, self._count)
            following: dict[str, dict[int, float]] = defaultdict(dict)
            for state, (score, _) in reached.items():
                if says := graph.says[state]:
                    targets, score = following[says[0]], max(score, _MOST_OWED)
                    targets[says[1]] = max(score, targets.get(says[1], score))
            best = {word: max(targets.values()) for word, targets in following.items()}
            end = max(reached[END][0], _MOST_OWED) if END in reached and node else -math.inf
            total = math.log(sum(map(math.exp, [end, *best.values()])) or 1)
            automaton.finals.append(end - total)
            for word, targets in following.items():
                after = frozenset(
                    (state, round((score - best[word]) / _GRAIN) * _GRAIN)
                    for state, score in targets.items()
                )
                if nodes.setdefault(after, len(subsets)) == len(subsets):
                    subsets.append(after)
                arc = node, nodes[after], automaton.number(word), best[word] - total
                automaton.arcs.append(arc)
        return automaton

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise LimitError(
                f"line {self._line} of the grammar: it is too large or too ambiguous to compile; "
                "make fewer of its parts optional, or repeat fewer"
            )


def _trimmed(automaton: Automaton) -> Automaton:
    """Without the arcs after which no sentence can end."""
    sources = defaultdict(list)
    for source, target, *_ in automaton.arcs:
        sources[target].append(source)
    pending = [node for node, score in enumerate(automaton.finals) if score > -math.inf]
    alive = set(pending)
    while pending:
        new = set(sources[pending.pop()]) - alive
        alive |= new
        pending += new
    automaton.arcs = [arc for arc in automaton.arcs if arc[1] in alive]
    return automaton


def _in_order(marks: Marks) -> list[Mark]:
    found = []
    while marks is not None:
        mark, marks = marks
        found.append(mark)
    return found[::-1]


@dataclass
class _Matched:
    rule: str
    parts: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)


def _meaning(marks: Sequence[Mark]) -> Meaning:
    """A rule's value is its own tags or, if it met none, its words and its inner rules' values."""
    values: dict[str, list[str]] = defaultdict(list)
    stack: list[_Matched] = []
    for mark in marks:
        if isinstance(mark, Open):
            stack.append(_Matched(mark.rule))
        elif isinstance(mark, Token):
            stack[-1].parts.append(mark.text)
        elif isinstance(mark, Tag):
            name, assigns, value = (part.strip() for part in mark.text.partition("="))
            if assigns and name.isidentifier():
                values[name].append(value)
            else:
                stack[-1].tags.append(mark.text)
        elif isinstance(mark, Close):
            while len(stack) > max(mark.depth, 1):
                inner = stack.pop()
                if value := " ".join(filter(None, inner.tags or inner.parts)):
                    values[inner.rule].append(value)
                    stack[-1].parts.append(value)
    slots = {name: " ".join(parts) for name, parts in values.items()}
    return Meaning(stack[0].rule, slots, tuple(m.text for m in marks if isinstance(m, Tag)))
