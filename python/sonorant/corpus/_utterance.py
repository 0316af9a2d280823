"""An item of a corpus, and how it gets its id."""

import os
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from sonorant.audio import Audio, read_audio
from sonorant.errors import InputError

ErrorHandler = Callable[[InputError], None]

# The memory of forward-backward grows with the square of an utterance's length at a flat start.
LONGEST_UTTERANCE = 120.0
# A longer recording is cut into utterances if its transcript has this many characters.
LONG_TRANSCRIPT = 400


@dataclass(frozen=True, slots=True)
class Utterance:
    """One recording of a corpus, or the part of one from `start` to `end` seconds.

    `channel` counts from 0. Whatever the corpus does not give is `None`.
    """

    id: str
    audio: Path
    text: str | None = None
    speaker: str | None = None
    _: KW_ONLY
    start: float | None = None
    end: float | None = None
    channel: int | None = None

    def read(self, *, rate: int | None = None, max_duration: float | None = None) -> Audio:
        """Decode just this utterance. The options are those of `read_audio`."""
        return read_audio(
            self.audio,
            channel=self.channel,
            rate=rate,
            max_duration=max_duration,
            start=self.start,
            end=self.end,
        )


def part_id(recording: str, number: int) -> str:
    """The id of one of several utterances in a recording."""
    return f"{recording}-{number:04d}"


def ids_for(paths: Sequence[Path]) -> list[str]:
    """The files' stems or, if any two are equal, as much of their paths as tells them apart."""
    stems = [path.stem for path in paths]
    absolute = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 (keeps links)
    distinct = len(set(absolute))
    if len(set(stems)) == distinct:
        return stems
    root = os.path.commonpath([path.parent for path in absolute])
    relative = [path.relative_to(root) for path in absolute]
    short = [(path.parent / path.stem).as_posix() for path in relative]
    return short if len(set(short)) == distinct else [path.as_posix() for path in relative]
