"""The options that say how to read a recording."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

from sonorant.audio._raw import RawFormat
from sonorant.audio._samples import MAX_CHANNELS
from sonorant.errors import AudioError


@dataclass(frozen=True, slots=True)
class AudioFormat:
    """How to read the bytes of a recording. The defaults suit any file that has a header.

    `raw` declares samples that have no header. `channel` takes one channel instead of their mix,
    and `track` one of a file's audio tracks instead of the default one. Both count from 0.
    """

    raw: RawFormat | None = None
    channel: int | None = None
    track: int | None = None

    def __post_init__(self) -> None:
        for name, number in ("channel", self.channel), ("track", self.track):
            if not (
                number is None or (isinstance(number, Integral) and 0 <= number < MAX_CHANNELS)
            ):
                raise AudioError(
                    f"there is no {name} {number!r}: {name}s count from 0 to {MAX_CHANNELS - 1}"
                )

    def updated(self, **fields: Any) -> Self:
        """A copy with those of `fields` that are not `None`."""
        return replace(self, **{name: value for name, value in fields.items() if value is not None})


DETECTED = AudioFormat()
