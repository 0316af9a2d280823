"""What event detection returns, in process and through the client alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant.errors import InputError
from sonorant.results import Span


@dataclass(frozen=True, slots=True)
class ActivityChange:
    """Speech starts, or else ends, at `time` seconds."""

    speaking: bool
    time: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """The tempo of a recording. Times are in seconds, and rates in syllables a second.

    A pause is 0.25 s or more without speech, between two stretches of speech. `speaking_time`
    leaves the pauses out. `syllables`, and with it the rates, is `None` if the model cannot tell
    vowels from other sounds.
    """

    speaking_time: float
    pauses: int
    pause_time: float
    longest_pause: float
    syllables: int | None

    @property
    def speech_rate(self) -> float | None:
        """From the first speech to the last, pauses included."""
        return self._rate(self.speaking_time + self.pause_time)

    @property
    def articulation_rate(self) -> float | None:
        """Without the pauses."""
        return self._rate(self.speaking_time)

    def _rate(self, seconds: float) -> float | None:
        return self.syllables / seconds if self.syllables is not None and seconds else None


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Update:
    """What has become final in a stream, after `consumed` seconds of audio. It never changes.

    `posteriors`, if they were asked for, has a row for each further 10 ms and a column for each of
    the `classes`. Only the last update has a `summary`, and `warnings` about the recording.
    """

    classes: tuple[str, ...]
    consumed: float
    events: tuple[Span, ...] = ()
    activity: tuple[ActivityChange, ...] = ()
    posteriors: NDArray[np.float32] | None = None
    summary: Summary | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Detection:
    """The `events` of a recording, which cover it without gap or overlap, and its `speech`.

    An event's confidence is the mean posterior of its class. The rest is as in `Update`.
    """

    classes: tuple[str, ...]
    duration: float
    events: tuple[Span, ...]
    speech: tuple[Span, ...]
    summary: Summary
    posteriors: NDArray[np.float32] | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_updates(cls, updates: Iterable[Update]) -> Self:
        """Join all the updates of a stream."""
        updates = list(updates)
        if not updates or (summary := updates[-1].summary) is None:
            raise InputError("the stream's last update is missing")
        times = [change.time for update in updates for change in update.activity]
        rows = [update.posteriors for update in updates if update.posteriors is not None]
        return cls(
            classes=updates[-1].classes,
            duration=updates[-1].consumed,
            events=tuple(event for update in updates for event in update.events),
            speech=tuple(
                Span("speech", *pair) for pair in zip(times[::2], times[1::2], strict=True)
            ),
            summary=summary,
            posteriors=np.concatenate(rows) if rows else None,
            warnings=updates[-1].warnings,
        )
