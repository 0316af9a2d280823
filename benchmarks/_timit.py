"""The TIMIT sample, with its phones folded to CMUdict's."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sonorant.audio import Audio, read_audio
from sonorant.formats import read_spans
from sonorant.results import Span

# Settings are chosen on these speakers; the others are only reported.
DEVELOPMENT = ("fvmh0", "marc0", "falk0", "maeb0")

_SILENT = {"h#", "pau", "epi", "q"}
_BURSTS = {"bcl": "b", "dcl": "d jh", "gcl": "g", "pcl": "p", "tcl": "t ch", "kcl": "k"}
_FOLDS = {
    "ax": "ah", "ax-h": "ah", "axr": "er", "dx": "t", "el": "l", "em": "m", "en": "n",
    "eng": "ng", "hv": "hh", "ix": "ih", "nx": "n", "ux": "uw",
}  # fmt: skip


class Sentence(NamedTuple):
    speaker: str
    audio: Audio
    words: tuple[Span, ...]
    phones: list[Span]

    @property
    def text(self) -> str:
        return " ".join(word.label for word in self.words)


def sentences(data: Path) -> Iterator[Sentence]:
    for path in sorted((data / "timit-sample").glob("*.flac")):
        phones = _folded(read_spans(path.with_suffix(".phn"), level="phone"))
        words = read_spans(path.with_suffix(".wrd"))
        yield Sentence(path.stem.split("-")[1], read_audio(path), words, phones)


def _folded(spans: tuple[Span, ...]) -> list[Span]:
    """Each closure joins its burst; one that is never released is the stop by itself."""
    phones: list[Span] = []
    closure = ""
    for span in spans:
        if span.label in _BURSTS.get(closure, "").split():
            span = replace(span, start=phones.pop().start)
        closure = span.label
        if span.label not in _SILENT:
            label = span.label[0] if closure in _BURSTS else _FOLDS.get(span.label, span.label)
            phones.append(replace(span, label=label.upper()))
    return phones
