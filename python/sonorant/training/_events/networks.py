"""The detectors that are one stack of layers."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.random import Generator

from sonorant.events import EventDecoding, EventModel
from sonorant.events._features import DIMENSIONS
from sonorant.events._network import Layer, Network
from sonorant.training._events.frames import Batch
from sonorant.training._events.gradients import Gradient, Grouping, network_loss, parameters
from sonorant.training._events.optimizers import Loss, Schedule, fit
from sonorant.training._events.run import Run, grouping
from sonorant.training._events.svm import cues_of

CONTEXTS = {"wide": tuple(range(-8, 9, 2)), "adjacent": tuple(range(-4, 5))}
# Phones follow a bigram, and are not wanted as soon as events are.
PHONE_DECODING = EventDecoding(bigram_weight=1.0, lag=30)

_MLP = Schedule(optimizer="adam", epochs=8, rate=0.006, length=4, windows=128)
_RPROP_EPOCHS = 200
_TDNN = Schedule(optimizer="adam", epochs=6, rate=0.004, length=128, windows=16)
# It sees 350 ms back and 80 ms ahead. With the lag, an event is final 170 ms after its end.
_TDNN_OFFSETS = ((-1, 0, 1), (-2, 0, 2), (-4, 0, 3), (-8, 0, 2), (-20, 0))
_TDNN_DECODING = EventDecoding(states=1, scale=2.5, prior_weight=0.0, bigram_weight=1.0, lag=7)
# The weights of the losses for phones, for classes, and for speech against pauses.
_TDNN_LOSSES = 0.4, 1.0, 0.5


def new_layer(
    random: Generator,
    inputs: int,
    outputs: int,
    offsets: tuple[int, ...] = (0,),
    activation: Literal["linear", "relu", "sigmoid"] = "linear",
    *,
    residual: bool = False,
) -> Layer:
    fan_in = inputs * len(offsets)
    weights = random.normal(0, (0.5 if residual else 1) / np.sqrt(fan_in), (fan_in, outputs))
    bias = np.zeros(outputs, np.float32)
    return Layer(weights.astype(np.float32), bias, offsets, activation, residual)


def fit_layers(
    run: Run, layers: tuple[Layer, ...], loss: Loss, reach: tuple[int, int], usual: Schedule = _MLP
) -> None:
    optimizer = run.options.optimizer or usual.optimizer
    epochs = run.options.epochs or (_RPROP_EPOCHS if optimizer == "rprop" else usual.epochs)
    schedule = replace(usual, optimizer=optimizer, epochs=epochs)
    fit(parameters(layers), loss, reach, run.frames, run.held, schedule, run.random, run.report)


def small_mlp(run: Run) -> EventModel:
    """Each class has hidden units of its own, which see just that class's cues."""
    subsets = [cues_of(name) for name in run.units.names]
    sizes = [run.options.hidden or (24 if name == "stop" else 20) for name in run.units.names]
    sees = [np.isin(np.arange(DIMENSIONS["cues"]), subset) for subset in subsets]
    mask = np.repeat(sees, sizes, axis=0).T.astype(np.float32)
    layers = _mlp_layers(run, sum(sizes), (0,))
    layers[0].weights[...] *= 2 * mask

    def loss(batch: Batch, learn: bool) -> tuple[float, Gradient]:
        value, gradient = network_loss(layers, _by_unit(run), batch, learn)
        return value, [gradient[0] * mask, *gradient[1:]] if learn else []

    fit_layers(run, layers, loss, (0, 0))
    return run.model(Network(layers), EventDecoding())


def mfcc_mlp(run: Run) -> EventModel:
    return run.model(_mlp(run, 21, "adjacent"), EventDecoding())


def flat_mlp(run: Run) -> EventModel:
    return run.model(_mlp(run, 250, "wide"), PHONE_DECODING)


def tdnn(run: Run) -> EventModel:
    """It learns phones, so that any class set can be summed from them, but above all its own."""
    random, width = run.random, run.options.hidden or 96
    first, *others = _TDNN_OFFSETS
    network = Network(
        (
            new_layer(random, DIMENSIONS[run.features], width, first, "relu"),
            *(new_layer(random, width, width, each, "relu", residual=True) for each in others),
            new_layer(random, width, len(run.units.names)),
        )
    )
    speech = np.isin(run.units.names, run.units.pauses).astype(np.intp)
    groups = (np.arange(len(speech)), grouping(run.class_names), speech)
    loss = partial(network_loss, network.layers, list(zip(_TDNN_LOSSES, groups, strict=True)))
    fit_layers(run, network.layers, loss, network.reach, _TDNN)
    return run.model(network, _TDNN_DECODING)


def _mlp(run: Run, hidden: int, context: str) -> Network:
    offsets = CONTEXTS[run.options.context or context]
    network = Network(_mlp_layers(run, run.options.hidden or hidden, offsets))
    loss = partial(network_loss, network.layers, _by_unit(run))
    fit_layers(run, network.layers, loss, network.reach)
    return network


def _mlp_layers(run: Run, hidden: int, offsets: tuple[int, ...]) -> tuple[Layer, Layer]:
    random = run.random
    return (
        new_layer(random, DIMENSIONS[run.features], hidden, offsets, "sigmoid"),
        new_layer(random, hidden, len(run.units.names)),
    )


def _by_unit(run: Run) -> list[Grouping]:
    return [(1.0, np.arange(len(run.units.names)))]
