"""Reports as tables for people, or as JSON."""

import dataclasses
import json
import math
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, Any, Literal

import typer

Format = Annotated[
    Literal["text", "json"],
    typer.Option("--format", "-f", case_sensitive=False, help="The output format."),
]


def table(rows: Iterable[Sequence[object]], left: int | None = None) -> list[str]:
    """The lines of a table. Columns after the first `left` are aligned to the right."""
    from rich.cells import cell_len

    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        room = " " * (widths[place] - cell_len(cell))
        return cell + room if left is None or place < left else room + cell

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def print_lines(lines: Iterable[str]) -> None:
    sys.stdout.buffer.writelines(f"{line}\n".encode(errors="surrogateescape") for line in lines)
    sys.stdout.flush()


def print_table(rows: Iterable[Sequence[object]]) -> None:
    print_lines(table(rows))


def to_json(value: Any) -> str:
    """Infinity and NaN become null, and bytes of a file's name that are not UTF-8 are escaped."""
    text = json.dumps(_finite(value), ensure_ascii=False, default=datetime.isoformat)
    return text.encode(errors="backslashreplace").decode()


def print_json(record: Any, **more: object) -> None:
    """A dataclass or a dictionary, on one line."""
    print_lines(
        [to_json((record if isinstance(record, dict) else dataclasses.asdict(record)) | more)]
    )


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def megabytes(size: int) -> str:
    return f"{size / 1e6:.1f} MB"


def local_time(time: datetime | None) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}" if time else "-"
