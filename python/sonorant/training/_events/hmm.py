"""The HMM detector: three states for each class, trained by Baum-Welch within labelled events."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sonorant.errors import InputError
from sonorant.events import EventDecoding, EventModel
from sonorant.events.parts import StateGaussians
from sonorant.hmm import STATES_PER_PHONE as STATES
from sonorant.hmm import Floats, Hmms, Mixtures
from sonorant.training._estimation import split
from sonorant.training._events.run import Run
from sonorant.training._labels import isolated_totals, uniform_start
from sonorant.training._passes import GmmHmm

_GAUSSIANS, _ROUNDS = 8, 4
_MOST_EVENTS = 3000


def hmm(run: Run) -> EventModel:
    events, wanted = _events(run), run.options.gaussians or _GAUSSIANS
    # Unit 0 of phone models is silence, which is not used here.
    hmms = Hmms.monophones([str(unit) for unit in range(len(run.units.names))])
    identity = np.eye(run.frames.features.shape[1], dtype=np.float32)
    model, counts = GmmHmm(identity, hmms, uniform_start(hmms, events)), np.zeros(1)
    sizes = [min(2**power, wanted) for power in range(math.ceil(math.log2(wanted)) + 1)]
    for stage, size in enumerate(sizes, 1):
        model = replace(model, mixtures=split(model.mixtures, counts, size, run.seed))
        for _round in range(_ROUNDS):
            model, counts, _ = isolated_totals(model, events, viterbi=False).update(model)
        run.report(f"{size} Gaussians a state", stage / len(sizes))

    hmms, mixtures = model.hmms, model.mixtures
    first = mixtures.offsets[STATES]
    arrays = (mixtures.weights, mixtures.means, mixtures.variances)
    used = Mixtures(mixtures.offsets[STATES:] - first, *(values[first:] for values in arrays))
    unit, source, target = hmms.transitions.T
    stays = hmms.probabilities[(unit > 0) & (source == target)].reshape(-1, STATES)
    return run.model(StateGaussians(used), EventDecoding(), stays.astype(np.float64))


def _events(run: Run) -> dict[int, list[Floats]]:
    """By unit, from 1 on: a sample of the class's events that have a frame for each state."""
    frames, spans = run.frames, defaultdict[int, list[slice]](list)
    edges = np.union1d(np.flatnonzero(np.diff(frames.targets)) + 1, frames.edges).tolist()
    for start, end in pairwise(edges):
        if end - start >= STATES:
            spans[int(frames.targets[start]) + 1].append(slice(start, end))
    if not spans:
        raise InputError("no labelled event lasts three frames")
    return {
        unit: [frames.standard(frames.features[at]) for at in own[:: len(own) // _MOST_EVENTS + 1]]
        for unit, own in spans.items()
    }
