"""Writes utterances as a corpus of their own: a FLAC file for each, and a manifest."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
import typer

from sonorant.audio import Audio
from sonorant.cli.batch.recording import Recording
from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.output.destination import file_inside
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.progress import say
from sonorant.corpus import Utterance
from sonorant.results import Transcript

_MANIFEST = "corpus.tsv"


class Clips:
    """Threads may `add` to it at once."""

    def __init__(self, folder: Path, guard: Guard) -> None:
        self._folder, self._guard = folder, guard
        self._rows: list[tuple[str, str, str, str, float, float]] = []

    def add(self, recording: Recording, found: Transcript, longest: float) -> None:
        from sonorant.alignment import cut_into_utterances

        parts = cut_into_utterances(recording.utterance, found, longest=longest)
        for utterance, audio in zip(parts, _excerpts(parts, recording), strict=True):
            name = f"clips/{utterance.id}.flac"
            self._guard.write(file_inside(self._folder, name), encoded(audio, "FLAC"))
            row = name, utterance.speaker or "", utterance.text or "", utterance.audio.name
            self._rows.append((*row, utterance.start or 0.0, utterance.end or 0.0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, OSError):  # The disk may be full, and that is the one thing to say.
            with suppress(OSError):
                self._write_manifest()
        else:
            say(self._write_manifest())

    def _write_manifest(self) -> str:
        """Returns a description of the corpus."""
        if not self._rows:
            return "no part was sure enough to be cut out"
        path = self._folder / _MANIFEST
        table = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
        table.writerow(("audio", "speaker", "text", "source", "source_start", "source_end"))
        table.writerows(sorted(self._rows))
        self._guard.write(path, text.getvalue().encode(errors="surrogateescape"))
        minutes = sum(end - start for *_, start, end in self._rows) / 60
        return f"{path} lists {len(self._rows)} clips, of {minutes:.1f} minutes"


def encoded(audio: Audio, format: str, subtype: str = "PCM_16") -> bytes:
    """In memory, since libsndfile cannot report a full disk through a Python file."""
    soundfile.write(file := io.BytesIO(), audio.samples, audio.rate, subtype, format=format)
    return file.getvalue()


def check_plot(path: Path | None, batch: Batch) -> None:
    if path is not None:
        from sonorant.plotting import check_plot_path

        if len(batch.utterances) > 1:
            raise typer.BadParameter(f"--plot draws one recording, not {len(batch.utterances)}")
        check_plot_path(path)


def _excerpts(parts: Sequence[Utterance], recording: Recording) -> Iterator[Audio]:
    """`parts` are in the order of their starts. One pass, since many formats cannot seek."""
    offset = recording.utterance.start or 0.0
    with recording.open() as source:
        blocks, held, base = iter(source), np.empty(0, np.float32), 0
        for part in parts:
            start, end = (round(((t or 0) - offset) * source.rate) for t in (part.start, part.end))
            while base + len(held) < end and (block := next(blocks, None)) is not None:
                spent = min(max(start - base, 0), len(held))
                held, base = np.concatenate([held[spent:], block]), base + spent
            yield Audio(held[max(start - base, 0) : end - base], source.rate)
