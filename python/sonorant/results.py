"""What recognition and alignment return, in process and through the client alike."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from typing import Self

__all__ = [
    "AlignmentProgress",
    "Alternative",
    "EndReason",
    "Match",
    "Segment",
    "Span",
    "Transcript",
    "Word",
    "text_of",
    "words_by_turn",
]

# A speaker who goes on within so many seconds is interrupted only by a turn that fits in between.
_BREATH = 0.5


@dataclass(frozen=True, slots=True)
class Span:
    """A label over `[start, end)`, in seconds from the start of the audio.

    `confidence` lies in `[0, 1]`, and is `None` when none was computed. An aligned vowel or
    syllable has its lexical `stress`, where that is known: 1 is primary, 2 secondary and 0 none.
    """

    label: str
    start: float
    end: float
    confidence: float | None = None
    stress: int | None = field(default=None, kw_only=True, repr=False)

    @property
    def duration(self) -> float:
        return self.end - self.start

    def shifted(self, seconds: float) -> Self:
        """The same span, so much later."""
        return replace(self, start=round(self.start + seconds, 9), end=round(self.end + seconds, 9))


@dataclass(frozen=True, slots=True, kw_only=True)
class Word(Span):
    """A timed word with its phones.

    In an alignment, `label` is the token as it was written and `offsets` is its place in the
    transcript, in code points: `text[offsets[0] : offsets[1]] == label`. `guessed` says that the
    lexicon lacked the word, so that its pronunciation was generated. `speaker` says it, if that is
    known from the transcript, a channel or diarisation. An `attached` word follows the one before
    it with no space, as in Chinese. An alignment has `syllables` if they were asked for.
    """

    phones: tuple[Span, ...] = ()
    syllables: tuple[Span, ...] = ()
    offsets: tuple[int, int] | None = None
    guessed: bool = False
    speaker: str | None = None
    attached: bool = False

    def shifted(self, seconds: float) -> Self:
        return replace(
            Span.shifted(self, seconds),
            phones=tuple(phone.shifted(seconds) for phone in self.phones),
            syllables=tuple(syllable.shifted(seconds) for syllable in self.syllables),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Match(Span):
    """A sentence of a phrase list or a grammar. `label` is the phrase, or the public rule's name.

    `slots` has the value of each other rule that it went through, and `tags` its tags in order.
    """

    slots: Mapping[str, str] = field(default_factory=dict, hash=False)
    tags: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Alternative:
    """A text that may have been said. `score` is its natural log probability less the best's."""

    text: str
    score: float
    slots: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True)
class Transcript:
    """The timed words of a recording that lasts `duration` seconds. Silence is left out.

    `alternatives` are there if they were asked for, `matches` with a phrase list or a grammar, and
    `warnings` name the phrases that could not be used and what is amiss in the audio. `segments`
    group the same words as the recogniser heard them, each from its first word to its last.
    `language` is that of the words, and `model` the name of what found them, where they are known.

    An alignment also lists where its transcript is wrong. `unspoken` are the tokens that were not
    heard, each with no length, at the end of the word before it. `untranscribed` is speech, or
    other sound, that the transcript lacks.
    """

    words: tuple[Word, ...]
    duration: float
    _: KW_ONLY
    alternatives: tuple[Alternative, ...] = ()
    matches: tuple[Match, ...] = ()
    warnings: tuple[str, ...] = ()
    unspoken: tuple[Word, ...] = ()
    untranscribed: tuple[Span, ...] = ()
    segments: "tuple[Segment, ...]" = field(default=(), compare=False, repr=False)
    language: str | None = field(default=None, compare=False)
    model: str | None = field(default=None, compare=False)

    @classmethod
    def from_segments(cls, segments: "Sequence[Segment]", *, alternatives: int = 0) -> "Transcript":
        """Join all the final segments of a stream, and theirs into so many `alternatives`."""
        if not segments:
            return cls((), 0.0)
        return cls(
            tuple(word for segment in segments for word in segment.words),
            segments[-1].end,
            segments=tuple(
                Segment.around(each.words, each.reason, each.language)
                for each in segments
                if each.words
            ),
            language=_commonest_language(segments),
            model=segments[-1].model,
            alternatives=_combined([segment.alternatives for segment in segments], alternatives),
            matches=tuple(segment.match for segment in segments if segment.match),
            warnings=tuple(warning for segment in segments for warning in segment.warnings),
        )

    @property
    def text(self) -> str:
        return _text_by_turn(self.words)

    @property
    def phones(self) -> tuple[Span, ...]:
        return tuple(phone for word in self.words for phone in word.phones)


