"""What a check of a corpus finds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from sonorant.corpus._quality import Quality
from sonorant.corpus._statistics import PhoneStatistics
from sonorant.corpus._utterance import Utterance


class ProblemKind(StrEnum):
    """The first seven are errors, for which training leaves an item out. More may be added."""

    BAD_ENTRY = "bad_entry"
    UNREADABLE_AUDIO = "unreadable_audio"
    SILENT_AUDIO = "silent_audio"
    AUDIO_TOO_LONG = "audio_too_long"
    NO_TRANSCRIPT = "no_transcript"
    UNPRONOUNCEABLE = "unpronounceable"
    TRANSCRIPT_TOO_LONG = "transcript_too_long"

    NO_RECORDING = "no_recording"
    AUDIO_WARNING = "audio_warning"
    DUPLICATE_AUDIO = "duplicate_audio"
    OVERLAP = "overlap"
    CLIPPING = "clipping"
    DC_OFFSET = "dc_offset"
    LOW_SNR = "low_snr"
    MIXED_RATES = "mixed_rates"
    SPEAKING_RATE = "speaking_rate"
    DIGITS = "digits"
    MARKUP = "markup"  # Only an older server reports it.
    UNKNOWN_WORDS = "unknown_words"
    RARE_PHONES = "rare_phones"

    @property
    def is_error(self) -> bool:
        return self in _ERRORS


_ERRORS = frozenset(list(ProblemKind)[: list(ProblemKind).index(ProblemKind.NO_RECORDING)])


@dataclass(frozen=True, slots=True)
class Problem:
    """`utterance` is an id, or `None` where the problem is not that of one utterance."""

    kind: ProblemKind
    message: str
    utterance: str | None = None


@dataclass(frozen=True, slots=True)
class UnknownWord:
    """A word whose `phones` had to be guessed, and the id of the first utterance that has it."""

    word: str
    count: int
    phones: tuple[str, ...]
    utterance: str


@dataclass(frozen=True, slots=True)
class CheckedUtterance:
    """`usable` says that it has no error. The measures are `None` if its audio was not read."""

    utterance: Utterance
    usable: bool
    duration: float | None
    rate: int | None
    quality: Quality | None


@dataclass(frozen=True)
class CorpusReport:
    """Errors come before warnings, and common words first. `statistics` count what is usable."""

    utterances: tuple[CheckedUtterance, ...]
    problems: tuple[Problem, ...]
    unknown_words: tuple[UnknownWord, ...]
    statistics: PhoneStatistics

    def with_problems(self, problems: Iterable[Problem]) -> Self:
        """The report with these problems too, in order of their kinds."""
        ordered = sorted([*problems, *self.problems], key=lambda p: list(ProblemKind).index(p.kind))
        return replace(self, problems=tuple(ordered))

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.kind.is_error)

    @property
    def usable(self) -> tuple[Utterance, ...]:
        return tuple(checked.utterance for checked in self.utterances if checked.usable)

    @property
    def duration(self) -> float:
        """The seconds of usable audio."""
        return sum(checked.duration or 0.0 for checked in self.utterances if checked.usable)

    @property
    def speakers(self) -> tuple[str, ...]:
        """The named speakers of usable utterances, sorted."""
        return tuple(sorted({each.speaker for each in self.usable if each.speaker}))
