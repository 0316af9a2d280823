"""Training through the decoder (Lopes, 2011).

The error of an utterance is the score of the recognised path less that of the labelled one. A
path's score is the sum of its emissions, its transitions and its bigrams; the softmax's normaliser
is the same on both paths, and cancels.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sonorant.events import EventModel
from sonorant.events._features import Floats
from sonorant.events._hierarchy import Hierarchy
from sonorant.events._loop import Doubles, Loop
from sonorant.events._network import Network, floored_log, softmax
from sonorant.training._events.frames import Indices
from sonorant.training._events.gradients import Pass, copied, hierarchy_levels, parameters
from sonorant.training._events.networks import PHONE_DECODING, flat_mlp
from sonorant.training._events.optimizers import Arrays, Best, RProp, summed
from sonorant.training._events.run import Run, counts, grouping

_EPOCHS, _PATIENCE = 12, 4
_NETWORK_STEP, _WEIGHT_STEP = 3e-4, 0.05
# The hundred or so weights of a hierarchy need no more frames than this.
_WEIGHT_FRAMES = 60_000
_HIDDEN = 1000


class Paths(NamedTuple):
    """The unit of each frame."""

    recognised: Indices
    labelled: Indices

    @classmethod
    def of(cls, loop: Loop, scores: Floats, targets: Indices) -> "Paths | None":
        """`None` if the labels cannot be made a path through the loop."""
        if (labelled := stretched(targets, loop.decoding.states)) is None:
            return None
        emissions = loop.emissions(softmax(scores))
        return cls(loop.decoder().process(emissions, True).astype(np.intp), labelled)

    def score_slopes(self, units: int, scale: float) -> Floats:
        """The error's derivatives by each frame's scores."""
        one_hot = np.eye(units, dtype=np.float32) * np.float32(scale)
        return one_hot[self.recognised] - one_hot[self.labelled]

    def stay_slopes(self, stays: Doubles, states: int) -> Doubles:
        """Its derivatives by the logit of each unit's self-loop."""

        def slopes(path: Indices) -> Doubles:
            entered = path[np.flatnonzero(np.diff(path, prepend=-1))]
            leaves = states * np.bincount(entered, minlength=len(stays))
            loops = np.bincount(path, minlength=len(stays)) - leaves
            return loops * (1 - stays) - leaves * stays

        return slopes(self.recognised) - slopes(self.labelled)


def stretched(targets: Indices, least: int) -> Indices | None:
    """Runs shorter than `least` frames borrow from their neighbours."""
    starts = np.flatnonzero(np.diff(targets, prepend=-1))
    if (spare := len(targets) - least * len(starts)) < 0:
        return None
    steps = least * np.arange(len(starts) + 1)
    # The frames to spare before each edge never fall along a legal path.
    slack = np.append(starts, len(targets)) - steps
    later, earlier = np.maximum.accumulate(slack), np.minimum.accumulate(slack[::-1])[::-1]
    slack = np.clip((later + earlier) // 2, 0, spare)
    slack[0], slack[-1] = 0, spare
    return np.repeat(targets[starts], np.diff(slack + steps))


def weight_slopes(
    hierarchy: Hierarchy, posteriors: Sequence[Floats], slopes: Floats
) -> list[Floats]:
    """The derivatives by a hierarchy's weights, from those by its scores."""
    used = len(hierarchy.weights)
    return [
        (floored_log(level) * (slopes @ np.eye(level.shape[1])[list(group)])).sum(axis=0)
        for level, group in zip(posteriors[-used:], hierarchy.groups[-used:], strict=True)
    ]


def with_trained_weights(run: Run, hierarchy: Hierarchy) -> Hierarchy:
    """One weight for each class of each level; the network stays as it is."""
    hierarchy = replace(hierarchy, weights=tuple(np.ones_like(each) for each in hierarchy.weights))
    loop = _phone_loop(run)
    heard = [
        ([level[:, 0] for level in hierarchy_levels(hierarchy, batch.features)[1]], batch.targets)
        for batch in run.frames.utterances(hierarchy.reach, _WEIGHT_FRAMES)
    ]

    def gradients() -> Iterator[Arrays]:
        for posteriors, targets in heard:
            if paths := Paths.of(loop, hierarchy.combine(posteriors), targets[:, 0]):
                slopes = paths.score_slopes(len(run.units.names), loop.decoding.scale)
                yield weight_slopes(hierarchy, posteriors, slopes)

    _descend(
        run,
        hierarchy.weights,
        _WEIGHT_STEP,
        gradients,
        lambda: run.model(hierarchy, PHONE_DECODING),
    )
    return hierarchy


def discriminative_mlp(run: Run) -> EventModel:
    start = replace(run, options=replace(run.options, hidden=run.options.hidden or _HIDDEN))
    return trained_globally(run.part(0.4, 1), flat_mlp(start.part(0, 0.4)))


def trained_globally(run: Run, flat: EventModel) -> EventModel:
    """The network and the self-loops, together. The priors and the bigram stay as they are."""
    assert isinstance(flat._classifier, Network)
    layers, reach = copied(flat._classifier.layers), flat._classifier.reach
    first, states = _phone_loop(run), PHONE_DECODING.states
    first_logits = _logit(first.stays[:, 0])
    logits = first_logits.copy()

    def gradients() -> Iterator[Arrays]:
        loop = replace(first, stays=_stays(logits, states))
        for batch in run.frames.utterances(reach):
            forward = Pass(layers, batch.features)
            if paths := Paths.of(loop, forward.scores[:, 0], batch.targets[:, 0]):
                slopes = paths.score_slopes(len(logits), loop.decoding.scale)[:, None]
                yield [*forward.gradient(slopes), paths.stay_slopes(loop.stays[:, 0], states)]

    def model() -> EventModel:
        # A class of several phones moves by the mean of their changes.
        classes, frames = grouping(run.class_names), run.units.tally.frames + 1
        moved = np.bincount(classes, frames * (logits - first_logits)) / np.bincount(
            classes, frames
        )
        stays = _stays(_logit(flat._loop.stays[:, 0]) + moved, states)
        return run.model(Network(copied(layers)), PHONE_DECODING, stays)

    _descend(run, [*parameters(layers), logits], _NETWORK_STEP, gradients, model)
    return model()


def _descend(
    run: Run,
    values: Arrays,
    first_step: float,
    gradients: Callable[[], Iterator[Arrays]],
    model: Callable[[], EventModel],
) -> None:
    """The error can fall while recognition worsens, so the best held-out epoch is kept."""
    rprop, best = RProp(values, first_step), Best(values)
    for epoch in range(_EPOCHS + 1):
        accuracy = counts(model(), run.held, "htk").accuracy
        run.report(f"decoding pass {epoch}: held-out accuracy {accuracy:.1%}", epoch / _EPOCHS)
        best.offer(-accuracy, epoch)
        if epoch in (_EPOCHS, best.epoch + _PATIENCE) or not (gradient := summed(gradients())):
            break
        rprop.step(gradient)
    best.restore()


def _phone_loop(run: Run) -> Loop:
    return Loop(run.units.tally, run.units.tally.stays(PHONE_DECODING.states), PHONE_DECODING)


def _logit(shares: Doubles) -> Doubles:
    return np.log(shares / (1 - shares))


def _stays(logits: Doubles, states: int) -> Doubles:
    return np.repeat(1 / (1 + np.exp(-logits[:, None])), states, axis=1)
