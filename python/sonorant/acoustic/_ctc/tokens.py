"""A model's tokens, and the phone models that make the ordinary search follow the rules of CTC.

A token's unit is the token and then, optionally, blanks. Before an equal token, a second unit of
the same name (see `Hmms.twins`) requires a blank. A word ends with its last token: the blanks after
it are a pause, and so is a delimiter. Tokens that differ only in case share a unit.

A row of scores holds the log probability of each token, and then some sums of those.
"""

import json
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.errors import InputError
from sonorant.hmm import LAST, ONLY, POSITION, RIGHT, SHORT_PAUSE, SILENCE, Floats, Hmms
from sonorant.languages import Language

# Begins a word, as in SentencePiece. Alone, it is the delimiter.
MARK = "▁"
MOST_TOKENS = 30_000
# No token scores less, so that a word which the model rules out can still stay in the beam.
FLOOR = -14.0
_IMPOSSIBLE = -1000.0
# With more tokens, each path at a word's end has too many to try. Only `_KEPT` of them are kept at
# each frame; the others get a score that the wider beam of a grammar still admits.
MANY_TOKENS, _KEPT, _DROPPED = 200, 24, -30.0
# The weight of two words with no delimiter between them.
_NO_DELIMITER = -8.0
# Scripts with more letters than this are written without spaces, whatever tokens the model has.
_LARGEST_ALPHABET = 500
# The first sums: what a pause may hold before its delimiter, after it, and the delimiter.
_QUIET, _GAP, _DELIMITER = range(3)
_FILE = "tokens.json"
_BYTE = re.compile(r"<0x([0-9A-F]{2})>")


