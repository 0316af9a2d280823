"""Reports as tables for people, or as JSON."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, Any, Literal

import typer

Format = Annotated[
    Literal["text", "json"],
    typer.Option("--format", "-f", case_sensitive=False, help="The output format."),
]


def print_table(rows: Iterable[Sequence[str]]) -> None:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def print_json(record: Any, **more: object) -> None:
    """A dataclass or a dictionary, on one line."""
    fields = (record if isinstance(record, dict) else dataclasses.asdict(record)) | more
    typer.echo(json.dumps(fields, ensure_ascii=False, default=datetime.isoformat))


def megabytes(size: int) -> str:
    return f"{size / 1e6:.1f} MB"


def local_time(time: datetime | None) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}" if time else "-"
