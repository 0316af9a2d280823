"""The best path through a graph of known words, for alignment and training."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm, search

# Beam, most active paths, and whether to force an end. Each is tried when the one before fails.
_ATTEMPTS = ((200.0, 1000, False), (800.0, 4000, False), (3000.0, 10000, True))


@dataclass(frozen=True)
class Path:
    """One row for each frame."""

    score: float
    states: NDArray[np.int32]
    # The word's arc, or -1 in a pause.
    arcs: NDArray[np.int32]
    occurrences: NDArray[np.int32]
    units: NDArray[np.int32]
    positions: NDArray[np.int32]
    # The state's place within its unit.
    indices: NDArray[np.int32]

    def boundaries(self) -> NDArray[np.int64]:
        """The first frame of each phone and pause, and lastly the number of frames."""
        changes = np.flatnonzero(np.diff(self.occurrences)) + 1
        return np.concatenate([[0], changes, [len(self.states)]])


def best_path(
    graph: search.Graph,
    lazy: gmm.Mixtures | None,
    rows: NDArray[np.float32],
    *,
    force: bool = True,
) -> Path | None:
    """Align with ever wider beams. Without `force`, a transcript that fits badly has no path."""
    for beam, max_active, hurry in _ATTEMPTS:
        if hurry and not force:
            break
        if found := graph.align(lazy, rows, beam, max_active, hurry):
            return Path(found[0], *found[1].T)
    return None
