"""Writes utterances as a corpus of their own: a FLAC file for each, and a manifest."""

import csv
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import soundfile

from sonorant.audio import Audio, AudioReader
from sonorant.catalog.bundles import check_destination
from sonorant.corpus import Utterance
from sonorant.errors import InputError

_MANIFEST = "corpus.tsv"


class Clips:
    """The folder must be new or empty. Threads may `add` to it at once."""

    def __init__(self, folder: Path) -> None:
        check_destination(folder)
        self._folder = folder
        self._rows: list[tuple[str, str, str, str, float, float]] = []
        self._names: set[str] = set()
        self._lock = threading.Lock()

    def add(self, utterances: Sequence[Utterance], reader: AudioReader, offset: float) -> None:
        """`utterances` are in the order of their starts, and `reader` starts at `offset`."""
        for utterance, audio in zip(utterances, _excerpts(utterances, reader, offset), strict=True):
            name = self._new_name(utterance.id)
            try:
                (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
                with (self._folder / name).open("xb") as file:
                    soundfile.write(file, audio.samples, audio.rate, format="FLAC")
            except (OSError, soundfile.SoundFileError) as error:
                raise InputError(f"{self._folder / name}: cannot be written: {error}") from error
            row = name, utterance.speaker or "", utterance.text or "", utterance.audio.name
            self._rows.append((*row, utterance.start or 0.0, utterance.end or 0.0))

    def finish(self) -> str | None:
        """Writes the manifest, and describes the corpus. With no clips there is neither."""
        if not self._rows:
            return None
        path = self._folder / _MANIFEST
        with path.open("w", encoding="utf-8", errors="surrogateescape", newline="") as file:
            table = csv.writer(file, delimiter="\t", lineterminator="\n")
            table.writerow(("audio", "speaker", "text", "source", "source_start", "source_end"))
            table.writerows(sorted(self._rows))
        minutes = sum(end - start for *_, start, end in self._rows) / 60
        return f"{path} lists {len(self._rows)} clips, of {minutes:.1f} minutes"

    def _new_name(self, id: str) -> str:
        name = PurePosixPath(f"clips/{id}.flac")
        with self._lock:
            if ".." in name.parts or str(name) in self._names:
                raise InputError(f"the id {id!r} cannot name a file of its own in {self._folder}")
            self._names.add(str(name))
        return str(name)


def _excerpts(parts: Sequence[Utterance], reader: AudioReader, offset: float) -> Iterator[Audio]:
    """In one pass, since many formats cannot seek."""
    blocks, held, base = iter(reader), np.empty(0, np.float32), 0
    for part in parts:
        start, end = (round(((t or 0.0) - offset) * reader.rate) for t in (part.start, part.end))
        while base + len(held) < end and (block := next(blocks, None)) is not None:
            spent = min(max(start - base, 0), len(held))
            held, base = np.concatenate([held[spent:], block]), base + spent
        yield Audio(held[max(start - base, 0) : end - base], reader.rate)
