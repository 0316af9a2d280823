"""Brings a list of words, however it is laid out, to lines that begin with the word."""

import os
import re
from collections.abc import Callable, Iterator, Sequence

from sonorant._textfile import plain, read_text, tables
from sonorant._textfile.fields import ParseError, faults_in, is_number, shown
from sonorant.errors import InputError

# The letters and marks of the IPA, and the slashes around a transcription.
PHONETIC = re.compile("[\u0250-\u02b8\u02c8-\u02e4/]")

_COLUMNS = {
    "word": "words? spellings? headwords? graphemes? orthography terms? tokens?",
    "phones": "phon(e|eme)s? pronunciations? pron (phonetic)?transcriptions? ipa x?sampa arpabet "
    "hyphenations? syllables stress",
    "probability": "prob(ability)? weight",
}
_BARE = {"word": 0, "phones": 1}
# CMUdict has words that begin with one `;` or `#`, so neither alone starts a comment.
_COMMENT = re.compile(r";;;|##|#\s|#$")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_MARKED = re.compile(r"[ˈˌː]|^/.*/$")
_LONGEST_PHONE = 4
_FEWEST_TO_TELL = 3
_SAMPLE = 1000


def read_entries(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> Iterator[tuple[int, str, list[str]]]:
    """Any list laid out like a lexicon: each line's number, its word, and its other columns."""
    text = plain(read_text(path, encoding))
    with faults_in(path):
        entries = [entry for entry in entry_lines(text) if not entry[1].startswith("#")]
        if not entries:
            raise InputError("holds no words")
    for number, entry in entries:
        word, columns = split_entry(entry.split(" #")[0].strip())
        yield number, word, columns


def entry_lines(text: str) -> list[tuple[int, str]]:
    """Each entry with its line's number. Where the file has columns, tabs part them."""
    # Only words get plain apostrophes: some sets of phones use the curly one.
    lines = tables.lines_of(plain(text, apostrophes=False))
    lines = ["" if _COMMENT.match(line.lstrip()) else line for line in lines]
    header = _header(lines)
    entries = list(_cells(lines, header))
    if not header.cells:
        _put_words_first(entries)
    for number, cells in entries:
        if not cells[0]:
            raise ParseError(number, "the word before the tab is missing")
    return [(number, "\t".join(filter(None, cells))) for number, cells in entries]


def split_entry(line: str) -> tuple[str, list[str]]:
    """The word, without CMUdict's number for a variant, and the columns after it."""
    word, *rest = line.split("\t") if "\t" in line else line.split(maxsplit=1)
    return _VARIANT.sub("", plain(word).strip()), [column for column in rest if column.strip()]


def _header(lines: list[str]) -> tables.Header:
    if header := tables.find_header(lines, _COLUMNS, lambda found: {"word", "phones"} <= {*found}):
        return header
    for index, line in enumerate(lines[: tables.HEADER_WITHIN]):
        if len(names := line.split()) == 2 and tables.columns_of(names, _COLUMNS) == _BARE:
            return tables.Header(index + 1, "\t", (), _BARE)
    return tables.Header(0, tables.delimiter_of(lines) or "\t", (), _BARE)


def _cells(lines: list[str], header: tables.Header) -> Iterator[tuple[int, list[str]]]:
    """Line by line, since X-SAMPA marks stress with a quotation mark that is never closed."""
    after = header.columns["phones"] + 1
    is_last = not any(header.cells[after:]) and after > header.columns["word"]
    for number, line in enumerate(lines[header.start :], header.start + 1):
        cells = tables.cells_of(line, header.delimiter)
        if not line.strip(' \t;,"') or not any(cells) or header.is_repeated(cells):
            continue
        if header.cells and len(cells) > 1:
            further = cells[after:] if is_last else []  # A phone in each cell.
            cells = header.pick(cells, "word", "probability", "phones") + further
        elif not cells[0] and sum(map(bool, cells)) > 1:  # Indented, or below an empty column.
            cells = [cell for cell in cells if cell]
        yield number, cells


def _put_words_first(entries: list[tuple[int, list[str]]]) -> None:
    """Swap two columns if the first plainly holds the phones, and refuse if it only may."""
    rows = [
        [cell for cell in cells if cell] for _, cells in entries[:: len(entries) // _SAMPLE + 1]
    ]
    pairs = [row for row in rows if len(row) == 2]
    firsts, seconds = [row[0] for row in pairs], [row[1] for row in pairs]
    if 2 * len(pairs) <= len(rows):
        is_swapped, is_sure = _ends_with_words([" ".join(row).split() for row in rows]), False
    elif _mostly(lambda cell: " " in cell, seconds) or _mostly(PHONETIC.search, seconds):
        return
    else:
        is_marked = _mostly(_MARKED.search, firsts)
        is_swapped = is_marked or _mostly(_is_spelled_out, firsts)
        is_sure = is_marked or len(pairs) >= _FEWEST_TO_TELL
    if is_swapped and not is_sure:
        number, cells = entries[0]
        raise ParseError(
            number,
            f"in {shown(' '.join(cells))}, the phones seem to come before the word; put the word "
            "first, or name the columns in a header: word, phones",
        )
    if is_swapped:
        for _, cells in entries:
            cells[:2] = reversed(cells[:2])


def _is_spelled_out(cell: str) -> bool:
    phones = cell.split()
    is_short = len("".join(phones)) < 3 * len(phones) and max(map(len, phones)) <= _LONGEST_PHONE
    return len(phones) > 1 and is_short and not is_number(phones[1])


def _ends_with_words(rows: Sequence[list[str]]) -> bool:
    """Whether lines without columns begin as their phones do, and end with something else."""
    rows = [row for row in rows if len(row) > 2]
    inner = {field for row in rows for field in row[1:-1]}

    def is_reversed(first: str, second: str, last: str) -> bool:
        is_phone = first in inner or (first.isupper() and second.isupper() and last.islower())
        return is_phone and last not in inner and len(last) > max(2, len(first), len(second))

    count = sum(is_reversed(row[0], row[1], row[-1]) for row in rows)
    return count >= 2 and 2 * count > len(rows)


def _mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)
