"""Everything that one call of the synthesiser can choose."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from sonorant._runtime.options import Options, check_range
from sonorant.text import CustomPronunciation, Restore

SLOWEST, FASTEST = 0.25, 4
QUIETEST, LOUDEST = -96, 16


@dataclass(frozen=True, kw_only=True)
class SynthesisOptions(Options):
    """How a text is spoken."""

    language: str | os.PathLike[str] | None = None
    """A code or the path of a pack. By default that of the SSML document, or else the voice's."""
    speaker: str | None = None
    """For a voice with several speakers, a name or a number from 0. By default the first."""
    speed: float = 1.0
    """From 0.25 to 4. At 2, speech takes half the time, at the same pitch."""
    volume: float = 0.0
    """A gain in decibels, up to 16."""
    sample_rate: int | None = None
    """From 8,000 to 48,000. By default the voice's own."""
    ssml_input: bool = False
    """The text is an SSML document. Otherwise no character in it has a special meaning."""
    restore: Restore | None = None
    """Where diacritics are restored. By default in lines of two words or more that have none."""
    pronunciations: Sequence[CustomPronunciation] = ()
    mail_encoding: str | None = None
    """The encoding of those parts of a mail that declare none. By default UTF-8."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pronunciations", tuple(self.pronunciations))
        if self.speaker is not None:
            object.__setattr__(self, "speaker", str(self.speaker))
        check_range("speed", self.speed, SLOWEST, FASTEST)
        check_range("volume", self.volume, QUIETEST, LOUDEST, "dB")
        check_range("sample_rate", self.sample_rate, 8000, 48000, "Hz")
