"""How training tells its caller where it is."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Progress:
    """One message about a stage. `fraction` is a rough share of the whole work that is done."""

    stage: str
    message: str
    fraction: float

    def __str__(self) -> str:
        return f"{self.stage}: {self.message}"


class Reporter:
    def __init__(self, listener: Callable[[Progress], None] | None) -> None:
        self._listener = listener
        self._stage, self._fraction = "", 0.0

    def begin(self, stage: str, fraction: float) -> None:
        self._stage, self._fraction = stage, fraction

    def say(self, message: str) -> None:
        if self._listener:
            self._listener(Progress(self._stage, message, self._fraction))
