"""The files of timed phones that lie beside a corpus's recordings."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sonorant.errors import InputError
from sonorant.jobs._task import Context

if TYPE_CHECKING:
    from sonorant.corpus import Utterance
    from sonorant.results import Span


def check_ending(ending: str | None) -> None:
    if ending and not re.fullmatch(r"[\w.-]{1,40}", ending):
        raise InputError(f"labels must be a file ending such as phn, not {ending[:50]!r}")


def label_files(audio: Path, ending: str | None) -> list[Path]:
    return [audio.with_name(f"{audio.stem}.{ending.lstrip('.')}")] if ending else []


def timed_labels(
    utterances: "Sequence[Utterance]", ending: str | None, encoding: str | None, context: Context
) -> "dict[str, Sequence[Span]] | None":
    from sonorant.corpus import confined
    from sonorant.formats import read_spans

    if not ending:
        return None
    within = None if context.within is None else [each.resolve() for each in context.within]
    found: dict[str, Sequence[Span]] = {
        utterance.id: read_spans(file, level="phone", encoding=encoding)
        for utterance in utterances
        for file in label_files(utterance.audio, ending)
        if confined(file, within).is_file()
    }
    if not found:
        raise InputError(f"no recording has a file ending in .{ending.lstrip('.')} beside it")
    return found
