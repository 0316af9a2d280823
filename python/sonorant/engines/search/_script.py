"""What phrases and grammars have in common: their words, their automaton, and reading it back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from sonorant.errors import InputError
from sonorant.pronunciation import Pronouncer, Readings, Variant, sayable
from sonorant.text import spoken_tokens

_MOST_PHONES = 100
_SHOWN = 60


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
    # From, to, word, log probability.
    arcs: list[tuple[int, int, int, float]] = field(default_factory=list)
    # The log probability of ending in each node.
    finals: list[float] = field(default_factory=list)

    def number(self, word: str) -> int:
        return self.words.setdefault(word, len(self.words))


class Script(Protocol):
    automaton: Automaton
    # How many states it holds.
    size: int
    # One for each phrase that cannot be used.
    warnings: list[str]

    def read(self, words: Sequence[str]) -> tuple[Sequence[Token], Meaning | None]:
        """The written form of spoken words, and their meaning if they are a whole sentence."""


class Speaker:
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
