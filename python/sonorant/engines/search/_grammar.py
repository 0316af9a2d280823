"""A grammar as an automaton for the decoder, and the parse of a sentence that it matched."""

import math
from collections import defaultdict
from collections.abc import Sequence

from sonorant.engines.search._expansion import END, ExpandedGrammar, Mark, Marks, Paths
from sonorant.engines.search._jsgf import Jsgf
from sonorant.engines.search._script import ANY_WORD, Automaton, Meaning, Token, Vocalizer
from sonorant.engines.search._slots import meaning_of
from sonorant.errors import InputError, LimitError

_MOST_STEPS = 600_000
# What a path still owes of its weight is rounded and bounded, or loops would make nodes for ever.
_GRAIN, _MOST_OWED = 0.25, -10.0

# The states in which a path may be, each with what it owes.
_Subset = frozenset[tuple[int, float]]


class GrammarScript:
    def __init__(self, jsgf: Jsgf, vocalizer: Vocalizer) -> None:
        self._graph, self._steps = ExpandedGrammar(jsgf, vocalizer), 0
        self.warnings: list[str] = []  # A word that cannot be used is an error here.
        self.size = len(self._graph.says)
        self._start = self._graph.spread({self._graph.start: (0.0, None)})
        self._line = next(rule.line for rule in jsgf.rules.values() if rule.public)
        self.automaton = _trimmed(self._determinised())
        if not self.automaton.arcs:
            raise InputError(f"line {self._line} of the grammar: no public rule can be spoken")

    def read(self, words: Sequence[str]) -> tuple[Sequence[Token], Meaning | None]:
        """Of several ways to parse them, the weightiest is taken, and then the first written."""
        graph, paths = self._graph, self._start
        for word in words:
            moved: Paths = {}
            for state, (score, before) in paths.items():
                word_said, after = graph.says[state] or ("", END)
                if word_said in (word, ANY_WORD) and score > moved.get(after, (-math.inf,))[0]:
                    free = word_said == ANY_WORD
                    moved[after] = score, (Token(word, 1), before) if free else before
            paths = graph.spread(moved)
        if END not in paths or not words:
            return [Token(word, 1) for word in words], None
        marks = _in_order(paths[END][1])
        return [mark for mark in marks if isinstance(mark, Token)], meaning_of(marks)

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