@dataclass(frozen=True, eq=False)
class Tokens:
    """`names` are in the order of the model's scores. The blank and the likes of `<unk>` are ''."""

    names: tuple[str, ...]
    blank: int
    language: Language

    def __post_init__(self) -> None:
        if len(self.names) > MOST_TOKENS:
            raise InputError(f"a model may have {MOST_TOKENS} tokens, not {len(self.names)}")
        if self.names[self.blank] or self.blank < 0 or not self.spoken.any():
            raise InputError("the tokens must hold a blank, and at least one letter")

    def save(self, draft: Draft) -> None:
        text = json.dumps({"blank": self.blank, "names": self.names}, ensure_ascii=False)
        (draft.path / _FILE).write_bytes(f"{text}\n".encode())

    @classmethod
    def load(cls, bundle: Bundle, language: Language) -> Self:
        stored = json.loads(bundle.file(_FILE).read_bytes())
        return cls(tuple(map(str, stored["names"])), int(stored["blank"]), language)

    @cached_property
    def texts(self) -> tuple[str, ...]:
        """What each token adds to a transcript. A byte beyond ASCII is a lone surrogate."""
        return tuple(
            bytes.fromhex(byte[1]).decode(errors="surrogateescape").replace(" ", MARK)
            if (byte := _BYTE.fullmatch(name))
            else name
            for name in self.names
        )

    @cached_property
    def spoken(self) -> NDArray[np.bool_]:
        """Whether each token is a sound, unlike the blank, the delimiter and punctuation."""
        return np.array([any(map(_is_spoken, text)) for text in self.texts])

    @cached_property
    def subwords(self) -> bool:
        return any(len(text) > 1 and text.startswith(MARK) for text in self.texts)

    @cached_property
    def delimited(self) -> bool:
        """Whether it spells words letter by letter, and marks where they end."""
        return not self.subwords and MARK in self.groups and len(self.groups) <= _LARGEST_ALPHABET

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The tokens of each unit, by its text in lower case."""
        groups: dict[str, list[int]] = {}
        for token, text in enumerate(self.texts):
            if text:
                groups.setdefault(self.language.lower(text), []).append(token)
        return groups

    def scores(self, log_probabilities: Floats, pause: int) -> Floats:
        """Before the first sound, and `pause` frames after any, a pause needs no delimiter."""
        size = len(self.names)
        rows = np.full((len(log_probabilities), size + len(self._sums) + 1), _IMPOSSIBLE, "f4")
        np.maximum(log_probabilities, FLOOR, out=rows[:, :size])
        parts = np.exp(log_probabilities[:, np.concatenate(self._sums)])
        sums = np.add.reduceat(parts, np.cumsum([0, *map(len, self._sums[:-1])]), axis=1)
        rows[:, size:-1] = np.log(np.clip(sums, math.exp(FLOOR), 1))
        frames = np.arange(len(rows))
        sounds = np.where(self.spoken[log_probabilities.argmax(axis=1)], frames, -pause)
        in_pause = frames - np.maximum.accumulate(sounds) >= pause
        rows[in_pause, size + _DELIMITER] = rows[in_pause, size + _GAP]
        return rows

    def pruned(self, rows: Floats) -> Floats:
        """Of many tokens, all but each frame's likeliest get a score outside the beam."""
        size = len(self.names)
        if size <= MANY_TOKENS or not len(rows):
            return rows
        cut = np.partition(rows[:, :size], -_KEPT - 1, axis=1)[:, -_KEPT - 1, None]
        dropped = rows <= cut
        dropped[:, self.blank] = dropped[:, size : size + _DELIMITER + 1] = False
        return np.where(dropped, np.minimum(rows, _DROPPED), rows)

    @cached_property
    def hmms(self) -> Hmms:
        size = len(self.names)
        quiet, gap, delimiter = (~(size + column) for column in (_QUIET, _GAP, _DELIMITER))
        impossible = ~(size + len(self._sums))
        merged = iter(range(size + _DELIMITER + 1, size + len(self._sums)))
        states = {
            text: ~(next(merged) if len(tokens) > 1 else tokens[0])
            for text, tokens in self.groups.items()
        }
        at_word_end, before_pause = range(2)
        tree = [(POSITION, at_word_end, impossible, ~self.blank)]
        units: list[tuple[str, tuple[int, ...], dict[tuple[int, int], float]]] = []
        # Blanks cost a little within a word, so that they go to a pause if they can.
        moves_with_blank = {(0, 0): 0.0, (0, 1): 0.0, (1, 1): -0.01, (1, 2): 0.0}
        for text, state in states.items():
            if not text.startswith(MARK):
                units.append((self.name_of(text), (state, ~self.blank), moves_with_blank))
        for text, state in states.items():
            root = state
            if self.delimited:  # Only a pause may follow a word.
                root = len(tree)
                tree += [(POSITION, at_word_end, root + 1, state)]
                tree += [(RIGHT, before_pause, state, impossible)]
            units.append((self.name_of(text), (root, 0), {**moves_with_blank, (0, 2): 0.0}))
        if self.delimited:
            moves = dict.fromkeys([(0, 0), (0, 1), (1, 2), (1, 3), (2, 2), (2, 3)], 0.0)
            units.insert(0, (SILENCE, (quiet, delimiter, gap), {**moves, (0, 3): _NO_DELIMITER}))
            moves = dict.fromkeys([(0, 1), (0, 2), (1, 1), (1, 2)], 0.0)
            units.append((SHORT_PAUSE, (delimiter, gap), moves))
        else:
            units.insert(0, (SILENCE, (gap,), {(0, 0): 0.0, (0, 1): 0.0}))
        questions = np.zeros((2, max(len(units), ONLY + 1)), np.bool_)
        questions[at_word_end, [LAST, ONLY]] = questions[before_pause, 0] = True
        table = np.array(
            [
                (unit, *move, weight)
                for unit, (_, _, weights) in enumerate(units)
                for move, weight in sorted(weights.items())
            ]
        )
        return Hmms(
            tuple(name for name, _, _ in units),
            tuple(roots for _, roots, _ in units),
            np.array(tree, np.int32),
            questions,
            table[:, :3].astype(np.int32),
            np.exp(table[:, 3]).astype(np.float32),
        )

    def name_of(self, text: str) -> str:
        """The name of the unit for a key of `groups`."""
        return self.names[self.groups[text][0]]

    @cached_property
    def _sums(self) -> list[list[int]]:
        """The tokens of the three columns for pauses, and of each unit that has several."""
        gap = np.flatnonzero(~self.spoken).tolist()
        quiet = [token for token in gap if self.texts[token] != MARK]
        merged = (tokens for tokens in self.groups.values() if len(tokens) > 1)
        return [quiet, gap, self.groups.get(MARK, gap), *merged]


def readable(text: str) -> str:
    """Joined `Tokens.texts` as people write them."""
    whole = text.encode(errors="surrogateescape").decode(errors="replace")
    return whole.replace(MARK, " ").strip()


def _is_spoken(character: str) -> bool:
    return character == "'" or unicodedata.category(character)[0] in "LMNC"
