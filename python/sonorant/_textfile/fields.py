"""What the parsers of lines share: numbered lines, numbers, spans and faults."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from sonorant.errors import InputError
from sonorant.results import Span

# With a decimal point or, as some locales write it, a comma.
NUMBER = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)
_LINE = re.compile(r"^.*", re.MULTILINE)
_MOST_SECONDS = 1e9


class ParseError(InputError):
    """A fault in a file whose name the parser does not know."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@contextmanager
def faults_in(name: object) -> Iterator[None]:
    """Puts a file's name before the faults that are found in it."""
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{name}{',' if isinstance(error, ParseError) else ':'} {error}"
        ) from error


def numbered(text: str, comments: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, stripped, with their numbers."""
    for number, found in enumerate(_LINE.finditer(text), 1):
        if (line := found[0].strip()) and not line.startswith(comments):
            yield number, line


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number_in(line: int, text: str, meaning: str) -> float:
    if not is_number(text):
        raise ParseError(line, f"the {meaning} must be a number, not {shown(text)}")
    return float(text.replace(",", "."))


def make_span(
    line: int, label: str, start: float, end: float, confidence: float | None = None
) -> Span:
    """A checked span, with its times rounded to the nanoseconds that the wire carries."""
    for time in (start, end):
        if not abs(time) <= _MOST_SECONDS:
            raise ParseError(line, f"{shown(label)} has the impossible time {time}")
    start, end = _seconds(round(start * 10**9)), _seconds(round(end * 10**9))
    if end < start:
        raise ParseError(line, f"{shown(label)} ends at {end} s, before it starts at {start} s")
    # Some tools write a log likelihood or a placeholder there.
    return Span(sys.intern(label), start, end, confidence if 0 <= (confidence or 0) <= 1 else None)


@lru_cache(maxsize=4)
def _seconds(nanoseconds: int) -> float:
    """Cached so that spans which touch share one float: a quarter of a long track's memory."""
    return nanoseconds / 10**9


def in_order(spans: list[Span]) -> tuple[Span, ...]:
    return tuple(sorted(spans, key=lambda span: span.start))


def shown(text: str) -> str:
    """Text quoted for a message, which a runaway line must not flood."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
