"""The recordings that a network learns from: samples on disk, with the times of their states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sonorant.catalog.bundles import Draft
from sonorant.hmm import FIRST, ONLY, STATES_PER_PHONE, Floats
from sonorant.training._neural.biphones import Ints
from sonorant.training._passes import Aligned, align
from sonorant.training._run import Bootstrap, Run

_RECORDINGS_PER_FILE = 100
_FULL_SCALE = 32767


@dataclass(frozen=True)
class Labels:
    """Runs of samples in one state of the Gaussians' alignment. All pauses are unit 0."""

    units: Ints
    places: Ints
    # Whether the run begins a word.
    opens_word: NDArray[np.bool_]
    # One more than there are runs.
    bounds: NDArray[np.float64]

    @classmethod
    def of(cls, aligned: Aligned, phones: int) -> "Labels":
        units, places, _, _, positions = aligned.contexts.T.astype(np.int32)
        units[units > phones] = 0
        opens = (units > 0) & (places == 0) & np.isin(positions, (FIRST, ONLY))
        shift = aligned.example.front_end.analysis.shift_in_samples
        bounds = np.concatenate([[0.0], np.cumsum(aligned.lengths, dtype=np.float64)]) * shift
        return cls(units, places * (units > 0), opens, bounds)

    @classmethod
    def silence(cls, length: float) -> "Labels":
        zero = np.zeros(1, np.int32)
        return cls(zero, zero, np.zeros(1, np.bool_), np.array([0.0, length]))

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        units, places, opens = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("units", "places", "opens_word")
        )
        lengths = np.concatenate([[0.0], *(np.diff(part.bounds) for part in parts)])
        return cls(units, places, opens, np.cumsum(lengths))

    def runs(self, start: int, end: int) -> "Labels":
        bounds = self.bounds[start : end + 1] - self.bounds[start]
        own = slice(start, end)
        return Labels(self.units[own], self.places[own], self.opens_word[own], bounds)

    def stretched(self, length: float) -> "Labels":
        return replace(self, bounds=self.bounds * (length / self.bounds[-1]))

    def phones(self) -> tuple[Ints, NDArray[np.float64]]:
        """The units, with no two pauses in a row, and their bounds."""
        begins = np.where(self.units > 0, self.places == 0, np.diff(self.units, prepend=-1) != 0)
        return self.units[begins], np.append(self.bounds[:-1][begins], self.bounds[-1])

    def states(self, count: int) -> Ints:
        """The state of each of `count` frames, if bounds are in frames."""
        runs = np.searchsorted(self.bounds[1:-1], np.arange(count) + 0.5)
        return (self.units * STATES_PER_PHONE + self.places)[runs].astype(np.int32)


@dataclass(frozen=True)
class Recording:
    file: Path
    start: int
    length: int
    labels: Labels

    def samples(self) -> Floats:
        stored = np.fromfile(self.file, np.int16, self.length, offset=2 * self.start)
        return stored * np.float32(1 / _FULL_SCALE)


def recordings(bootstrap: Bootstrap, run: Run) -> list[Recording]:
    """Decoded once, since each is read again in every epoch."""
    aligned = align(bootstrap.acoustics, bootstrap.examples, run.workers)
    rate = aligned[0].example.front_end.analysis.rate
    utterances = [item.example.source.utterance for item in aligned]
    # A cluster's workers have other working folders.
    utterances = [replace(each, audio=Path(each.audio).absolute()) for each in utterances]

    def write(draft: Draft) -> None:
        folder = draft.path

        def store(indices: Sequence[int]) -> list[tuple[str, int, int]]:
            places, name = [], f"{indices[0]}.i16"
            with (folder / name).open("wb") as file:
                for index in indices:
                    samples = utterances[index].read(rate=rate).samples
                    places.append((name, file.tell() // 2, len(samples)))
                    scaled = samples * (_FULL_SCALE / np.abs(samples).max())
                    file.write(np.round(scaled).astype(np.int16).tobytes())
            return places

        shards = run.workers.map(store, range(len(utterances)), _RECORDINGS_PER_FILE)
        draft.settings["places"] = [place for shard in shards for place in shard]

    bundle = run.checkpoints.stage("samples", bootstrap.key, write)
    phones = len(bootstrap.acoustics.hmms.phones)
    return [
        Recording(bundle.file(name), start, length, Labels.of(item, phones).stretched(length))
        for item, (name, start, length) in zip(aligned, bundle.settings["places"], strict=True)
    ]
