"""The detectors that are one stack of layers."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from sonorant.events import EventDecoding, EventModel
from sonorant.events.parts import DIMENSIONS, Layer, Network, cues_of
from sonorant.training._events.fitting import Schedule, fit
from sonorant.training._events.losses import grouped_loss, masked_loss, network_loss
from sonorant.training._events.run import Run, grouping

CONTEXTS = {"wide": tuple(range(-8, 9, 2)), "adjacent": tuple(range(-4, 5))}
# Phones follow a bigram, and may be decided later than events.
PHONE_DECODING = EventDecoding(bigram_weight=1.0, lag=30)

_TDNN = Schedule(epochs=6, rate=0.004, length=128, windows=16)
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


def small_mlp(run: Run) -> EventModel:
    """Each class has hidden units of its own, which see just that class's cues."""
    subsets = [cues_of(name) for name in run.units.names]
    sizes = [run.options.hidden or (24 if name == "stop" else 20) for name in run.units.names]
    sees = [np.isin(np.arange(DIMENSIONS["cues"]), subset) for subset in subsets]
    mask = np.repeat(sees, sizes, axis=0).T.astype(np.float32)
    layers = _mlp_layers(run, sum(sizes), (0,))
    layers[0].weights[...] *= 2 * mask
    return run.model(Network(fit(run, layers, masked_loss, mask)), EventDecoding())


def mfcc_mlp(run: Run) -> EventModel:
    return run.model(_mlp(run, 21, "adjacent"), EventDecoding())


def flat_mlp(run: Run) -> EventModel:
    return run.model(_mlp(run, 250, "wide"), PHONE_DECODING)


def tdnn(run: Run) -> EventModel:
    """It learns phones, from which any class set can be summed. Its own classes weigh the most."""
    random, width = run.random, run.options.hidden or 96
    first, *others = _TDNN_OFFSETS
    layers = (
        new_layer(random, DIMENSIONS[run.features], width, first, "relu"),
        *(new_layer(random, width, width, each, "relu", residual=True) for each in others),
        new_layer(random, width, len(run.units.names)),
    )
    speech = np.isin(run.units.names, run.units.pauses)
    groups = np.array([np.arange(len(speech)), grouping(run.class_names), speech])
    trained = fit(run, layers, grouped_loss, groups, np.array(_TDNN_LOSSES), schedule=_TDNN)
    return run.model(Network(trained), _TDNN_DECODING)


def _mlp(run: Run, hidden: int, context: str) -> Network:
    offsets = CONTEXTS[run.options.context or context]
    return Network(fit(run, _mlp_layers(run, run.options.hidden or hidden, offsets), network_loss))


def _mlp_layers(run: Run, hidden: int, offsets: tuple[int, ...]) -> tuple[Layer, Layer]:
    random = run.random
    return (
        new_layer(random, DIMENSIONS[run.features], hidden, offsets, "sigmoid"),
        new_layer(random, hidden, len(run.units.names)),
    )
