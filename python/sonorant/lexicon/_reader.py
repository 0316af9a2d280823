"""Reads TSV, CSV, CMUdict, Kaldi and Montreal Forced Aligner lexicons, without being told which."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sonorant._textfile import read_text
from sonorant._textfile.fields import ParseError, faults_in, shown
from sonorant.errors import InputError
from sonorant.lexicon._entries import PHONETIC, entry_lines, split_entry
from sonorant.lexicon._lexicon import Lexicon, Phones

_TRAILER = re.compile(r"\s#(?:\s.*|\d*)$")  # A comment, or Kaldi's disambiguation symbol.
_NUMBER = re.compile(r"-?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
# Kaldi's `prepare_lang.sh` writes `lexiconp.txt` as the word, a space, `1.0`, a tab and the phones.
_WEIGHT_BEFORE_TAB = re.compile(r"\S+[^\S\t]+[01](?:[.,]\d+)? *\t")
_MOST_NUMBERS = 4  # The pronunciation's probability and three figures about silence around it.


class _Row(NamedTuple):
    number: int
    word: str
    fields: list[str]
    columns: int  # How many of the fields stand in columns of their own, before the phones.


def read_lexicon(path: str | os.PathLike[str], *, encoding: str | None = None) -> Lexicon:
    """Read a lexicon file, plain or compressed, in any form that `parse_lexicon` accepts."""
    return parse_lexicon(read_text(path, encoding), name=os.fspath(path))


def as_lexicon(given: Mapping[str, Any] | str | os.PathLike[str] | None) -> Lexicon | None:
    """What an option `lexicon` was given: a `Lexicon`, its entries, or the path of its file."""
    if given is None or isinstance(given, Lexicon):
        return given
    return Lexicon(given) if isinstance(given, Mapping) else read_lexicon(given)


def parse_lexicon(text: str, *, name: str = "the lexicon") -> Lexicon:
    """Parse lines of a word, optional probabilities, and phones separated by spaces.

    The word ends at the first tab or, if the line has none, at the first space. A word is repeated
    for each variant, with or without CMUdict's `(2)`. Variants come likeliest first where the file
    gives probabilities, and otherwise in its order. Words and phones keep their case, in NFC.
    A table may have a header, commas or semicolons, and its columns in either order.
    `name` stands for the text in error messages.
    """
    with faults_in(name):
        return _lexicon(_rows(entry_lines(text)))


def _lexicon(rows: list[_Row]) -> Lexicon:
    if not rows:
        raise InputError("holds no pronunciations")
    _refuse_title(rows[0], rows[1:])
    # X-SAMPA has digits for phones: a bare `1` is a probability only if every line has one.
    everywhere = 0
    while everywhere < _MOST_NUMBERS and all(
        len(fields) > everywhere + 1 and _NUMBER.fullmatch(fields[everywhere])
        for _, _, fields, _ in rows
    ):
        everywhere += 1
    entries: dict[str, list[tuple[float, Phones]]] = {}
    for number, word, fields, columns in rows:
        count = _leading_numbers(fields, max(columns, everywhere))
        probability = float(fields[0].replace(",", ".")) if count else 1.0
        if count == len(fields):
            raise ParseError(
                number,
                f"{shown(word)} has no phones; "
                "a line holds a word, a tab, and phones separated by spaces",
            )
        if probability < 0:
            raise ParseError(number, f"the probability {fields[0]} is negative")
        entries.setdefault(word, []).append((probability, tuple(fields[count:])))
    return Lexicon(
        {
            word: [phones for _, phones in sorted(variants, key=lambda variant: -variant[0])]
            for word, variants in entries.items()
        }
    )


def _rows(entries: list[tuple[int, str]]) -> list[_Row]:
    entries = [(number, _TRAILER.sub("", line).rstrip()) for number, line in entries]
    if all(_WEIGHT_BEFORE_TAB.match(line) for _, line in entries):
        entries = [(number, "\t".join(line.split(maxsplit=1))) for number, line in entries]
    # Some tools put a tab between phones too; then a column says nothing about its content.
    spaced = any(" " in line.rpartition("\t")[2].strip() for _, line in entries if "\t" in line)

    rows = []
    for number, line in entries:
        word, rest = split_entry(line)
        figures = all(_NUMBER.fullmatch(column.strip()) for column in rest[:-1])
        columns = len(rest) - 1 if rest and spaced and figures else 0
        fields = " ".join(rest).split()
        if not figures and (spaced or any(" " in column for column in rest)):
            raise ParseError(
                number,
                f"only probabilities may stand beside the word {shown(word)} and its phones, but "
                f"the line has {len(rest) + 1} columns; name two of them in a header: word, phones",
            )
        rows.append(_Row(number, word, fields, columns))
    return rows


def _refuse_title(first: _Row, others: list[_Row]) -> None:
    """Without a header below it, a title would pass for an entry with some very long phones."""
    if not first.word[0].isalpha() or 2 * sum(len(row.fields) > 1 for row in others) <= len(others):
        return
    phones = {field for row in others for field in row.fields}
    longest = max((len(phone) for phone in phones if not _NUMBER.fullmatch(phone)), default=0)
    words = [field for field in first.fields if field.isalpha() and not PHONETIC.search(field)]
    if phones.isdisjoint(first.fields) and any(len(word) > max(longest + 1, 4) for word in words):
        raise ParseError(
            first.number,
            f"{shown(' '.join([first.word, *first.fields]))} looks like a title or a header; if "
            "so, begin it with '# ', and if it is an entry, put spaces between its phones",
        )


def _leading_numbers(fields: list[str], known: int) -> int:
    """How many fields are figures: the `known` first ones, and those no phone could look like."""
    count = known
    while count < min(len(fields), _MOST_NUMBERS):
        field = fields[count]
        if field.isdigit() or not _NUMBER.fullmatch(field):
            break
        count += 1
    return count
