"""Praat's TextGrid, in its long text form."""

from collections.abc import Iterator, Mapping, Sequence

from sonorant.errors import InputError
from sonorant.formats._rounding import rounded
from sonorant.results import Span

_SHORTEST = 1e-6  # Praat refuses a grid of no length.


_Tiers = Mapping[str, Sequence[Span]]


def format_textgrid(tiers: _Tiers, duration: float, points: _Tiers | None = None) -> str:
    """`points` are further tiers, which show only the start of each span."""
    points = points or {}
    ends = (span.end for spans in (*tiers.values(), *points.values()) for span in spans)
    end = rounded(max(duration, _SHORTEST, *ends))
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += ["xmin = 0", f"xmax = {_number(end)}", "tiers? <exists>"]
    lines += [f"size = {len(tiers) + len(points)}", "item []:"]
    for tier, (name, spans) in enumerate(tiers.items(), 1):
        intervals = list(_intervals(spans, end))
        lines += _heading(tier, "IntervalTier", name, end)
        lines.append(f"        intervals: size = {len(intervals)}")
        for number, interval in enumerate(intervals, 1):
            lines += [
                f"        intervals [{number}]:",
                f"            xmin = {_number(interval.start)}",
                f"            xmax = {_number(interval.end)}",
                f"            text = {_quoted(interval.label)}",
            ]
    for tier, (name, spans) in enumerate(points.items(), len(tiers) + 1):
        lines += [*_heading(tier, "TextTier", name, end), f"        points: size = {len(spans)}"]
        for number, point in enumerate(spans, 1):
            lines += [
                f"        points [{number}]:",
                f"            number = {_number(rounded(point.start))}",
                f"            mark = {_quoted(point.label)}",
            ]
    # Praat ends every value with a space, and some readers depend on it.
    padded = (line + " " if line.endswith(">") or " = " in line else line for line in lines[2:])
    return "\n".join([*lines[:2], *padded]) + "\n"


def _heading(tier: int, kind: str, name: str, end: float) -> list[str]:
    fields = f'class = "{kind}"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {_number(end)}"
    return [f"    item [{tier}]:", *(f"        {field}" for field in fields)]


def _intervals(spans: Sequence[Span], duration: float) -> Iterator[Span]:
    """A tier has no gaps and no intervals without length."""
    time = 0.0
    for span in spans:
        start, end = rounded(span.start), rounded(span.end)
        if end <= start:
            continue
        if start < time:
            raise InputError(f"{span.label!r} at {start} s overlaps the label before it")
        if start > time:
            yield Span("", time, start)
        yield Span(span.label, start, end)
        time = end
    if time < duration:
        yield Span("", time, duration)


def _number(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
