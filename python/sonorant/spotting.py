"""Listening for a few commands or keywords among other sounds, for as long as a stream lasts."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.results import Span

__all__ = ["SpotStream", "Spotter"]

DEFAULT_SENSITIVITY = 0.5


class Detector(Protocol):
    """Searches one signal, and times its events from that signal's start."""

    def accept(self, samples: NDArray[np.float32]) -> list[Span]: ...

    def finish(self) -> list[Span]: ...


class Spotter(ABC):
    """What all spotters share. One may be called from many threads at once."""

    @abstractmethod
    def _detector(self, rate: int) -> Detector: ...

    def stream(self, rate: int) -> "SpotStream":
        """Start listening to samples at `rate`. Each caller needs a stream of its own."""
        return SpotStream(self, rate)

    def spot(self, audio: Audio) -> list[Span]:
        """The events of a recording: those of a stream that is given all of it at once."""
        stream = self.stream(audio.rate)
        return stream.accept(audio.samples) + stream.finish()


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
        self._detector = self._spotter._detector(self._rate)
        self._origin = self.consumed

    def _timed(self, events: list[Span]) -> list[Span]:
        def time(seconds: float) -> float:
            return round(min(self._origin + seconds, self.consumed), 9)

        return [replace(event, start=time(event.start), end=time(event.end)) for event in events]


def checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise InputError(f"sensitivity must be from 0 to 1, not {sensitivity}")
    return float(sensitivity)
