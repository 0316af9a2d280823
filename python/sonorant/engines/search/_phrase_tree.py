"""A list of phrases as a prefix tree of spoken words."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from sonorant.engines.search._script import Automaton, Meaning, Token, Vocalizer, quoted
from sonorant.errors import InputError
from sonorant.pronunciation import Readings

_MOST_TOKENS = 100
_MOST_READINGS = 32
# The log probability of breaking off a hint between two of its words. Without a way out, speech
# that begins like a hint would have to be heard as all of it.
_BREAK_OFF = -6.0


class PhraseTree:
    """With an `entry`, the log probability of each phrase, they are hints; else a closed list."""

    def __init__(self, phrases: Sequence[str], vocalizer: Vocalizer, entry: float | None) -> None:
        self.warnings: list[str] = []
        self._children: list[dict[str, int]] = [{}]
        # By node: the tokens that end there, and the phrase that does.
        self._tokens: dict[int, tuple[Token, ...]] = {}
        self._phrases: dict[int, str] = {}
        for phrase in phrases:
            try:
                self._add(phrase, vocalizer.say(phrase), closed=entry is None)
            except InputError as error:
                self.warnings.append(f"the phrase {quoted(phrase)} cannot be used: {error}")
        self.automaton, self.size = self._weighted(entry), len(self._children)

    def read(self, words: Sequence[str]) -> tuple[Sequence[Token], Meaning | None]:
        """The words may be several phrases in a row, and parts of them."""
        tokens: list[Token] = []
        start = 0
        while start < len(words):
            written, node = self._longest(words[start:])
            tokens += written
            start += sum(token.words for token in written)
            if start == len(words) and len(tokens) == len(written) and node in self._phrases:
                return tokens, Meaning(self._phrases[node], {}, ())
        return tokens, None

    def first_phrase(self, words: Sequence[str]) -> tuple[str | None, int, bool]:
        """The longest phrase that the words begin with, its length, and whether more may follow."""
        node, phrase, length = 0, None, 0
        for count, word in enumerate(words, 1):
            if word not in self._children[node]:
                return phrase, length, False
            node = self._children[node][word]
            if node in self._phrases:
                phrase, length = self._phrases[node], count
        return phrase, length, bool(self._children[node])

    def _longest(self, words: Sequence[str]) -> tuple[tuple[Token, ...], int]:
        """The most tokens with which the words begin, and their node."""
        node = last = 0
        for word in words:
            if word not in self._children[node]:
                break
            node = self._children[node][word]
            last = node if node in self._tokens else last
        return self._tokens.get(last, (Token(words[0], 1),)), last

    def _add(self, phrase: str, spoken: list[tuple[str, Readings]], *, closed: bool) -> None:
        if not 0 < len(spoken) <= _MOST_TOKENS:
            raise InputError(f"it has {f'over {_MOST_TOKENS}' if spoken else 'no'} words")
        children, owners = self._children, []
        for choice in _choices([readings for _, readings in spoken]):
            node = 0
            tokens: tuple[Token, ...] = ()
            for (written, _), reading in zip(spoken, choice, strict=True):
                for word in reading:
                    node = children[node].setdefault(word, len(children))
                    if node == len(children):
                        children.append({})
                tokens += (Token(written, len(reading)),)
                self._tokens.setdefault(node, tokens)
            owners.append(self._phrases.setdefault(node, phrase))
            if owners[-1] == phrase:
                self._tokens[node] = tokens
        if closed and phrase not in owners:
            raise InputError(f"it is said just like {quoted(owners[0])}")

    def _weighted(self, entry: float | None) -> Automaton:
        automaton = Automaton()
        for node, children in enumerate(self._children):
            whole = node in self._phrases
            if entry is None:
                score = -math.log(max(len(children) + whole, 1))
                automaton.finals.append(score if whole else -math.inf)
            else:
                score = 0.0 if node else entry
                breaks = _BREAK_OFF if node in self._tokens else -math.inf
                automaton.finals.append(0.0 if whole else breaks)
            for word, child in children.items():
                automaton.arcs.append((node, child, automaton.number(word), score))
        return automaton


def _choices(tokens: list[Readings]) -> Iterator[tuple[Sequence[str], ...]]:
    """The ways to say a phrase. If there are too many, the tokens lose their unlikeliest."""
    while math.prod(map(len, tokens)) > _MOST_READINGS:
        most = max(range(len(tokens)), key=lambda index: len(tokens[index]))
        tokens[most] = tokens[most][:-1]
    return product(*tokens)
