"""Tables as spreadsheets and people write them: any delimiter, a title, blank rows, quotes."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from sonorant._textfile.fields import ParseError
from sonorant.errors import InputError

DELIMITERS = "\t;,|"
HEADER_WITHIN = 20

# One cell may hold the transcript of a whole book.
csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))

_SAMPLE = 200
_LONGEST_HEADER = 10_000
_PREAMBLE = re.compile(r'"?sep=[\t;,|]"?[\t;,| ]*|# \w[\w ]*: .*', re.IGNORECASE)
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')

# For each column, the names that it goes by, best first: patterns in lower case, without signs.
Names = Mapping[str, str]
# The cells of each row, after the number of its first line.
_Rows = Iterator[tuple[int, list[str]]]

AUDIO = "audio (audio|wav)(file)?(path|name)? path filepath filename file"
TEXT = "text transcript transcription sentence"
SPEAKER = "speaker speaker(id|name) clientid"
TIMES = {"start": "(start|begin)(time)?|offset", "end": "(end|stop)(time)?", "duration": "duration"}
SECONDS = "(s|secs?|seconds)?"


class Header(NamedTuple):
    """`start` is the index of the first line below it, and `columns` places each known one.

    A table without a header has one with no `cells`.
    """

    start: int
    delimiter: str
    cells: Sequence[str]
    columns: dict[str, int]

    def is_repeated(self, cells: Sequence[str]) -> bool:
        """As it is in files that were joined end to end."""
        return bool(self.cells) and [*map(str.lower, cells)] == [*map(str.lower, self.cells)]

    def pick(self, cells: Sequence[str], *columns: str) -> list[str]:
        """The cells of those columns that the table has; empty ones, where a row is cut short."""
        places = (self.columns[column] for column in columns if column in self.columns)
        return [cells[place] if place < len(cells) else "" for place in places]


def lines_of(text: str) -> list[str]:
    """Excel's `sep=;`, and an export's `# Date: ...` at the top, become blank lines."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if not _PREAMBLE.fullmatch(line):
            break
        lines[index] = ""
    return lines


def columns_of(cells: Sequence[str], names: Names) -> dict[str, int]:
    bare = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    columns = {}
    for column, patterns in names.items():
        matching = (i for p in patterns.split() for i, n in enumerate(bare) if re.fullmatch(p, n))
        if (index := next(matching, None)) is not None:
            columns[column] = index
    return columns


def find_header(
    lines: Sequence[str], names: Names, suffices: Callable[[Mapping[str, int]], object]
) -> Header | None:
    """The line near the top that names the most columns: a title may happen to name one too."""
    found = []
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        used = [each for each in DELIMITERS if each in line] or ["\t"]
        for delimiter in sorted(used, key=line.count, reverse=True):
            cells = cells_of(line[:_LONGEST_HEADER], delimiter)
            if suffices(columns := columns_of(cells, names)):
                found.append(Header(index + 1, delimiter, cells, columns))
    return max(found, key=lambda header: len(header.columns), default=None)


def delimiter_of(lines: Sequence[str]) -> str | None:
    """Without a header: what sets off a first or last cell of one word, on most rows."""
    filled = [line.strip(" ") for line in lines[:_SAMPLE] if line.strip(f" {DELIMITERS}")]
    for delimiter in DELIMITERS:
        if 2 * sum(_is_divided(line, delimiter) for line in filled) > len(filled):
            return delimiter
    return None


def without_header(lines: Sequence[str], delimiter: str, columns: dict[str, int]) -> Header:
    """The table may still have a title: some words alone on the first row, above a blank one."""
    first, second = ([c for c in cells_of(line, delimiter) if c] for line in [*lines[:2], ""][:2])
    is_title = len(first) == 1 and " " in first[0] and first[0][0].isalpha() and not second
    has_rows = any(delimiter in line for line in lines[2:_SAMPLE])
    return Header(int(is_title and has_rows), delimiter, (), columns)


def _is_divided(line: str, delimiter: str) -> bool:
    if delimiter == "\t" or delimiter not in line:
        return delimiter in line
    first, last = line.partition(delimiter)[0], line.rstrip(delimiter).rpartition(delimiter)[2]
    if len(first.split()) == 1 or (line.startswith('"') and f'"{delimiter}' in line):
        return True
    return len(last.split()) == 1 and any(map(str.isalpha, last))


def cells_of(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Unless its quotation marks enclose whole cells, they are text."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return next(_loosely_quoted([line], 1, delimiter))[1]


def rows(lines: Sequence[str], header: Header) -> _Rows:
    """The rows with their line numbers, but for blank ones and repeats of the header."""
    below, number = lines[header.start :], header.start + 1
    read = _loosely_quoted if header.delimiter in "\t|" else _strictly_quoted
    found = read(below, number, header.delimiter)
    return ((line, cells) for line, cells in found if any(cells) and not header.is_repeated(cells))


def check_width(cells: Sequence[str], header: Header) -> None:
    """Refuse a row that has more to say than there are columns, as an unquoted comma makes it."""
    # Past its last name, a header has only the empty columns that a spreadsheet adds.
    named = [index for index, name in enumerate(header.cells) if name]
    width = named[-1] + 1 if named else len(header.columns)
    if any(cells[width:]):
        count = max(index for index, cell in enumerate(cells, 1) if cell)
        raise InputError(
            f"{count} fields, not {width}; quote any text that holds {header.delimiter!r}, or name "
            "every column in a header"
        )


def items_of(text: str) -> list[str]:
    """A list with one item a line, which a spreadsheet may have quoted or given empty columns."""
    lines = (line.rstrip(f" {DELIMITERS}").strip() for line in lines_of(text))
    unquoted = (q[1].replace('""', '"') if (q := _QUOTED.fullmatch(n)) else n for n in lines)
    return [item for item in unquoted if item.strip(f' "{DELIMITERS}')]


def _strictly_quoted(lines: Iterable[str], first: int, delimiter: str) -> _Rows:
    ended = (line.strip() + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = first + reader.line_num
    except csv.Error as error:
        raise ParseError(number, f"check the quotation marks: {error}") from error


def _loosely_quoted(lines: Sequence[str], first: int, delimiter: str) -> _Rows:
    """Most files with tabs are written without quoting, so a quotation mark is usually just text.

    A row counts as quoted only if `csv` accepts it, and no cell seems to reach into another row by
    holding both a line break and a delimiter.
    """
    index = 0
    while index < len(lines):
        cells, length = lines[index].split(delimiter), 1
        if '"' in lines[index]:
            rest = (lines[each].strip(" ") + "\n" for each in range(index, len(lines)))
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            with suppress(csv.Error):
                quoted = next(reader)
                if not any("\n" in cell and delimiter in cell for cell in quoted):
                    cells, length = quoted, reader.line_num
        yield first + index, [cell.strip() for cell in cells]
        index += length
