"""Writes utterances as a corpus of their own: a FLAC file for each, and a manifest."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

from sonorant.audio import Audio, AudioReader
from sonorant.cli.output.destination import file_inside
from sonorant.cli.output.guard import Guard
from sonorant.corpus import Utterance

_MANIFEST = "corpus.tsv"


class Clips:
    """Threads may `add` to it at once."""

    def __init__(self, folder: Path, guard: Guard) -> None:
        self._folder, self._guard = folder, guard
        self._rows: list[tuple[str, str, str, str, float, float]] = []

    def add(self, utterances: Sequence[Utterance], reader: AudioReader, offset: float) -> None:
        """`utterances` are in the order of their starts, and `reader` starts at `offset`."""
        for utterance, audio in zip(utterances, _excerpts(utterances, reader, offset), strict=True):
            name = f"clips/{utterance.id}.flac"
            self._guard.write(file_inside(self._folder, name), encoded(audio, "FLAC"))
            row = name, utterance.speaker or "", utterance.text or "", utterance.audio.name
            self._rows.append((*row, utterance.start or 0.0, utterance.end or 0.0))

    def finish(self) -> str | None:
        """Writes the manifest, and describes the corpus. With no clips there is neither."""
        if not self._rows:
            return None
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


def _excerpts(parts: Sequence[Utterance], reader: AudioReader, offset: float) -> Iterator[Audio]:
    """In one pass, since many formats cannot seek."""
    blocks, held, base = iter(reader), np.empty(0, np.float32), 0
    for part in parts:
        start, end = (round(((t or 0.0) - offset) * reader.rate) for t in (part.start, part.end))
        while base + len(held) < end and (block := next(blocks, None)) is not None:
            spent = min(max(start - base, 0), len(held))
            held, base = np.concatenate([held[spent:], block]), base + spent
        yield Audio(held[max(start - base, 0) : end - base], reader.rate)
