"""From a model's features to the posteriors and the class of each frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant.events._features import Floats, Synchronizer
from sonorant.events._model import EventModel
from sonorant.events._network import Layer, softmax
from sonorant.events._smoothing import Labels, by_deconvolution, by_diffusion

# How far the score of a pause is put above the others in digital silence.
_CERTAIN = 100.0


class Labelled(NamedTuple):
    """The probabilities of the frames that were scored, and the classes of those now decided."""

    posteriors: Floats
    speech: Floats
    nucleus: Floats
    labels: Labels


class Labeller:
    def __init__(self, model: EventModel) -> None:
        self._model, self._classifier = model, model.classifier.stream()
        self._latest: Floats | None = None
        self._synchronize = Synchronizer()

        units, each = model._units, model._scores_per_unit
        paused, nuclear = np.isin(units.names, units.pauses), np.isin(units.names, units.nuclei)
        sums = np.column_stack([model._membership, ~paused, nuclear]).repeat(each, axis=0)
        self._sums = Layer(sums, np.zeros(sums.shape[1], np.float32)).stream()
        self._silence = np.where(paused, 0, -_CERTAIN).repeat(each) if units.pauses else None
        # Gaussians give likelihoods of states, which the search takes as they are.
        self._tied = not model._has_likelihoods
        self._priors = np.log(units.tally.priors).astype(np.float32).repeat(each)

        self._searches = model.decoding.method == "viterbi"
        self._decide: Callable[[Floats, bool], Labels]
        if self._searches:
            self._decide = model.loop.decoder(tied=self._tied).process
        elif model.decoding.method == "diffusion":
            self._decide = by_diffusion().process
        else:
            self._decide = by_deconvolution(model.classes).process

    def process(self, features: Floats, silent: NDArray[np.bool_], last: bool) -> Labelled:
        model = self._model
        standard = (features - model._moments[0]) / model._moments[1]
        scores, silent = self._synchronize(self._classifier(self._padded(standard, last)), silent)
        if self._silence is not None:
            scores[silent] = self._silence
        sums = np.minimum(self._sums(softmax(scores if self._tied else scores + self._priors)), 1)
        posteriors, (speech, nucleus) = sums[:, :-2], np.ascontiguousarray(sums[:, -2:].T)
        if not self._searches:
            rows = posteriors
        elif self._tied:
            rows = model.loop.emissions(posteriors)
        else:
            rows = scores * np.float32(model.decoding.scale)
        return Labelled(posteriors, speech, nucleus, self._decide(np.ascontiguousarray(rows), last))

    def _padded(self, rows: Floats, last: bool) -> Floats:
        """The first and the last frame stand in for those beyond the ends."""
        back, ahead = self._model.classifier.reach
        if len(rows):
            if self._latest is None:
                rows = np.concatenate([rows[:1].repeat(back, axis=0), rows])
            self._latest = rows[-1:]
        if last and self._latest is not None:
            rows = np.concatenate([rows, self._latest.repeat(ahead, axis=0)])
        return rows


def label_frames(model: EventModel, features: Floats) -> Labels:
    """The class of each frame of a whole signal, as an index into the model's `classes`."""
    return Labeller(model).process(features, np.zeros(len(features), bool), True).labels
