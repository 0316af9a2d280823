"""From a command's INPUT arguments to its recordings."""

import dataclasses
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from sonorant._textfile.reading import uncompressed_name
from sonorant.corpus import Utterance, _read, read_corpus
from sonorant.corpus._utterance import ids_for
from sonorant.errors import InputError

_STDIN = Path("-")
_LIST_SUFFIXES = (".txt", ".list", ".lst", ".scp", ".data")


@dataclasses.dataclass(frozen=True)
class Batch:
    """The recordings to work on, the inputs that gave none, and every path that was named."""

    utterances: list[Utterance]
    problems: list[InputError]
    inputs: Sequence[Path]
    is_corpus: bool


def is_corpus(path: Path) -> bool:
    """Where a recording is expected, a plain text file can only be a list of them."""
    return _read.is_corpus(path) or uncompressed_name(path).suffix.lower() in _LIST_SUFFIXES


def gather(inputs: Sequence[Path], *, encoding: str | None, transcripts: bool) -> Batch:
    utterances: list[Utterance] = []
    problems: list[InputError] = []
    for path in dict.fromkeys(inputs):
        if not is_corpus(path):
            utterances.append(Utterance(id_of(path), path))
            continue
        try:
            utterances += read_corpus(
                path, encoding=encoding, transcripts=transcripts, on_error=problems.append
            )
        except InputError as error:
            problems.append(error)
    several = len(inputs) > 1 or any(map(is_corpus, inputs))
    return Batch(_with_distinct_ids(utterances), problems, inputs, is_corpus=several)


def id_of(path: Path) -> str:
    return "stdin" if path == _STDIN else path.stem


def audio_of(utterance: Utterance) -> Path | BinaryIO:
    return sys.stdin.buffer if utterance.audio == _STDIN else utterance.audio


def is_segment(utterance: Utterance) -> bool:
    return utterance.start is not None or utterance.end is not None


def _place(utterance: Utterance) -> Path:
    """A segment stands in for a file in a folder of its recording's name."""
    audio = utterance.audio
    return audio / f"{utterance.id}{audio.suffix}" if is_segment(utterance) else audio


def _with_distinct_ids(utterances: list[Utterance]) -> list[Utterance]:
    """Where inputs share an id, their paths tell them apart."""
    counts = Counter(utterance.id for utterance in utterances)
    longer = iter(ids_for([_place(u) for u in utterances if counts[u.id] > 1]))
    return [dataclasses.replace(u, id=next(longer)) if counts[u.id] > 1 else u for u in utterances]
