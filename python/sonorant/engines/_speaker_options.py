"""The options that say how to tell speakers apart. The pipeline honours them for every engine."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from sonorant._runtime.options import Options
from sonorant.audio import Audio
from sonorant.errors import InputError

_MOST_SPEAKERS = 64
_LONGEST_NAME = 100


@dataclass(frozen=True, kw_only=True)
class SpeakerOptions(Options):
    """Each field is a keyword of `diarize` and `transcribe`, here and in the client."""

    # Whether to hear each channel by itself, or their mix. By default, by itself if the channels
    # carry different speech.
    split_channels: bool | None = None
    # Tell speakers apart by their voices. `speakers` and `voices` imply it.
    diarize: bool = False
    # How many people speak. By default that is found.
    speakers: int | None = None
    # A few seconds of each known voice, by the name for its turns: a path, a file's bytes or Audio.
    voices: Mapping[str, str | os.PathLike[str] | bytes | Audio] | None = None

    def __post_init__(self) -> None:
        count, voices = self.speakers, self.voices
        if not isinstance(self.split_channels, bool | None):
            raise InputError(
                f"split_channels must be True, False or None, not {self.split_channels!r:.60}"
            )
        if not (count is None or (type(count) is int and 1 <= count <= _MOST_SPEAKERS)):
            raise InputError(f"speakers must be from 1 to {_MOST_SPEAKERS}, not {count!r:.60}")
        if not isinstance(voices, Mapping | None) or len(voices or ()) > _MOST_SPEAKERS:
            raise InputError(f"voices must map up to {_MOST_SPEAKERS} names to their recordings")
        for name, sample in (voices or {}).items():
            if not (isinstance(name, str) and name.isprintable() and name.strip()):
                raise InputError(f"voices need names of one line, not {name!r:.60}")
            if len(name) > _LONGEST_NAME:
                raise InputError(f"voices may have names of {_LONGEST_NAME} characters at most")
            if not isinstance(sample, str | os.PathLike | bytes | Audio):
                raise InputError(f"voices are paths, bytes or Audio, and that of {name} is none")
        vars(self).update(voices=voices or None, diarize=bool(self.diarize or count or voices))
