"""The Russian voice of Debian's `festvox-ru`: 620 sentences with automatic phone times."""

from pathlib import Path

from sonorant.corpus import Utterance
from sonorant.results import Span

VOICE = Path("/usr/share/festival/voices/russian/msu_ru_nsh_clunits")


def phones(utterance: Utterance) -> list[Span]:
    """With pauses. After a header, each line of a label file is `end colour label`."""
    spans, start = [], 0.0
    for line in (VOICE / "lab" / f"{utterance.id}.lab").read_text().splitlines()[1:]:
        end, _, label = line.split()
        spans.append(Span(label, start, float(end)))
        start = float(end)
    return spans
