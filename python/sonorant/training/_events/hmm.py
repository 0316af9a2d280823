"""The HMM detector: three states for each class, trained by Baum-Welch within labelled events."""

import math
from itertools import pairwise

import numpy as np

from sonorant._native import gmm, search
from sonorant.errors import InputError
from sonorant.events import EventDecoding, EventModel
from sonorant.events.parts import StateGaussians
from sonorant.hmm import STATES_PER_PHONE as STATES
from sonorant.hmm import Floats, Hmms, Mixtures
from sonorant.training._estimation import (
    reestimated,
    single_gaussians,
    split,
    state_counts,
    sum_by,
    sums_of,
)
from sonorant.training._events.frames import Doubles
from sonorant.training._events.run import Run

_GAUSSIANS, _ROUNDS = 8, 4
_MOST_EVENTS = 3000
_BEAM = 600.0


def hmm(run: Run) -> EventModel:
    events = _events(run)
    # The phone models begin with a silence of their own, which is not used here.
    hmms = Hmms.monophones([str(unit) for unit in range(len(events))])
    sums = np.zeros((hmms.native.states, 2 * run.frames.features.shape[1] + 1))
    for unit, of_unit in enumerate(events, 1):
        if of_unit:
            thirds = np.concatenate([np.arange(len(e)) * STATES // len(e) for e in of_unit])
            sums += sum_by(unit * STATES + thirds, sums_of(np.concatenate(of_unit)), len(sums))
    mixtures, wanted = single_gaussians(sums), run.options.gaussians or _GAUSSIANS
    sizes = [min(2**power, wanted) for power in range(math.ceil(math.log2(wanted)) + 1)]
    counts = sums[:, 0]
    for stage, size in enumerate(sizes, 1):
        mixtures = split(mixtures, counts, size, run.seed)
        for _ in range(_ROUNDS):
            sums, uses = _expect(hmms, mixtures, events)
            counts = state_counts(mixtures, sums)
            hmms, mixtures = hmms.reestimated(uses), reestimated(mixtures, sums)
        run.report(f"{size} Gaussians a state", stage / len(sizes))

    first = mixtures.offsets[STATES]
    arrays = (mixtures.weights, mixtures.means, mixtures.variances)
    used = Mixtures(mixtures.offsets[STATES:] - first, *(values[first:] for values in arrays))
    unit, source, target = hmms.transitions.T
    stays = hmms.probabilities[(unit > 0) & (source == target)].reshape(-1, STATES)
    return run.model(StateGaussians(used), EventDecoding(), stays.astype(np.float64))


def _events(run: Run) -> list[list[Floats]]:
    """For each class, a sample of its events that have a frame for each state."""
    frames = run.frames
    edges = np.union1d(np.flatnonzero(np.diff(frames.targets)) + 1, frames.edges).tolist()
    spans: list[list[slice]] = [[] for _ in run.units.names]
    for start, end in pairwise(edges):
        if end - start >= STATES:
            spans[frames.targets[start]].append(slice(start, end))
    if not any(spans):
        raise InputError("no labelled event lasts three frames")
    return [
        [frames.standard(frames.features[span]) for span in own[:: len(own) // _MOST_EVENTS + 1]]
        for own in spans
    ]


def _expect(hmms: Hmms, mixtures: Mixtures, events: list[list[Floats]]) -> tuple[Doubles, Doubles]:
    statistics, uses = gmm.Statistics(mixtures.native), np.zeros(len(hmms.transitions))
    for unit, of_unit in enumerate(events, 1):
        graph = search.Graph(hmms.native, [(0, 1, 0.0, [unit])], 0.0)
        for event in of_unit:
            if found := graph.forward_backward(mixtures.native, event, _BEAM):
                statistics.add(event, found[1])
                uses[: len(found[2])] += found[2]
    return statistics.take(), uses
