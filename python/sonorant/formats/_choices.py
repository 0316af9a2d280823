"""The formats that are read and written, and how one is chosen."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from sonorant.errors import InputError

_Choice = TypeVar("_Choice", bound=StrEnum)


class InputFormat(StrEnum):
    """The formats that transcripts and timed labels can be read from."""

    TEXT = "text"
    TSV = "tsv"
    MANIFEST = "manifest"
    KALDI = "kaldi"
    TRN = "trn"
    CTM = "ctm"
    STM = "stm"
    RTTM = "rttm"
    TEXTGRID = "textgrid"
    ELAN = "elan"
    HTK = "htk"
    TIMIT = "timit"
    AUDACITY = "audacity"
    FESTIVAL = "festival"
    JSON = "json"


class OutputFormat(StrEnum):
    """The formats that results can be written in."""

    TEXT = "text"
    TSV = "tsv"
    JSON = "json"
    CTM = "ctm"
    SRT = "srt"
    VTT = "vtt"
    TEXTGRID = "textgrid"
    AUDACITY = "audacity"
    ELAN = "elan"
    STM = "stm"
    RTTM = "rttm"

    @property
    def suffix(self) -> str:
        """The usual ending of a file's name."""
        endings = {"text": ".txt", "audacity": ".txt", "textgrid": ".TextGrid", "elan": ".eaf"}
        return endings.get(self, f".{self}")

    @property
    def one_recording(self) -> bool:
        """Whether a file holds only one recording. In other formats, results can be joined."""
        return self in ("srt", "vtt", "textgrid", "audacity", "elan")

    @classmethod
    def by_ending(cls, path: str | os.PathLike[str] | None) -> "OutputFormat | None":
        """The format that a file's ending names, if any does."""
        ending = Path(path or "").suffix.lower().replace(".jsonl", ".json")
        return next((format for format in cls if format.suffix.lower() == ending), None)

    @classmethod
    def choose(
        cls,
        format: str | None,
        path: str | os.PathLike[str] | None,
        default: "OutputFormat | None" = None,
    ) -> "OutputFormat":
        """`format` if it is given, or else the one that the ending of `path` names.

        `default` serves for a folder, or a name without an ending. Any other ending is an error.
        """
        if chosen := choice_of(cls, format) if format else cls.by_ending(path):
            return chosen
        name = os.fspath(path or "")
        is_folder = name.endswith(("/", os.sep)) or Path(name).is_dir()
        if default and (is_folder or not Path(name).suffix):
            return default
        endings = ", ".join(dict.fromkeys(known.suffix for known in cls))
        raise InputError(
            f"{name}: its ending names no format that is written; use one of {endings}, or name "
            "the format"
        )


class Level(StrEnum):
    """Which spans are meant, where there are both words and phones."""

    WORD = "word"
    PHONE = "phone"


def choice_of(choices: type[_Choice], name: str) -> _Choice:
    try:
        return choices("elan" if name.lower() == "eaf" else name.lower())
    except ValueError:
        raise InputError(f"{name!r} is not one of {', '.join(choices)}") from None
