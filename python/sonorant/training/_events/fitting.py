"""Fits a network to its frames, by Adam or by RProp."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from sonorant.events.parts import Layer, Network
from sonorant.training._events.run import Run
from sonorant.training._optimizers import Adam, Loss, Parameters, RProp

# The length and the number of the windows in a batch, where their order does not matter.
LARGE_BATCH = 128, 32

_DECAY, _WARM_UP = 0.02, 0.03
_FEWEST_UPDATES = 400
_RPROP_EPOCHS, _RPROP_CHECKS, _RPROP_PATIENCE = 200, 10, 30


class Schedule(NamedTuple):
    """Adam's defaults for a method. It takes `windows` of `length` frames at a time."""

    epochs: int = 8
    rate: float = 0.006
    length: int = 4
    windows: int = 128


def fit(
    run: Run, layers: tuple[Layer, ...], loss: Loss, *more: Any, schedule: Schedule | None = None
) -> tuple[Layer, ...]:
    """The trained layers. `loss` takes them, a batch and `more`."""
    frames, reach, schedule = run.frames, Network(layers).reach, schedule or Schedule()
    by_rprop = run.options.optimizer == "rprop"
    epochs = run.options.epochs or (_RPROP_EPOCHS if by_rprop else schedule.epochs)

    def held_out_loss(layers: tuple[Layer, ...], epoch: int) -> float:
        batches = run.held.batches(reach, *LARGE_BATCH)
        error = sum(float(jax.jit(loss)(layers, each, *more)) for each in batches) / len(run.held)
        run.report(f"epoch {epoch} of {epochs}: held-out loss {error:.3f}", epoch / epochs)
        return error

    def rprop_epochs() -> Iterator[tuple[int, float, tuple[Layer, ...]]]:
        rprop = RProp(loss, layers)
        for epoch in range(1, epochs + 1):
            rprop.step((batch, *more) for batch in frames.batches(reach, *LARGE_BATCH))
            if epoch % _RPROP_CHECKS == 0 or epoch == epochs:
                yield epoch, held_out_loss(rprop.parameters, epoch), rprop.parameters

    if by_rprop:
        return early_stopping(rprop_epochs(), _RPROP_PATIENCE)

    # A small corpus gets smaller batches, so that it still gets enough updates.
    windows = (len(frames) // schedule.length + len(frames.edges)) * epochs
    size = min(schedule.windows, max(windows // _FEWEST_UPDATES, 1))
    adam, done, random = Adam(loss, layers, _DECAY), 0.0, run.random
    for epoch in range(1, epochs + 1):
        for batch in frames.batches(reach, schedule.length, size, random):
            done += int(np.count_nonzero(batch.targets >= 0)) / (len(frames) * epochs)
            adam.step(schedule.rate * min(done / _WARM_UP, 1.01 - done), batch, *more)
        held_out_loss(adam.parameters, epoch)
    trained: tuple[Layer, ...] = jax.device_get(adam.parameters)
    return trained


def early_stopping(epochs: Iterator[tuple[int, float, Parameters]], patience: int) -> Parameters:
    """The parameters with the least error. It stops `patience` epochs after those."""
    best_epoch, least = 0, math.inf
    for epoch, error, parameters in epochs:
        if error < least or least == math.inf:
            best_epoch, least, best = epoch, error, parameters
        if epoch - best_epoch >= patience:
            break
    kept: Parameters = jax.device_get(best)
    return kept
