"""The work of the `sonorant text` commands, which is imported once one runs."""

import dataclasses
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sonorant.cli.backend import open_backend
from sonorant.cli.inputs.texts import TextSource
from sonorant.cli.output.progress import Bar, say, working
from sonorant.errors import InputError
from sonorant.text import (
    Analysis,
    Sentence,
    TextConfig,
    line_batches,
    read_pronunciations,
)

_MOST_WORDS_SHOWN = 10


def run(
    *,
    file: str | Path | None,
    encoding: str | None,
    server: str | None,
    input: str | None = None,
    format: str = "text",
    models: Sequence[str] | None = None,
    lexicons: Sequence[str | Path] | None = None,
    **settings: Any,
) -> None:
    given = TextSource(file, input, "text")
    form = given.form
    if form == "mail" and (format == "json" or settings["stage"] == "restore"):
        raise InputError("mail has no offsets or layout to keep; use `sonorant text mail`")
    entries = [e for name in lexicons or () for e in read_pronunciations(name, encoding=encoding)]
    config = TextConfig(
        models=models or (),
        pronunciations=entries,
        ssml_input=form != "text",
        tokens=format == "json",
        mail_encoding=encoding,
        **settings,
    )
    source = given.read(encoding)

    if form == "text" and isinstance(source, str) and source and not source.endswith("\n"):
        source += "\n"  # So that the last line gets a line of output, even an empty one.

    # Lines are independent, so batches of them keep a file of any length under the limits.
    by_lines = form == "text" and not (config.ssml_output or config.tokens)
    texts: Iterable[str | bytes] = line_batches(str(source)) if by_lines else [source]
    with (
        given.named_in_errors(),
        open_backend(server) as backend,
        working(config.stage, wanted=not sys.stdout.isatty()) as bar,
    ):
        _write(backend.analyze(_counted(texts, len(source), bar), config), format)


def _counted(texts: Iterable[str | bytes], total: int, bar: Bar) -> Iterator[str | bytes]:
    done = 0
    for text in texts:
        bar.update(done / total if done else None)
        yield text
        done += len(text)


def _write(analyses: Iterable[Analysis], format: str) -> None:
    out, last = sys.stdout.buffer, "\n"
    unpronounced: dict[str, None] = {}
    for analysis in analyses:
        text = "".join(map(_json, analysis.sentences)) if format == "json" else analysis.output
        out.write(text.encode(errors="replace"))
        last = text[-1:] or last
        unpronounced.update(dict.fromkeys(analysis.unpronounced))
    out.write(b"" if last == "\n" else b"\n")
    out.flush()
    if unpronounced:
        shown = ", ".join(word[:40] for word in list(unpronounced)[:_MOST_WORDS_SHOWN])
        say(f"words and signs that cannot be said, left out ({len(unpronounced)}): {shown}")


def _json(sentence: Sentence) -> str:
    record = {"start": sentence.start, "end": sentence.end, **dataclasses.asdict(sentence)}
    return json.dumps(record, ensure_ascii=False) + "\n"
