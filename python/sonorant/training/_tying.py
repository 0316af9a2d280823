"""Decision trees that tie the states of triphones (Young, Odell and Woodland, 1994).

No phonetic knowledge is needed: the questions are clusters of phones that sound alike in the data.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sonorant.hmm import (
    FIRST,
    LAST,
    LEFT,
    ONLY,
    POSITION,
    POSITIONS,
    RIGHT,
    STATES_PER_PHONE,
    Floats,
    Hmms,
)
from sonorant.training._estimation import Sums, moments, single_gaussians, sum_by, variance_floor
from sonorant.training._passes import Aligned, GmmHmm, project
from sonorant.training._workers import Workers

Contexts = NDArray[np.uint16]

_FEWEST_FRAMES = 80
_SHARD = 32
# The column of a context that each kind of question asks about.
_COLUMNS = {LEFT: 2, RIGHT: 3, POSITION: 4}
_POSITION_SETS = [{position} for position in POSITIONS] + [{FIRST, ONLY}, {LAST, ONLY}]


def tie_states(
    hmms: Hmms, transform: Floats, aligned: Sequence[Aligned], states: int, workers: Workers
) -> GmmHmm:
    """Triphones with at most that many tied states, each a single Gaussian. Silence stays whole."""
    contexts, sums = _context_sums(transform, aligned, workers)
    floor = variance_floor(sums)
    tied = _grow_trees(
        hmms, contexts, sums, _questions(len(hmms.units), contexts, sums, floor), states
    )
    by_state = sum_by(tied.native.tied_states(contexts), sums, tied.native.states)
    return GmmHmm(transform, tied, single_gaussians(by_state))


def _context_sums(
    transform: Floats, aligned: Sequence[Aligned], workers: Workers
) -> tuple[Contexts, Sums]:
    """The statistics of each state in each context in which it was seen."""
    shape = tuple((np.max([item.contexts.max(axis=0) for item in aligned], axis=0) + 1).tolist())

    def gather(shard: Sequence[Aligned]) -> tuple[NDArray[np.intp], Sums]:
        frames = np.vstack([project(transform, item.example) for item in shard])
        lengths = np.concatenate([item.lengths for item in shard], dtype=np.int64)
        starts = np.cumsum(lengths) - lengths
        powers = (np.add.reduceat(values, starts) for values in (frames, np.square(frames)))
        keys = np.ravel_multi_index(tuple(np.vstack([item.contexts for item in shard]).T), shape)
        keys, rows = np.unique(keys, return_inverse=True)
        return keys, sum_by(rows, np.column_stack([lengths, *powers]), len(keys))

    def seen(shard: Sequence[Aligned]) -> NDArray[np.intp]:
        contexts = np.vstack([item.contexts for item in shard])
        return np.unique(np.ravel_multi_index(tuple(contexts.T), shape))

    keys = reduce(np.union1d, workers.map(seen, aligned))
    sums = np.zeros((len(keys), 2 * len(transform) + 1))
    for own_keys, own_sums in workers.map(gather, aligned, _SHARD):
        sums[np.searchsorted(keys, own_keys)] += own_sums
    return np.column_stack(np.unravel_index(keys, shape)).astype(np.uint16), sums


def _fit(sums: Sums, floor: Sums) -> Sums:
    """The log likelihood of frames under their own Gaussian, less a constant for each frame."""
    spread = np.log(np.maximum(moments(sums)[1], floor), dtype=np.float32).sum(-1, np.float64)
    fit: Sums = -0.5 * sums[..., 0] * spread
    return fit


def _questions(units: int, contexts: Contexts, sums: Sums, floor: Sums) -> NDArray[np.bool_]:
    """Every cluster that arises while merging phones bottom-up, by each of their states in turn.

    The sets of positions come first.
    """
    clusters = {frozenset([unit]): None for unit in range(units)}
    for index in range(STATES_PER_PHONE):
        own = contexts[:, 1] == index
        rows = sum_by(contexts[own, 0], sums[own], units)
        members = [frozenset([unit]) for unit in np.flatnonzero(rows[:, 0]).tolist()]
        # Equal counts make the clusters reflect how phones sound, not how common they are.
        rows = rows[rows[:, 0] > 0]
        rows /= rows[:, :1]
        while len(members) > 2:
            alone = _fit(rows, floor)
            loss = alone[:, None] + alone - _fit(rows[:, None] + rows, floor)
            loss[np.tril_indices(len(rows))] = np.inf
            first, second = divmod(int(loss.argmin()), len(rows))
            members[first] |= members.pop(second)
            rows[first] += rows[second]
            rows = np.delete(rows, second, axis=0)
            clusters[members[first]] = None
    values = range(max(units, len(POSITIONS)))
    return np.array([[value in each for value in values] for each in (*_POSITION_SETS, *clusters)])


@dataclass
class _Node:
    rows: NDArray[np.intp]
    subject: int = 0
    question: int = 0
    children: "tuple[_Node, _Node] | None" = None


def _grow_trees(
    hmms: Hmms, contexts: Contexts, sums: Sums, questions: NDArray[np.bool_], states: int
) -> Hmms:
    """Always split the leaf that gains most, for as long as the gain outweighs the new Gaussian."""
    floor, least_gain = variance_floor(sums), 0.5 * (sums.shape[1] - 1) * np.log(sums[:, 0].sum())
    about_units = range(len(_POSITION_SETS), len(questions))
    asked = [(subject, row) for subject in (LEFT, RIGHT) for row in about_units]
    asked += [(POSITION, row) for row in range(len(_POSITION_SETS))]
    # For each context, its answer to everything that can be asked.
    answers = np.column_stack([questions[row, contexts[:, _COLUMNS[s]]] for s, row in asked])
    queue: list[tuple[float, int, _Node]] = []

    def consider(node: _Node) -> None:
        own = sums[node.rows]
        total = own.sum(axis=0)
        if total[0] < 2 * _FEWEST_FRAMES:
            return
        members = answers[node.rows].T.astype(np.float64)
        counts = members @ own[:, 0]
        usable = np.flatnonzero(np.minimum(counts, total[0] - counts) >= _FEWEST_FRAMES)
        if not len(usable):
            return
        yes = members[usable] @ own
        fits = _fit(np.vstack([yes, total - yes, total]), floor)
        gains = fits[: len(yes)] + fits[len(yes) : -1] - fits[-1]
        if gains.max() > least_gain:
            node.subject, node.question = asked[usable[gains.argmax()]]
            heapq.heappush(queue, (-gains.max(), int(node.rows[0]), node))

    roots = [
        [
            _Node(np.flatnonzero((contexts[:, 0] == unit) & (contexts[:, 1] == index)))
            for index in range(len(own))
        ]
        for unit, own in enumerate(hmms.roots)
    ]
    for unit in hmms.phones.values():
        for root in roots[unit]:
            consider(root)
    for _ in range(states - sum(map(len, roots))):
        if not queue:
            break
        node = heapq.heappop(queue)[2]
        yes = questions[node.question, contexts[node.rows, _COLUMNS[node.subject]]]
        node.children = _Node(node.rows[yes]), _Node(node.rows[~yes])
        for child in node.children:
            consider(child)
    return _flattened(hmms, roots, questions)


def _flattened(hmms: Hmms, roots: list[list[_Node]], questions: NDArray[np.bool_]) -> Hmms:
    tree: list[list[int]] = []
    leaves = 0

    def number(node: _Node) -> int:
        nonlocal leaves
        if node.children is None:
            leaves += 1
            return ~(leaves - 1)
        index = len(tree)
        tree.append([node.subject, node.question])
        tree[index] += map(number, node.children)
        return index

    branches = tuple(tuple(map(number, unit)) for unit in roots)
    table = np.array(tree, np.int32).reshape(-1, 4)
    return replace(hmms, roots=branches, tree=table, questions=questions)
