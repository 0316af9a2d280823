"""Training through the decoder (Lopes, 2011).

The error of an utterance is the score of the recognised path less that of the labelled one. A
path's score is the sum of its emissions, its transitions and its bigrams; the softmax's normaliser
is the same on both paths, and cancels.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import expit, logit

from sonorant.events import EventModel
from sonorant.events.parts import Hierarchy, Layer, Loop, Network
from sonorant.hmm import Floats
from sonorant.training._events.fitting import LARGE_BATCH, early_stopping
from sonorant.training._events.frames import Doubles, Indices
from sonorant.training._events.losses import at_units, forward
from sonorant.training._events.networks import PHONE_DECODING, flat_mlp
from sonorant.training._events.run import Run, counts, grouping
from sonorant.training._optimizers import Parameters, RProp

_EPOCHS, _PATIENCE = 12, 4
_NETWORK_STEP, _WEIGHT_STEP = 3e-4, 0.05
# The hundred or so weights of a hierarchy need no more frames than this.
_WEIGHT_FRAMES = 60_000
_HIDDEN = 1000

# A network, and the logit of each unit's self-loop.
_Hybrid = tuple[Sequence[Layer], Any]


def both_paths(loop: Loop, utterances: Iterable[tuple[Floats, Indices]]) -> Indices:
    """[recognised or labelled, frame]: the units, from each utterance's scores and targets.

    They are -1 in an utterance whose labels cannot be made a path through the loop.
    """
    paths = []
    for scores, targets in utterances:
        if (labelled := stretched(targets, loop.decoding.states)) is None:
            paths.append(np.full((2, len(targets)), -1))
        else:
            paths.append(np.array([loop.best_path(scores), labelled]))
    return np.hstack(paths)


def entries(paths: Indices, edges: Indices) -> Indices:
    """The units of the frames at which `paths` enter a unit or an utterance, and -1 elsewhere."""
    enters = np.diff(paths, prepend=-1) != 0
    enters[:, edges[:-1]] = True
    return np.where(enters, paths, -1)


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


def hybrid_error(hybrid: _Hybrid, features: Array, paths: Array, entered: Array) -> Array:
    """The terms of the error that depend on `hybrid`. `entered` is from `entries`."""
    stay, leave = jax.nn.log_sigmoid(hybrid[1]), jax.nn.log_sigmoid(-hybrid[1])
    by_frame = PHONE_DECODING.scale * forward(hybrid[0], features) + stay
    # In each state of a unit, one frame leaves it and the others stay.
    return _lead(by_frame, paths) + _lead(PHONE_DECODING.states * (leave - stay), entered)


def weights_error(
    weights: Sequence[Array], posteriors: Sequence[Array], groups: Array, paths: Array
) -> Array:
    """The terms of the error that depend on the `weights` of a `Hierarchy`."""
    levels = zip(weights, posteriors, groups, strict=True)
    scores = sum((jnp.log(jnp.maximum(p, 1e-10)) * w)[:, group] for w, p, group in levels)
    return _lead(PHONE_DECODING.scale * jnp.asarray(scores), paths)


def _lead(scores: Array, paths: Array) -> Array:
    return at_units(scores, paths[0]) - at_units(scores, paths[1])


def with_trained_weights(run: Run, hierarchy: Hierarchy) -> Hierarchy:
    """One weight for each class of each level; the network stays as it is."""
    loop, utterances = _phone_loop(run), run.frames.utterances(hierarchy.reach, _WEIGHT_FRAMES)
    scored = [(hierarchy.posteriors()(features), targets) for features, targets in utterances]
    posteriors = [np.concatenate(level) for level in zip(*(p for p, _ in scored), strict=True)]
    groups = np.array(hierarchy.groups[-len(posteriors) :])

    def batches(weights: tuple[Floats, ...]) -> Iterator[tuple[Any, ...]]:
        combine = replace(hierarchy, weights=weights).combine
        yield posteriors, groups, both_paths(loop, ((combine(p), t) for p, t in scored))

    def model(weights: tuple[Floats, ...]) -> EventModel:
        return run.model(replace(hierarchy, weights=weights), PHONE_DECODING)

    rprop = RProp(weights_error, tuple(map(np.ones_like, hierarchy.weights)), _WEIGHT_STEP)
    return replace(
        hierarchy, weights=early_stopping(_epochs(run, rprop, batches, model), _PATIENCE)
    )


def discriminative_mlp(run: Run) -> EventModel:
    start = replace(run, options=replace(run.options, hidden=run.options.hidden or _HIDDEN))
    return trained_globally(run.part(0.4, 1), flat_mlp(start.part(0, 0.4)))


def trained_globally(run: Run, flat: EventModel) -> EventModel:
    """The network and the self-loops, together. The priors and the bigram stay as they are."""
    assert isinstance(flat.classifier, Network)
    first, states = _phone_loop(run), PHONE_DECODING.states
    first_logits = logit(first.stays[:, 0]).astype(np.float32)

    def stays(logits: Doubles) -> Doubles:
        return np.repeat(expit(logits.astype(np.float64))[:, None], states, axis=1)

    def batches(hybrid: _Hybrid) -> Iterator[tuple[Any, ...]]:
        network, loop = Network(tuple(hybrid[0])), replace(first, stays=stays(hybrid[1]))
        utterances = run.frames.utterances(network.reach)
        paths = both_paths(loop, ((network.stream()(rows), t) for rows, t in utterances))
        both = paths, entries(paths, run.frames.edges)
        for features, targets, rows in run.frames.batches(network.reach, *LARGE_BATCH):
            yield features, *(np.where(targets >= 0, each[:, rows], -1) for each in both)

    def model(hybrid: _Hybrid) -> EventModel:
        # A class of several phones moves by the mean of their changes.
        classes, frames = grouping(run.class_names), run.units.tally.frames + 1
        moved = np.bincount(classes, frames * (hybrid[1] - first_logits))
        logits = logit(flat.loop.stays[:, 0]) + moved / np.bincount(classes, frames)
        return run.model(Network(tuple(hybrid[0])), PHONE_DECODING, stays(logits))

    rprop = RProp[_Hybrid](hybrid_error, (flat.classifier.layers, first_logits), _NETWORK_STEP)
    return model(early_stopping(_epochs(run, rprop, batches, model), _PATIENCE))


def _epochs(
    run: Run,
    rprop: RProp[Parameters],
    batches: Callable[[Parameters], Iterator[tuple[Any, ...]]],
    model: Callable[[Parameters], EventModel],
) -> Iterator[tuple[int, float, Parameters]]:
    """The error can fall while recognition worsens, so epochs are judged by held-out accuracy."""
    for epoch in range(_EPOCHS + 1):
        parameters = jax.device_get(rprop.parameters)
        accuracy = counts(model(parameters), run.held, "htk").accuracy
        run.report(f"decoding pass {epoch}: held-out accuracy {accuracy:.1%}", epoch / _EPOCHS)
        yield epoch, -accuracy, parameters
        if epoch < _EPOCHS:
            rprop.step(batches(parameters))


def _phone_loop(run: Run) -> Loop:
    return Loop(run.units.tally, run.units.tally.stays(PHONE_DECODING.states), PHONE_DECODING)
