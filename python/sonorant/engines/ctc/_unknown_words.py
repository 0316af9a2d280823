"""Lets a CTC model spell the words that its language model lacks.

The search can only replace such a word by known ones, which fit the sound badly. So its words are
compared with the greedy ones, which win where they score better in spite of a large penalty.
"""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sonorant._native import search
from sonorant.acoustic import Decoding
from sonorant.acoustic.ctc import CtcNetwork
from sonorant.engines.ctc._greedy import Greedy, clipped
from sonorant.hmm import Floats
from sonorant.ngram import NgramModel
from sonorant.results import Alternative, Segment, Word

# What an unknown word costs, and each of its letters, in nats of the language model. The model's
# own probability of `<unk>` would not do: it says more about the toolkit and the size of the text.
_WORD, _LETTER = 18.0, 1.0
# The greedy words must also fit the sound better by this much, or they only differ in writing.
_LEAST_LEAD = 2.0

_FRAME = np.dtype([("token", np.int32), ("score", np.float32), ("best", np.float32)])


class _Step(NamedTuple):
    """A word or a pause of the search's path."""

    start: float
    end: float
    # How far its acoustic score lies under the best of its frames.
    loss: float
    language: float
    hinted: bool


@dataclass(frozen=True)
class OpenVocabulary:
    """What is needed to weigh a CTC model's own spelling of a word against the search's words."""

    decoding: Decoding
    # How many ids the language model has, and whether its words are in capitals.
    size: int
    upper_case: bool

    @classmethod
    def of(cls, language_model: NgramModel, decoding: Decoding) -> Self | None:
        """`None` if the language model rules out any other word."""
        if not math.isfinite(language_model.score(["<unk>"], bos=False, eos=False)):
            return None
        upper_case = "".join(language_model.vocabulary).isupper()
        return cls(decoding, len(language_model.tokens), upper_case)


class UnknownWords:
    """Holds the best token of each frame, until the segment that has the frame is final."""

    def __init__(self, network: CtcNetwork, vocabulary: OpenVocabulary) -> None:
        self._network, self._vocabulary = network, vocabulary
        self._frames = np.zeros(0, _FRAME)

    def add_rows(self, rows: Floats) -> None:
        if len(rows):
            scores, new = rows[:, : len(self._network.tokens.names)], np.zeros(len(rows), _FRAME)
            new["token"], new["score"], new["best"] = scores.argmax(1), scores.max(1), rows.max(1)
            self._frames = np.concatenate([self._frames, new])

    def with_unknown_words(self, segment: Segment, found: search.Segment) -> Segment:
        """The next final `segment`, made of `found`, with the greedy words where those win."""
        frames, self._frames = np.split(self._frames, [found.end - found.start])
        greedy = Greedy(self._network, start=found.start)
        greedy.accept_best(frames["token"].tolist(), frames["score"].tolist())
        steps = list(self._steps(found, frames["best"]))
        words: list[Word] = []
        gained = 0.0
        heard = clipped(greedy.finish(), segment.end)
        for searched, spelled in _overlapping(segment.words, heard.words):
            written = list(map(self._written, spelled))
            gain = self._gain(searched, written, steps)
            words += written if gain > 0 else searched
            gained += max(gain, 0)
        if not gained:
            return segment
        segment = replace(segment, words=tuple(words))
        others = (replace(each, score=each.score - gained) for each in segment.alternatives)
        best = Alternative(segment.text, 0.0), *(e for e in others if e.text != segment.text)
        return replace(segment, alternatives=best[: len(segment.alternatives)])

    def _steps(self, found: search.Segment, best: Floats) -> Iterator[_Step]:
        sums, seconds = np.cumsum(np.pad(best, (1, 0)), dtype=np.float64), self._network.seconds

        def step(start: int, end: int, fit: float, language: float, hinted: bool) -> _Step:
            ceiling = float(sums[end - found.start] - sums[start - found.start])
            loss = ceiling - fit * self._vocabulary.decoding.language_weight
            return _Step(seconds(start), seconds(end), loss, language, hinted)

        now = found.start
        for (word, phones), evidence in zip(found.words, found.evidence, strict=False):
            start, end, hinted = phones[0][1], phones[-1][2], word >= self._vocabulary.size
            yield step(now, start, evidence["pause_fit"], 0.0, False)
            yield step(start, end, evidence["fit"], evidence["language"], hinted)
            now = end
        yield step(now, found.end, found.pause_fit, 0.0, False)

    def _gain(
        self, searched: Sequence[Word], spelled: Sequence[Word], steps: Sequence[_Step]
    ) -> float:
        """By how much the greedy words are likelier, in nats of the language model."""
        lower, decoding = self._network.tokens.language.lower, self._vocabulary.decoding
        ours, theirs = ([lower(word.label) for word in each] for each in (searched, spelled))
        if ours == theirs or not theirs or not all(theirs):
            return 0.0
        both = (*searched, *spelled)
        start, end = min(word.start for word in both), max(word.end for word in both)
        inside = [step for step in steps if step.start < end and step.end > start]
        lead = sum(step.loss for step in inside)
        if lead < _LEAST_LEAD or any(step.hinted for step in inside):
            return 0.0
        own = (lead + decoding.word_score * len(theirs)) / decoding.language_weight
        own -= sum(_WORD + _LETTER * len(word) for word in theirs)
        return own - sum(step.language for step in inside)

    def _written(self, word: Word) -> Word:
        """In the case of the language model's words, and without punctuation around it."""
        marks = "".join(each for each in word.label if unicodedata.category(each)[0] == "P")
        label = self._network.tokens.language.lower(word.label.strip(marks))
        return replace(word, label=label.upper() if self._vocabulary.upper_case else label)


def _overlapping(
    ours: Sequence[Word], theirs: Sequence[Word]
) -> Iterator[tuple[list[Word], list[Word]]]:
    """Groups the words of both sides, divided at the times that lie inside no word of either."""
    tagged = [(word, side) for side, words in enumerate((ours, theirs)) for word in words]
    group: tuple[list[Word], list[Word]] = [], []
    end = math.inf
    for word, side in sorted(tagged, key=lambda pair: pair[0].start):
        if word.start >= end:
            yield group
            group = [], []
        end = max(end, word.end) if any(group) else word.end
        group[side].append(word)
    yield group
