"""Listening for a few commands or keywords among other sounds, for as long as a stream lasts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.options import Options
from sonorant.audio import AudioInput, open_audio
from sonorant.errors import InputError
from sonorant.results import Span

__all__ = ["SpotOptions", "SpotStream", "Spotter"]

DEFAULT_SENSITIVITY = 0.5


@dataclass(frozen=True, kw_only=True)
class SpotOptions(Options):
    """The options of one spotting call, which are also the fields of the message `SpotConfig`."""

    # Words or phrases for a speech model to listen for. A lone string is one.
    keywords: tuple[str, ...] = ()
    # From 0 to 1, in place of the model's own. More finds more, right or wrong.
    sensitivity: float | None = None

    def __post_init__(self) -> None:
        given = vars(self)["keywords"]
        vars(self).update(keywords=(given,) if isinstance(given, str) else tuple(given))
        if self.sensitivity is not None:
            checked_sensitivity(self.sensitivity)


class Detector(Protocol):
    """Searches one signal, and times its events from that signal's start."""

    def accept(self, samples: NDArray[np.float32]) -> list[Span]: ...

    def finish(self) -> list[Span]: ...


class Spotter(ABC):
    """What all spotters share. One may be called from many threads at once."""

    @abstractmethod
    def detector(self, rate: int) -> Detector:
        """What searches one signal. A stream takes a new one each time that it is reset."""

    def stream(self, rate: int) -> "SpotStream":
        """Start listening to samples at `rate`. Each caller needs a stream of its own."""
        return SpotStream(self, rate)

    def spot(self, audio: AudioInput) -> list[Span]:
        """The events of a recording: those of a stream that is given all of it at once."""
        with open_audio(audio) as source:
            stream = self.stream(source.rate)
            events = [event for block in source for event in stream.accept(block)]
        return events + stream.finish()


class SpotStream:
    """Get one from `Spotter.stream`. Events do not depend on how the audio is cut up."""

    def __init__(self, spotter: Spotter, rate: int) -> None:
        self._spotter, self._rate = spotter, rate
        self._samples = 0
        self.reset()

    @property
    def consumed(self) -> float:
        """The seconds of audio taken so far."""
        return self._samples / self._rate

    def accept(self, samples: NDArray[np.float32]) -> list[Span]:
        """Take the next mono samples, and return the events that have become certain."""
        events = self._detector.accept(samples)
        self._samples += len(samples)
        return self._timed(events)

    def finish(self) -> list[Span]:
        """End the audio, and return the remaining events."""
        return self._timed(self._detector.finish())

    def reset(self) -> None:
        """Forget all the audio so far, and any event not yet returned. Times go on counting."""
        self._detector = self._spotter.detector(self._rate)
        self._origin = self.consumed

    def _timed(self, events: list[Span]) -> list[Span]:
        def time(seconds: float) -> float:
            return round(min(self._origin + seconds, self.consumed), 9)

        return [replace(event, start=time(event.start), end=time(event.end)) for event in events]


def checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise InputError(f"sensitivity must be from 0 to 1, not {sensitivity}")
    return float(sensitivity)
