"""SubRip and WebVTT, one cue for each span."""

import html
from collections.abc import Sequence

from sonorant.formats._rounding import ticks
from sonorant.results import Span


def format_srt(cues: Sequence[Span]) -> str:
    # SubRip has no escapes, and an arrow in the text would be taken for a line of times.
    return "".join(
        f"{number}\n{_times(cue, ',')}\n{_lines(cue).replace('-->', '→')}\n\n"
        for number, cue in enumerate(cues, 1)
    )


def format_vtt(cues: Sequence[Span]) -> str:
    return "WEBVTT\n\n" + "".join(
        f"{_times(cue, '.')}\n{html.escape(_lines(cue), quote=False)}\n\n" for cue in cues
    )


def _lines(cue: Span) -> str:
    """The label without blank lines, which would end the cue."""
    return "\n".join(line for line in cue.label.splitlines() if line.strip())


def _times(cue: Span, point: str) -> str:
    def clock(time: float) -> str:
        seconds, milliseconds = divmod(ticks(time, 1000), 1000)
        hours, minutes = divmod(seconds // 60, 60)
        return f"{hours:02}:{minutes:02}:{seconds % 60:02}{point}{milliseconds:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"
