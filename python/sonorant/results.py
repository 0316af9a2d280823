"""What recognition and alignment return, in process and through the client alike."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum

from sonorant.errors import InputError

__all__ = [
    "AlignmentProgress",
    "Alternative",
    "EndReason",
    "Match",
    "Segment",
    "Span",
    "Transcript",
    "Word",
]

_MOST_ALTERNATIVES = 100


@dataclass(frozen=True, slots=True)
class Span:
    """A label over `[start, end)`, in seconds from the start of the audio.

    `confidence` lies in `[0, 1]`, and is `None` when none was computed.
    """

    label: str
    start: float
    end: float
    confidence: float | None = None

    @property
    def duration(self) -> float:
        return self.end - self.start


@dataclass(frozen=True, slots=True, kw_only=True)
class Word(Span):
    """A timed word with its phones.

    In an alignment, `label` is the token as it was written and `offsets` is its place in the
    transcript, in code points: `text[offsets[0] : offsets[1]] == label`. `guessed` says that the
    lexicon lacked the word, so that its pronunciation was generated. `speaker` is the name of its
    tier, if the transcript was a TextGrid.
    """

    phones: tuple[Span, ...] = ()
    offsets: tuple[int, int] | None = None
    guessed: bool = False
    speaker: str | None = None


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
    `warnings` name the phrases that could not be used.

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

    @classmethod
    def from_segments(cls, segments: "Sequence[Segment]", *, alternatives: int = 0) -> "Transcript":
        """Join all the final segments of a stream, and theirs into so many `alternatives`."""
        return cls(
            tuple(word for segment in segments for word in segment.words),
            segments[-1].end if segments else 0.0,
            alternatives=_combined([segment.alternatives for segment in segments], alternatives),
            matches=tuple(segment.match for segment in segments if segment.match),
            warnings=tuple(warning for segment in segments for warning in segment.warnings),
        )

    @property
    def text(self) -> str:
        return " ".join(word.label for word in self.words)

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


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch of a stream, in seconds from the stream's start.

    A final segment has a `reason` and never changes; the next one starts at its `end`. A partial
    segment has none, and is replaced by the next result. Only a final one has `alternatives` or a
    `match`, and only the first of those has `warnings`; they are as in a `Transcript`.
    """

    words: tuple[Word, ...]
    start: float
    end: float
    reason: EndReason | None = None
    _: KW_ONLY
    alternatives: tuple[Alternative, ...] = ()
    match: Match | None = None
    warnings: tuple[str, ...] = ()

    @property
    def final(self) -> bool:
        return self.reason is not None

    @property
    def text(self) -> str:
        return " ".join(word.label for word in self.words)


def checked_alternatives(count: int) -> int:
    if not (isinstance(count, int) and 0 <= count <= _MOST_ALTERNATIVES):
        raise InputError(f"alternatives must be from 0 to {_MOST_ALTERNATIVES}, not {count!r}")
    return count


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
