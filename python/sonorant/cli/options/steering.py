"""The options of `transcribe` that steer it."""

from collections.abc import Sequence
from pathlib import Path

import typer

from sonorant._textfile import plain, read_text
from sonorant._textfile.tables import items_of
from sonorant.errors import InputError
from sonorant.spotting import DEFAULT_SENSITIVITY
from sonorant.steering import Grammar, Hints, Phrases, Steering


def read_steering(
    phrases: Path | None,
    grammar: Path | None,
    sensitivity: float | None,
    hint_file: Path | None,
    hints: Sequence[str],
    boost: float | None,
    encoding: str | None,
) -> Steering | None:
    hinted = bool(hint_file or hints)
    if bool(phrases) + bool(grammar) + hinted > 1:
        raise typer.BadParameter("choose one of --phrases, --grammar and --hints")
    if boost is not None and not hinted:
        raise typer.BadParameter("--boost is for --hints")
    sensitivity = DEFAULT_SENSITIVITY if sensitivity is None else sensitivity
    if grammar:
        return Grammar(plain(read_text(grammar, encoding)), sensitivity=sensitivity)
    if phrases:
        if not (listed := items_of(plain(read_text(phrases, encoding)))):
            raise InputError(f"{phrases}: it holds no phrases; write one on each line")
        return Phrases(listed, sensitivity=sensitivity)
    listed = items_of(plain(read_text(hint_file, encoding))) if hint_file else []
    return Hints([*listed, *hints], boost=boost or 0.0) if hinted else None
