import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sonorant._native import dtw as native
from sonorant._runtime.cpus import thread_count
from sonorant.errors import InputError

Metric: TypeAlias = Literal[
    "euclidean", "sqeuclidean", "cityblock", "cosine", "log-cosine", "itakura", "hamming"
]
Steps: TypeAlias = Literal["symmetric", "asymmetric", "unweighted", "itakura", "linear"]

_NATIVE_TYPES = (np.dtype(np.float32), np.dtype(np.float64))


@dataclass(frozen=True, slots=True, eq=False)
class Warp:
    """The best path between two sequences.

    `path` has a row for each cell: the query frame, then the template frame. `total` is the
    weighted sum of the local distances along it, and `distance` is `total` normalised for length.
    If no path is allowed, `found` is false, both are infinite and `path` is empty.
    """

    distance: float
    total: float
    path: NDArray[np.int64]

    @property
    def found(self) -> bool:
        return len(self.path) > 0


class Neighbor(NamedTuple):
    """A template's position in its list, and its distance from the query."""

    template: int
    distance: float


class Match(NamedTuple):
    """The stretch `recording[start:end]`, and its distance from the query."""

    start: int
    end: int
    distance: float


class DTW:
    """One way of warping a query of I frames onto a template of J frames. Safe across threads.

    A sequence is an array with a row for each frame, or with one number a frame.

    `metric` compares two frames. `"cosine"` is `1 - cos` and `"log-cosine"` is `-ln cos`;
    `"hamming"` counts the values that differ; `"itakura"` takes autocorrelations, lag 0 first.

    `steps` weights the moves and fixes what a total is divided by:

    - `"symmetric"`: a diagonal move counts twice; over I + J.
    - `"asymmetric"`: each query frame counts once; over I.
    - `"unweighted"`: each cell counts once; over I + J.
    - `"itakura"`: each query frame advances the template by 0, 1 or 2, never by 0 twice; over I.
    - `"linear"`: no warping, only even stretching; over I.

    `slope`, for the first three, is the diagonal moves needed for each straight one (Sakoe and
    Chiba's P). 0 allows any path; 0.5, 1 and 2 let one sequence run at most 3, 2 and 1.5 times as
    fast as the other. `band` is the largest `|i - j|`, so it must cover the difference in length.
    """

    __slots__ = ("_native", "_options")

    def __init__(
        self,
        *,
        metric: Metric = "euclidean",
        steps: Steps = "symmetric",
        slope: float = 0,
        band: int | None = None,
    ) -> None:
        if band is not None and not (isinstance(band, int | np.integer) and band >= 0):
            raise InputError(f"band must be a whole number of frames, 0 or more, not {band!r}")
        self._native = native.Dtw(metric, steps, slope, band and min(band, sys.maxsize))
        self._options = {"metric": metric, "steps": steps, "slope": slope, "band": band}

    def __repr__(self) -> str:
        return f"DTW({', '.join(f'{name}={value!r}' for name, value in self._options.items())})"

    def __getstate__(self) -> dict[str, Any]:
        return self._options

    def __setstate__(self, options: dict[str, Any]) -> None:
        DTW.__init__(self, **options)

    def distance(self, query: ArrayLike, template: ArrayLike) -> float:
        """The normalised distance, or infinity if no path is allowed."""
        return self._native.distance(_frames(query, "the query"), _frames(template, "the template"))

    def align(self, query: ArrayLike, template: ArrayLike) -> Warp:
        """The distance with its path, which takes a byte of memory for each cell in reach."""
        frames = _frames(query, "the query"), _frames(template, "the template")
        return Warp(*self._native.align(*frames))

    def align_matrix(self, local_distances: ArrayLike) -> Warp:
        """The best path through I × J distances of your own. The metric plays no part."""
        matrix = _frames(local_distances, "the matrix")
        return Warp(*self._native.align_matrix(matrix if matrix.size else np.empty((0, 1))))

    def local_distances(self, query: ArrayLike, template: ArrayLike) -> NDArray[np.float32]:
        """The metric between every query frame and every template frame, I × J."""
        rows, columns = _frames(query, "the query"), _frames(template, "the template")
        return self._native.local_distances(rows, columns).reshape(len(rows), len(columns))

    def distances(
        self,
        queries: Iterable[ArrayLike],
        templates: Iterable[ArrayLike],
        *,
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The distance from every query (a row) to every template (a column), on every core."""
        rows, columns = _each(queries, "query"), _each(templates, "template")
        found = self._native.distances(rows, columns, thread_count(threads))
        return found.reshape(len(columns), len(rows)).T

    def nearest(
        self,
        query: ArrayLike,
        templates: Iterable[ArrayLike],
        *,
        count: int | None = 1,
        max_distance: float = math.inf,
        threads: int | None = None,
    ) -> list[Neighbor]:
        """The `count` nearest templates within `max_distance`, nearest first; all, if `None`.

        Work on a template stops once it cannot be among them, which never changes the answer.
        Templates with no path are left out, and a tie goes to the earlier one.
        """
        found = self._native.nearest(
            _frames(query, "the query"),
            _each(templates, "template"),
            *_limits(count, max_distance),
            thread_count(threads),
        )
        return [Neighbor(*neighbor) for neighbor in found]

    def search(
        self,
        query: ArrayLike,
        recording: ArrayLike,
        *,
        count: int | None = 1,
        max_distance: float = math.inf,
    ) -> list[Match]:
        """The `count` best places where the whole query occurs in the recording; all, if `None`.

        Matches come best first and do not overlap. Prefer `steps="asymmetric", slope=1`: under
        the symmetric and unweighted steps a shorter stretch has a smaller total, and is favoured.
        """
        frames = _frames(query, "the query"), _frames(recording, "the recording")
        return [Match(*m) for m in self._native.search(*frames, *_limits(count, max_distance))]


def _limits(count: int | None, max_distance: float) -> tuple[int, float]:
    if count is not None and count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    if not max_distance >= 0:
        raise InputError(f"max_distance must be 0 or more, not {max_distance}")
    return min(count or sys.maxsize, sys.maxsize), max_distance


def _each(sequences: Iterable[ArrayLike], kind: str) -> list[NDArray[np.floating[Any]]]:
    return [_frames(sequence, f"{kind} {k}") for k, sequence in enumerate(sequences)]


def _frames(sequence: ArrayLike, name: str) -> NDArray[np.floating[Any]]:
    """The sequence as the core takes it: a contiguous float matrix. The core checks the values."""
    try:
        array = np.asarray(sequence, order="C")
    except ValueError as error:
        raise InputError(f"{name} has frames of different lengths") from error
    if array.dtype not in _NATIVE_TYPES or not array.flags.aligned:
        if array.dtype.kind not in "biuf":
            raise InputError(f"{name} must hold real numbers, not {array.dtype}")
        array = array.astype(np.float64)
    if array.ndim == 2:
        return array
    if array.ndim == 1:
        return array[:, np.newaxis]
    raise InputError(f"{name} must have a row for each frame, but its shape is {array.shape}")
