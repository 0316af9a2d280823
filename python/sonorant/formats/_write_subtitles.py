"""SubRip and WebVTT, one cue for each span."""

import html
import re
from collections.abc import Sequence

from sonorant.formats._cues import Cue
from sonorant.formats._rounding import ticks
from sonorant.results import Span

# SubRip has no escapes. An invisible non-joiner keeps a tag, an entity or an arrow from being one.
# Players also obey the overrides and line breaks of ASS, in WebVTT too.
_ASS_MARKUP = re.compile(r"\{(?=\\|\w:)|\\(?=[Nnh])|\[(?=br\])")
_SRT_MARKUP = re.compile(rf"<(?=[^<>]*>)|&(?=#?\w+;)|--(?=>)|{_ASS_MARKUP.pattern}")
_WITH_NON_JOINER = "\\g<0>\u200c"


def format_srt(cues: Sequence[Span]) -> str:
    """Where there are several speakers, each cue begins with the name of its own."""
    speakers = {cue.speaker for cue in cues if isinstance(cue, Cue)}
    blocks = []
    for number, cue in enumerate(cues, 1):
        is_named = len(speakers) > 1 and isinstance(cue, Cue) and not cue.labelled
        name = f"{_speaker(cue)}: " if is_named and _speaker(cue) else ""
        text = _SRT_MARKUP.sub(_WITH_NON_JOINER, name + _lines(cue))
        blocks.append(f"{number}\n{_times(cue, ',')}\n{text}\n\n")
    return "".join(blocks)


def format_vtt(cues: Sequence[Span]) -> str:
    blocks = ["WEBVTT\n\n"]
    for cue in cues:
        voice = f"<v {html.escape(name, quote=False)}>" if (name := _speaker(cue)) else ""
        text = _ASS_MARKUP.sub(_WITH_NON_JOINER, html.escape(_lines(cue), quote=False))
        blocks.append(f"{_times(cue, '.')}\n{voice}{text}\n\n")
    return "".join(blocks)


def _speaker(cue: Span) -> str:
    return " ".join((cue.speaker or "").split()) if isinstance(cue, Cue) else ""


def _lines(cue: Span) -> str:
    """The label without blank lines, which would end the cue."""
    return "\n".join(line.strip() for line in cue.label.splitlines() if line.strip())


def _times(cue: Span, point: str) -> str:
    def clock(time: float) -> str:
        seconds, milliseconds = divmod(ticks(time, 1000), 1000)
        hours, minutes = divmod(seconds // 60, 60)
        return f"{hours:02}:{minutes:02}:{seconds % 60:02}{point}{milliseconds:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"
