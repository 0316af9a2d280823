"""A manifest: a TSV or CSV table, or JSON objects, with one utterance each."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from sonorant._textfile import plain, tables
from sonorant._textfile.fields import faults_in
from sonorant.corpus._files import Files
from sonorant.corpus._folder import AUDIO_SUFFIXES
from sonorant.corpus._rows import COLUMNS, Row, utterances_of
from sonorant.corpus._utterance import Utterance
from sonorant.errors import InputError

_SEPARATORS = re.compile(r"(?:[\s,\[\]]|//.*)*+")
_JSON = re.compile(_SEPARATORS.pattern + r'\{\s*"')


def read_manifest(path: Path, files: Files) -> list[Utterance]:
    text = files.text(path)
    parse = _json_rows if _JSON.match(text) else _table_rows
    with faults_in(path):
        rows = list(parse(path, text, files))
    return utterances_of(path, rows, files)


def _json_rows(path: Path, text: str, files: Files) -> Iterator[Row]:
    """One object a line, as NeMo has them; but they may be indented, or make up an array."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    position, counted, line = 0, 0, 1
    while (gap := _SEPARATORS.match(text, position)) and gap.end() < len(text):
        start = gap.end()
        line, counted = line + text.count("\n", counted, start), start
        position = text.find("\n", start) + 1 or len(text)
        with files.item(path, line):
            try:
                record, position = decoder.raw_decode(text, start)
            except (ValueError, RecursionError) as error:
                raise InputError(f"not valid JSON: {getattr(error, 'msg', error)}") from error
            yield line, _json_row(record)


def _json_row(record: object) -> dict[str, str]:
    if not isinstance(record, dict):
        raise InputError('expected an object, such as {"audio": "a.wav", "text": "Hello"}')
    row = {}
    items = list(record.items())
    for column, index in _columns_of(tuple(record)).items():
        key, value = items[index]
        if column == "audio" and isinstance(value, dict):  # As Hugging Face's datasets export it.
            value = value.get("path")
        if isinstance(value, str):
            if column != "audio" and re.search("[\ud800-\udfff]", value):
                raise InputError(f"`{key}` holds half of a surrogate pair")
            row[column] = plain(value).strip()  # Escapes hid it from the tidying of the file.
        elif value is not None:
            raise InputError(f"`{key}` must be one string or number")
    return row


@lru_cache(maxsize=16)
def _columns_of(keys: tuple[str, ...]) -> dict[str, int]:
    return tables.columns_of(keys, COLUMNS)


def _table_rows(path: Path, text: str, files: Files) -> Iterator[Row]:
    lines = tables.lines_of(text)
    if _is_lj_speech(path, next(filter(str.strip, lines), ""), files):
        for line, content in enumerate(lines, 1):
            name, *texts = map(str.strip, content.rstrip("| ").split("|"))
            if name:  # The last text has its numbers spelled out.
                yield line, {"audio": f"wavs/{name}.wav", "text": "".join(texts[-1:])}
        return
    header = _header(lines)
    width = len(header.cells) or 2
    for line, cells in tables.rows(lines, header):
        row = {name: cells[index] for name, index in header.columns.items() if index < len(cells)}
        with files.item(path, line):
            tables.check_width(cells, header)
            if not row.get("audio") or (len(cells) < width and not _is_audio(row["audio"])):
                raise InputError("no audio file is named")
            yield line, row


def _is_lj_speech(path: Path, line: str, files: Files) -> bool:
    name, bar, _ = line.partition("|")
    return bool(bar) and files.has(path.parent / "wavs" / f"{name.strip()}.wav")


def _header(lines: list[str]) -> tables.Header:
    """The one above the first row, or else that of rows with a path and, optionally, a text."""
    bare = _bare_rows(lines)
    above = lines[: bare.start] if bare else lines  # Below that, `file` alone is somebody's text.
    if header := (
        _full_header(lines)
        or tables.find_header(above, COLUMNS, lambda columns: "audio" in columns)
        or bare
    ):
        return header
    raise InputError(
        "not a manifest: it needs a header with the column `audio`, and optionally `text`, "
        "`speaker` and `id`"
    )


def is_manifest(lines: list[str]) -> bool:
    """Whether a table's first lines name a column of recordings, or begin with a recording."""
    bare = _bare_rows(lines)
    return bool(_full_header(lines) or (bare and bare.delimiter in lines[bare.start]))


def _full_header(lines: list[str]) -> tables.Header | None:
    """A header that names the audio and something more."""
    return tables.find_header(lines, COLUMNS, lambda found: "audio" in found and len(found) > 1)


def _bare_rows(lines: list[str]) -> tables.Header | None:
    """The first line near the top whose first cell is a recording."""
    for index, line in enumerate(lines[: tables.HEADER_WITHIN]):
        firsts = {each: tables.cells_of(line, each)[0] for each in tables.DELIMITERS}
        if named := [delimiter for delimiter, first in firsts.items() if _is_audio(first)]:
            delimiter = min(named, key=lambda each: len(firsts[each]))
            return tables.Header(index, delimiter, (), {"audio": 0, "text": 1})
    return None


def _is_audio(name: str) -> bool:
    return Path(name).suffix.lower() in AUDIO_SUFFIXES
