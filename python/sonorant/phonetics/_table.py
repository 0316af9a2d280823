"""Measurements as a table, with a row for each phone."""

import csv
import io
import json
import os
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from sonorant._runtime.options import check_choice
from sonorant.errors import InputError
from sonorant.phonetics._results import Measurement

_FORMATS = ("csv", "tsv", "json")

_FIELDS = [field.name for field in fields(Measurement)]
_FIELDS.insert(_FIELDS.index("end") + 1, "duration")
_ENDINGS = {".csv": "csv", ".tsv": "tsv", ".txt": "tsv", ".json": "json", ".jsonl": "json"}
# A spreadsheet takes a cell that begins with one of these for a formula.
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def table_format(format: str | None, path: str | os.PathLike[str] | None) -> str:
    """`format`, or else the one that the ending of `path` names, or else TSV."""
    if format is not None:
        check_choice("format", format, _FORMATS)
        return format
    if (ending := Path(path or "").suffix.lower()) and ending not in _ENDINGS:
        raise InputError(f"{path}: a table's name must end in {', '.join(_ENDINGS)}")
    return _ENDINGS.get(ending, "tsv")


def format_table(
    phones: Iterable[Measurement], format: str, *, id: str, header: bool = True
) -> str:
    """CSV, TSV, or a line of JSON for each phone. `id` fills the first column.

    In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    check_choice("format", format, _FORMATS)
    rows = ({"id": id} | {name: _value(phone, name) for name in _FIELDS} for phone in phones)
    if format == "json":
        return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
    delimiter = "," if format == "csv" else "\t"
    table = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n")
    table.writerows([["id", *_FIELDS]] if header else [])
    table.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def table_bytes(table: str, *, marked: bool) -> bytes:
    """UTF-8. If `marked`, what is not ASCII gets the byte-order mark that Excel needs in a CSV."""
    mark = "\ufeff" * (marked and not table.isascii())
    return (mark + table).encode(errors="surrogateescape")  # A file's name need not be UTF-8.


def _value(phone: Measurement, name: str) -> object:
    return round(phone.duration, 6) if name == "duration" else getattr(phone, name)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text
