"""Timed labels, one to a line: HTK, TIMIT, Audacity and Festival."""

import re
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath

from sonorant._textfile import tables
from sonorant._textfile.fields import (
    NUMBER,
    ParseError,
    in_order,
    is_number,
    make_span,
    number_in,
    numbered,
    shown,
)
from sonorant.formats._choices import InputFormat
from sonorant.formats._parsing import Collector, Content, Transcripts
from sonorant.results import Span

MLF_MARK = "#!MLF!#"

_COLUMNS = {
    "label": f"label word phone(me)? {tables.TEXT}",
    "whose": f"id {tables.AUDIO}",
    **{time: f"({tables.TIMES[time]}){tables.SECONDS}" for time in ("start", "end")},
}
# Between commas, only points can be decimal marks.
_TWO_TIMES = re.compile(
    rf'"?{NUMBER}"? *([\t;]) *"?{NUMBER}"? *(?:\1|$)|(?:(?:"{NUMBER}"|[-+\d.eE]+) *(,) *){{2}}'
)
_HTK_TICKS = 10_000_000
_HTK_FIELD = re.compile(r'"(?:[^"\\]|\\.)+"(?!\S)|\S+')
_HTK_ESCAPE = re.compile(rb"""\\([0-3][0-7]{2}|["'\\])""")


def parse_columns(text: str, per_second: float, *, blanks: bool) -> tuple[Span, ...]:
    """`start end label`: TIMIT's in samples, Audacity's in seconds and with `blanks` allowed."""
    spans = []
    for number, fields in _label_rows(tables.lines_of(text)):
        if fields[0] == "\\":  # Audacity's line for the frequencies of a spectral selection.
            continue
        if len(fields) < (2 if blanks else 3):
            raise ParseError(number, f"expected start end label, not {shown(' '.join(fields))}")
        start = number_in(number, fields[0], "start") / per_second
        end = number_in(number, fields[1], "end") / per_second
        spans.append(make_span(number, "".join(fields[2:]), start, end))
    return in_order([span for span in spans if span.label])


def label_table(lines: list[str]) -> tables.Header | None:
    """The layout of one recording's labels, if they have a header or are set off by a delimiter."""
    header = tables.find_header(
        lines, _COLUMNS, lambda found: {"start", "end", "label"} <= {*found}
    )
    if header:
        return None if "whose" in header.columns else header
    filled = [line.strip() for line in lines[:200] if line.strip(f" {tables.DELIMITERS}")]
    found = [times[1] or times[2] for line in filled if (times := _TWO_TIMES.match(line[:200]))]
    return tables.without_header(lines, found[0], {}) if 2 * len(found) > len(filled) else None


def _label_rows(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    header = label_table(lines) or tables.Header(0, "\t", (), {})
    for number, cells in tables.rows(lines, header):
        if header.columns:
            yield number, header.pick(cells, "start", "end", "label")
        elif header.delimiter == "\t":  # Or spaces.
            yield number, " ".join(cells).rstrip().split(maxsplit=2)
        else:
            yield number, [*cells[:2], header.delimiter.join(cells[2:]).rstrip(header.delimiter)]


def parse_festival(text: str) -> tuple[Span, ...]:
    """A header up to `#`, then `end colour label`. Each label starts where the last one ended."""
    lines = numbered(text)
    if not any(line == "#" for _, line in lines):
        raise ParseError(1, "Festival labels begin after a line with only #, and there is none")
    spans: list[Span] = []
    for number, line in lines:
        fields = line.split()
        if len(fields) < 3:
            raise ParseError(number, f"expected end colour label, not {shown(line)}")
        start = spans[-1].end if spans else 0.0
        spans.append(make_span(number, fields[2], start, number_in(number, fields[0], "end")))
    return tuple(spans)


def parse_htk(text: str) -> Content:
    return _htk_labels(numbered(text))


def parse_mlf(text: str) -> Transcripts:
    """HTK's master label file: for each recording a quoted name, its labels, and a full stop."""
    collector = Collector(InputFormat.HTK)
    lines = numbered(text, comments=MLF_MARK)
    for number, name in lines:
        if not (len(name) > 2 and name[0] == name[-1] == '"'):
            raise ParseError(number, f"expected a file name in quotation marks, not {shown(name)}")
        body = []
        for line in lines:
            if line[1] == ".":
                break
            body.append(line)
        else:
            raise ParseError(number, f"the labels of {shown(name)} never end; is the file cut off?")
        id = PurePosixPath(_htk_name(name).replace("\\", "/")).stem
        collector.add(number, id, _htk_labels(body))
    return collector.found


def _htk_labels(lines: Iterable[tuple[int, str]]) -> Content:
    """`[start end] label ...` in units of 100 ns. Scores and higher levels are left out."""
    spans, untimed = [], []
    for number, line in lines:
        if line == "///":  # Lesser alternatives follow.
            break
        fields = _HTK_FIELD.findall(line)
        if len(fields) >= 3 and is_number(fields[0]):
            if any(mark in time for time in fields[:2] for mark in ".,"):
                cause = "HTK's times are whole units of 100 ns; for seconds, the format is audacity"
                raise ParseError(number, cause)
            start = number_in(number, fields[0], "start") / _HTK_TICKS
            end = number_in(number, fields[1], "end") / _HTK_TICKS
            spans.append(make_span(number, _htk_name(fields[2]), start, end))
        elif len(fields) == 1 or is_number(fields[1]) > is_number(fields[0]):
            untimed.append(_htk_name(fields[0]))
        else:
            raise ParseError(number, f"expected start end label, or a label, not {shown(line)}")
        if spans and untimed:
            raise ParseError(number, "some labels have times and others have none")
    return " ".join(untimed) if untimed else in_order(spans)


def _htk_name(field: str) -> str:
    """HTK quotes awkward names, and writes each byte beyond ASCII in octal."""
    if len(field) > 2 and field[0] == field[-1] and field[0] in "\"'":
        field = field[1:-1]
    data = _HTK_ESCAPE.sub(
        lambda found: bytes([int(found[1], 8)]) if found[1].isdigit() else found[1],
        field.encode(errors="surrogatepass"),
    )
    try:
        return data.decode()
    except UnicodeDecodeError:  # A code page: as written, the name still matches its like.
        return field
