"""Two ways to fit a network to its frames. Both change the parameters in place."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.training._events.frames import Batch, Frames
from sonorant.training._events.gradients import Gradient

Arrays = Sequence[NDArray[Any]]
# From a batch, and whether to learn from it, to its summed loss and that loss's gradient.
Loss = Callable[[Batch, bool], tuple[float, Gradient]]
Optimizer = Literal["adam", "rprop"]

_GROW, _SHRINK, _STEPS = 1.2, 0.5, (1e-6, 1.0)
_BETAS, _DECAY, _WARM_UP = (0.9, 0.99), 0.02, 0.03
_FEWEST_UPDATES = 400
_WHOLE = 128, 32
_RPROP_CHECKS, _RPROP_PATIENCE = 10, 30


class RProp:
    """Each weight has a step of its own, which grows while its gradient keeps its sign."""

    def __init__(self, parameters: Arrays, first_step: float = 0.01) -> None:
        self._parameters = parameters
        self._steps = [np.full_like(values, first_step) for values in parameters]
        self._signs = [np.zeros_like(values) for values in parameters]

    def step(self, gradient: Arrays) -> None:
        state = zip(self._parameters, gradient, self._steps, self._signs, strict=True)
        for values, slopes, steps, before in state:
            turn = np.sign(slopes) * before
            steps *= np.where(turn > 0, _GROW, np.where(turn < 0, _SHRINK, 1))
            np.clip(steps, *_STEPS, out=steps)
            before[...] = np.sign(slopes) * (turn >= 0)
            values -= before * steps


class Adam:
    """With decoupled weight decay."""

    def __init__(self, parameters: Arrays) -> None:
        self._parameters, self._count = parameters, 0
        self._means = [np.zeros_like(values) for values in parameters]
        self._squares = [np.zeros_like(values) for values in parameters]

    def step(self, gradient: Arrays, rate: float) -> None:
        self._count += 1
        first, second = _BETAS
        size = rate * math.sqrt(1 - second**self._count) / (1 - first**self._count)
        state = zip(self._parameters, gradient, self._means, self._squares, strict=True)
        for values, slopes, means, squares in state:
            means += (1 - first) * (slopes - means)
            squares += (1 - second) * (np.square(slopes) - squares)
            values *= 1 - rate * _DECAY
            values -= size * means / (np.sqrt(squares) + 1e-6)


class Best:
    """Remembers the parameters at their lowest error so far."""

    def __init__(self, parameters: Arrays) -> None:
        self._parameters, self._error = parameters, math.inf
        self._kept, self.epoch = [values.copy() for values in parameters], 0

    def offer(self, error: float, epoch: int) -> None:
        if error < self._error:
            self._error, self.epoch = error, epoch
            self._kept = [values.copy() for values in self._parameters]

    def restore(self) -> None:
        for values, kept in zip(self._parameters, self._kept, strict=True):
            values[...] = kept


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Adam takes `windows` of `length` frames at a time; RProp takes all the frames."""

    optimizer: Optimizer
    epochs: int
    rate: float
    length: int
    windows: int


def fit(
    parameters: Arrays,
    loss: Loss,
    reach: tuple[int, int],
    frames: Frames,
    held: Frames,
    schedule: Schedule,
    random: Generator,
    report: Callable[[str, float], None],
) -> None:
    """`report` takes a message and the share that is done."""

    def check(epoch: int, epochs: int) -> float:
        error = sum(loss(batch, False)[0] for batch in held.batches(reach, *_WHOLE)) / len(held)
        report(f"epoch {epoch} of {epochs}: held-out loss {error:.3f}", epoch / epochs)
        return error

    if schedule.optimizer == "rprop":
        rprop, best = RProp(parameters), Best(parameters)
        for epoch in range(1, schedule.epochs + 1):
            rprop.step(summed(loss(batch, True)[1] for batch in frames.batches(reach, *_WHOLE)))
            if epoch % _RPROP_CHECKS == 0 or epoch == schedule.epochs:
                best.offer(check(epoch, schedule.epochs), epoch)
                if epoch - best.epoch >= _RPROP_PATIENCE:
                    break
        best.restore()
        return

    # A small corpus gets smaller batches, so that it still gets enough updates.
    windows = (len(frames) // schedule.length + len(frames.edges)) * schedule.epochs
    size = min(schedule.windows, max(windows // _FEWEST_UPDATES, 1))
    adam, done = Adam(parameters), 0.0
    for epoch in range(1, schedule.epochs + 1):
        for batch in frames.batches(reach, schedule.length, size, random):
            done += np.count_nonzero(batch.targets >= 0) / (len(frames) * schedule.epochs)
            rate = schedule.rate * min(done / _WARM_UP, 1.01 - done)
            adam.step(loss(batch, True)[1], float(rate))
        check(epoch, schedule.epochs)


def summed(gradients: Iterable[Arrays]) -> list[NDArray[Any]]:
    total: list[NDArray[Any]] = []
    for gradient in gradients:
        total = [a + b for a, b in zip(total, gradient, strict=True)] if total else list(gradient)
    return total
