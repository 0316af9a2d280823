"""What every decoder gives, and the errors that they share."""

from collections.abc import Callable, Generator
from dataclasses import astuple, dataclass, field

from sonorant.audio._format import AudioFormat
from sonorant.audio._raw import SampleEncoding
from sonorant.audio._samples import Samples
from sonorant.errors import AudioError

# Samples in a block, over all its channels.
BLOCK_SIZE = 1 << 16
_REMEDY = "copy it again, or keep what is there with `ffmpeg -i FILE repaired.flac`"


@dataclass(frozen=True)
class Source:
    """An opened container. Its blocks have the shape (frames, channels).

    `promised` is the number of frames that the header states, if it does, and `estimate` a rough
    length in seconds otherwise. `seek`, called before the first block is taken, moves to a frame at
    or before the given one, and returns its number. `warnings` grows while blocks are taken.
    """

    rate: int
    channels: int
    blocks: Generator[Samples, None, None]
    promised: int | None = None
    encoding: SampleEncoding | None = None
    seek: Callable[[int], int] | None = None
    warnings: list[str] = field(default_factory=list)
    tracks: int = 1
    estimate: float | None = None


def check_format(
    asked: AudioFormat, encoding: SampleEncoding | None, rate: int, channels: int
) -> None:
    """Refuse a declared format that the audio's own header contradicts."""
    if asked.raw is not None and (encoding, rate, channels) != astuple(asked.raw):
        raise AudioError(
            f"the audio was declared as raw {asked.raw}, but it has a header that says "
            f"{encoding or 'another encoding'} at {rate} Hz in {channels} channel(s); declare no "
            "format for audio that has a header"
        )


class TrackError(AudioError):
    """The container is readable, but lacks the track that was asked for."""


def check_track(track: int | None, tracks: int) -> None:
    if track is not None and track >= tracks:
        raise TrackError(f"there is no track {track}: the file has {tracks}, counted from 0")


def damaged(seconds: float, cause: str) -> AudioError:
    return AudioError(f"the audio is damaged or cut short at {seconds:.2f} s: {cause}; {_REMEDY}")


def cut_short(present: float, promised: float) -> AudioError:
    return AudioError(f"the file is cut short: {shortfall(present, promised)}; {_REMEDY}")


def unreadable_end(seconds: float) -> str:
    return f"the sound ends at {seconds:.2f} s; the rest of the file is unreadable"


def shortfall(present: float, promised: float) -> str:
    digits = 2 if promised - present >= 0.01 else 6
    return f"it holds {present:.{digits}f} s of the {promised:.{digits}f} s that its header states"
