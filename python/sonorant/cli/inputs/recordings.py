"""From a command's INPUT arguments to its recordings."""

import dataclasses
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from sonorant import corpus
from sonorant._textfile.reading import uncompressed_name
from sonorant.audio import AudioFormat
from sonorant.cli.output.guard import Guard
from sonorant.corpus import Utterance, ids_for, read_corpus
from sonorant.errors import InputError

_STDIN = Path("-")
_LIST_SUFFIXES = (".txt", ".list", ".lst", ".scp", ".data")


@dataclasses.dataclass(frozen=True)
class Batch:
    """The recordings to work on, and the errors of the inputs that gave none."""

    utterances: list[Utterance]
    problems: list[InputError]
    is_corpus: bool
    audio_format: AudioFormat
    threads: int | None


def is_corpus(path: Path) -> bool:
    """Where a recording is expected, a plain text file can only be a list of them."""
    return corpus.is_corpus(path) or uncompressed_name(path).suffix.lower() in _LIST_SUFFIXES


def gather(
    inputs: Sequence[Path],
    guard: Guard,
    encoding: str | None,
    transcripts: bool,
    audio_format: AudioFormat,
    threads: int | None,
) -> Batch:
    """The recordings that `inputs` name. They are added to `guard`."""
    utterances: list[Utterance] = []
    problems: list[InputError] = []
    for path in dict.fromkeys(inputs):
        if not is_corpus(path):
            utterances.append(Utterance("stdin" if path == _STDIN else path.stem, path))
            continue
        try:
            found = read_corpus(
                path, encoding=encoding, transcripts=transcripts, on_error=problems.append
            )
        except InputError as error:
            problems.append(error)
        else:
            utterances += found
            _guard_corpus(path, found, guard)
    guard.add_recordings(utterance.audio for utterance in utterances)
    several = len(inputs) > 1 or any(map(is_corpus, inputs))
    return Batch(_with_distinct_ids(utterances), problems, several, audio_format, threads)


def _guard_corpus(path: Path, utterances: Sequence[Utterance], guard: Guard) -> None:
    if path.name == "wav.scp":  # Kaldi's other lists lie beside it.
        guard.add_input(path.parent)
    if path.is_dir():  # These were cut into segments by a TextGrid.
        for audio in {utterance.audio for utterance in utterances if is_segment(utterance)}:
            guard.add_input(audio.with_suffix(".TextGrid"))


def audio_of(utterance: Utterance) -> Path | BinaryIO:
    """Unbuffered: Python aborts if it exits while another thread holds the lock of the buffer."""
    stdin = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    return stdin if utterance.audio == _STDIN else utterance.audio


def is_segment(utterance: Utterance) -> bool:
    return utterance.start is not None or utterance.end is not None


def _place(utterance: Utterance) -> Path:
    """The path that its id is made of. For a segment, that is `RECORDING/ID`."""
    audio = utterance.audio
    return audio / f"{utterance.id}{audio.suffix}" if is_segment(utterance) else audio


def _with_distinct_ids(utterances: list[Utterance]) -> list[Utterance]:
    """Where inputs share an id, their paths tell them apart."""
    counts = Counter(utterance.id for utterance in utterances)
    longer = iter(ids_for([_place(u) for u in utterances if counts[u.id] > 1]))
    return [dataclasses.replace(u, id=next(longer)) if counts[u.id] > 1 else u for u in utterances]