@dataclass(frozen=True, slots=True)
class AlignmentProgress:
    """How many `seconds` of audio have been read, and what share of the `text` is behind."""

    seconds: float
    text: float


class EndReason(StrEnum):
    """Why a segment of a stream was closed."""

    END_OF_SPEECH = "end_of_speech"
    NO_SPEECH = "no_speech"
    MAX_LENGTH = "max_length"
    END_OF_AUDIO = "end_of_audio"
    WAKE_WORD = "wake_word"


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch of a stream, in seconds from the stream's start.

    A final segment has a `reason` and never changes; the next one starts at its `end`. A partial
    segment has none, and is replaced by the next result. Only a final one has `alternatives` or a
    `match` or `warnings`. These, `language` and `model` are as in a `Transcript`. A stream that
    waits for a `wake_word` names it in the segment that ends with it, and in the next.
    """

    words: tuple[Word, ...]
    start: float
    end: float
    reason: EndReason | None = None
    _: KW_ONLY
    alternatives: tuple[Alternative, ...] = ()
    match: Match | None = None
    wake_word: Span | None = None
    warnings: tuple[str, ...] = ()
    language: str | None = field(default=None, compare=False)
    model: str | None = field(default=None, compare=False)

    @classmethod
    def around(
        cls, words: tuple[Word, ...], reason: EndReason | None, language: str | None
    ) -> "Segment":
        """A segment from the first of `words` to the last."""
        return cls(words, words[0].start, max(w.end for w in words), reason, language=language)

    @property
    def final(self) -> bool:
        return self.reason is not None

    @property
    def text(self) -> str:
        return _text_by_turn(self.words)


def text_of(words: Iterable[Word]) -> str:
    """The words as running text: a space before each but the first and the `attached` ones."""
    return "".join(w.label if w.attached or not at else f" {w.label}" for at, w in enumerate(words))


def words_by_turn(words: Iterable[Word], pause: float = math.inf) -> list[list[Word]]:
    """A turn ends at a longer `pause`, or where another speaker begins between two of its words.

    Speech that merely overlaps does not end it.
    """
    turns: list[list[Word]] = []
    current: dict[str | None, list[Word]] = {}
    latest: list[Word] = []
    for word in sorted(words, key=lambda word: word.start):
        if turn := current.get(word.speaker):
            gap, since = word.start - turn[-1].end, turn[-1].end - 1e-6
            other = latest[-1 if gap > _BREATH else 0]
            has_finished = gap > _BREATH or latest[-1].end <= word.start + 1e-6
            if gap > pause or (latest is not turn and other.start >= since and has_finished):
                turn = None
        if turn is None:
            turns.append(turn := [])
            current[word.speaker] = turn
        turn.append(word)
        latest = turn
    return turns


def _text_by_turn(words: Sequence[Word]) -> str:
    """The words of people who speak at once are kept apart."""
    if len({word.speaker for word in words}) > 1:
        words = [word for turn in words_by_turn(words) for word in turn]
    return text_of(words)


def _commonest_language(segments: Sequence[Segment]) -> str | None:
    """That of most words or, if there are none, that of the last segment."""
    counts = Counter(each.language for each in segments for _ in each.words)
    return counts.most_common(1)[0][0] if counts else segments[-1].language


def _combined(lists: Sequence[Sequence[Alternative]], count: int) -> tuple[Alternative, ...]:
    """The best ways to take one from each list. They are joined in halves, to copy little text."""
    lists = [each for each in lists if each]
    if len(lists) < 2:
        return tuple(lists[0][:count]) if lists else ()
    half = len(lists) // 2
    firsts, seconds = _combined(lists[:half], count), _combined(lists[half:], count)
    pairs = ((first, second) for first in firsts for second in seconds)
    found: dict[str, Alternative] = {}
    for a, b in heapq.nlargest(2 * count, pairs, lambda pair: pair[0].score + pair[1].score):
        text = f"{a.text} {b.text}".strip()
        found.setdefault(text, Alternative(text, a.score + b.score, {**a.slots, **b.slots}))
    return tuple(found.values())[:count]
