"""One linear SVM for each class, on the cues that suit it (Lopes, 2011)."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVC

from sonorant.events import EventDecoding, EventModel
from sonorant.events.parts import Layer, Network, cues_of
from sonorant.training._events.run import Run

# The cost of an error, and its weight on a frame of the class itself.
_COSTS = {"fricative": (1, 1.8), "silence": (0.01, 1.4), "stop": (1, 3), "sonorant": (0.01, 1)}
_MOST_FRAMES = 40_000
_DECODINGS = {
    "svm": EventDecoding(method="diffusion"),
    "svm-nmd": EventDecoding(method="deconvolution"),
    "svm-hmm": EventDecoding(method="viterbi"),
}


def svm(run: Run) -> EventModel:
    names, frames = run.units.names, run.frames
    rows = np.sort(run.random.permutation(len(frames))[:_MOST_FRAMES])
    features, targets = frames.standard(frames.features[rows]), frames.targets[rows]
    weights = np.zeros((features.shape[1], len(names)), np.float32)
    bias = np.full(len(names), -10, np.float32)  # For a class that has no frames.
    for unit, name in enumerate(names):
        cues, (cost, own) = cues_of(name), _COSTS.get(name, (1, 1))
        if 0 < np.count_nonzero(targets == unit) < len(targets):
            machine = LinearSVC(
                C=cost, loss="hinge", class_weight={1: own}, tol=0.01, random_state=0
            )
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                machine.fit(features[:, cues], (targets == unit).astype(int))
            weights[cues, unit], bias[unit] = machine.coef_[0], machine.intercept_[0]
        run.report(f"the SVM for {name}", (unit + 1) / len(names))
    return run.model(Network((Layer(weights, bias),)), _DECODINGS[run.method])
