"""What phrases and grammars have in common: their words, their automaton, and reading it back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from sonorant.errors import InputError
from sonorant.pronunciation import Pronouncer, Readings, Variant, sayable
from sonorant.text import spoken_tokens

# In an automaton, it stands for a word of free text. No spoken word has a space.
ANY_WORD = "any word"
_MOST_PHONES = 100
_SHOWN = 60
# The log probabilities, among other speech, of leaving a grammar within a sentence, and of joining
# it at any word.
_LEAVE, _JOIN = -1.0, -3.0
# Is added for each of a grammar's own words around free text, so that no others take their place.
_CARRIER = 2.5

# From, to, word, log probability.
Arc = tuple[int, int, int, float]


class Token(NamedTuple):
    """A token as it was written, and how many spoken words it was."""

    text: str
    words: int


class Meaning(NamedTuple):
    """What a whole sentence matched."""

    label: str
    slots: Mapping[str, str]
    tags: tuple[str, ...]


@dataclass
class Automaton:
    """It is deterministic, starts in node 0 and never returns there."""

    # The spoken words, each with its number.
    words: dict[str, int] = field(default_factory=dict)
    arcs: list[Arc] = field(default_factory=list)
    # The log probability of ending in each node.
    finals: list[float] = field(default_factory=list)

    def number(self, word: str) -> int:
        return self.words.setdefault(word, len(self.words))

    def as_hints(self, opposites: Mapping[str, Sequence[str]]) -> "Automaton":
        """A grammar that the general search may join at any word, and leave at any.

        Each of a word's `opposites` may take its place. They are added to `words`.
        """
        arcs, names = self._fixed_arcs(), list(self.words)
        taken = {(source, word) for source, _, word, _ in arcs}
        for source, target, word, score in arcs.copy():
            for other in map(self.number, opposites.get(names[word], ())):
                if (source, other) not in taken:
                    taken.add((source, other))
                    arcs.append((source, target, other, score + _LEAVE))
        joined = _with_entries(arcs, arcs, _JOIN)
        return Automaton(self.words, joined, [max(score, _LEAVE) for score in self.finals])

    def around_free_text(self) -> "Automaton":
        """A grammar that the general search leaves for its free text, and joins again after it."""
        free = [arc for arc in self.arcs if arc[2] == self.words[ANY_WORD]]
        before, after = {arc[0] for arc in free}, {arc[1] for arc in free}
        arcs = [(*arc[:3], arc[3] + _CARRIER) for arc in self._fixed_arcs()]
        joined = _with_entries(arcs, [arc for arc in arcs if arc[0] in after], _LEAVE)
        finals = [0.0 if node in before else score for node, score in enumerate(self.finals)]
        return Automaton(self.words, joined, finals)

    def _fixed_arcs(self) -> list[Arc]:
        return [arc for arc in self.arcs if arc[2] != self.words.get(ANY_WORD)]


def _with_entries(arcs: list[Arc], wanted: list[Arc], score: float) -> list[Arc]:
    """`arcs`, and one from the start for each word of the `wanted` arcs that has none."""
    entries = {word: (0, target, word, score) for _, target, word, _ in reversed(wanted)}
    first_words = {word for source, _, word, _ in arcs if source == 0}
    return [*arcs, *(arc for word, arc in entries.items() if word not in first_words)]


class Script(Protocol):
    automaton: Automaton
    # How many states it holds.
    size: int
    # One for each phrase that cannot be used.
    warnings: list[str]

    def read(self, words: Sequence[str]) -> tuple[Sequence[Token], Meaning | None]:
        """The written form of spoken words, and their meaning if they are a whole sentence."""


class Vocalizer:
    """Turns written texts into the words that a model can hear."""

    def __init__(self, pronouncer: Pronouncer, texts: Iterable[str]) -> None:
        self._tokens = {text: spoken_tokens(text, pronouncer.language) for text in texts}
        found = pronouncer.pronounce(
            word
            for tokens in self._tokens.values()
            for token in tokens
            for reading in token.readings
            for word in reading
        )
        self.variants: dict[str, list[Variant]] = {
            word: [variant for variant in variants if len(variant.units) <= _MOST_PHONES]
            for word, variants in found.items()
        }

    def say(self, text: str) -> list[tuple[str, Readings]]:
        """Each token of one of the texts, with the ways to say it. Punctuation is left out."""
        tokens = [(each.text, sayable(each.readings, self.variants)) for each in self._tokens[text]]
        for written, readings in tokens:
            if not readings:
                raise InputError(f"this model cannot pronounce {quoted(written)}")
        return tokens


def quoted(text: str) -> str:
    return repr(text if len(text) <= _SHOWN else f"{text[:_SHOWN]}...")
