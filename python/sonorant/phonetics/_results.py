"""What a measurement returns, in process and through the client alike."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurement:
    """One phone. Times are in seconds, frequencies in hertz, and what is unknown is `None`.

    `previous` and `following` are the phones beside it, across words, and `None` at a pause.
    `stress` is 1 for primary, 2 for secondary and 0 for none. `confidence` is that of the word's
    alignment. `f0` is known where the phone is voiced, and the formants there and in every vowel;
    they were sought below `formant_ceiling`. `intensity` is in decibels, on Praat's scale.
    """

    speaker: str | None = None
    word: str
    syllable: str | None = None
    phone: str
    vowel: bool = False
    stress: int | None = None
    previous: str | None = None
    following: str | None = None
    start: float
    end: float
    f0: float | None = None
    f1: float | None = None
    f2: float | None = None
    f3: float | None = None
    intensity: float | None = None
    formant_ceiling: float | None = None
    confidence: float | None = None

    @property
    def duration(self) -> float:
        return self.end - self.start


@dataclass(frozen=True, slots=True)
class Measurements:
    """The phones of one recording, by their starts. `warnings` name what was not measured."""

    phones: tuple[Measurement, ...]
    warnings: tuple[str, ...] = ()
