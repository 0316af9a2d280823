"""Prints the results of live audio as they come."""

import shutil
import sys
from collections.abc import Iterable

from rich.cells import cell_len

from sonorant.cli.output.progress import warn
from sonorant.formats import format_spans, format_transcript
from sonorant.results import EndReason, Segment, Span, Transcript


def shows_partial_results() -> bool:
    return sys.stderr.isatty()


def print_segments(segments: Iterable[Segment], format: str, level: str, only_first: bool) -> None:
    """A line for each utterance that has words. The open one is redrawn on standard error."""
    try:
        for segment in segments:
            awake = segment.wake_word and segment.reason in (None, EndReason.WAKE_WORD)
            prompt = f"{segment.wake_word.label}: " if segment.wake_word and awake else ""
            _draw(prompt + ("" if segment.final else segment.text))
            for warning in segment.warnings:
                warn(warning)
            if segment.final and segment.words:
                found = Transcript.from_segments([segment], alternatives=len(segment.alternatives))
                print(format_transcript(found, format, id="stdin", level=level), end="", flush=True)
            if only_first and segment.reason not in (None, EndReason.WAKE_WORD):
                return
    finally:
        _draw("")


def print_spans(spans: Iterable[Span]) -> None:
    for span in spans:
        print(format_spans([span], "ctm", duration=span.end, id="stdin"), end="", flush=True)


def _draw(partial: str) -> None:
    """Shows only as much of its end as fits a line, since a wrapped line cannot be redrawn."""
    if shows_partial_results():
        partial = partial[-(width := shutil.get_terminal_size().columns - 1) :]
        while cell_len(partial) > width:
            partial = partial[1:]
        print(f"\r\x1b[K{partial}", end="", file=sys.stderr, flush=True)
