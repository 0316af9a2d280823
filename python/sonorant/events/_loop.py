"""The loop of left-to-right HMMs, one for each class, through which scores are decoded."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native.events import MAX_LAG, LoopDecoder
from sonorant._runtime.options import check_choice, check_range
from sonorant.errors import InputError
from sonorant.events._features import Floats
from sonorant.events._network import floored_log, softmax

Doubles = NDArray[np.float64]

MOST_CLASSES = 256
_BEAM = 24.0
_BIGRAM_SMOOTHING = 0.5


@dataclass(frozen=True, slots=True, kw_only=True)
class EventDecoding:
    """How a model's scores become events.

    `viterbi` finds the best path through a loop of HMMs with `states` states, so that an event
    lasts at least that many frames of 10 ms. A frame scores `scale` times its log posterior, less
    `prior_weight` times the log prior. Each event pays `penalty`, and gains `bigram_weight` times
    the log probability of following the one before. A frame is decided `lag` frames later.

    `diffusion` and `deconvolution` smooth the posteriors instead, and have no settings.
    """

    method: Literal["viterbi", "diffusion", "deconvolution"] = "viterbi"
    states: int = 3
    scale: float = 1.0
    prior_weight: float = 1.0
    bigram_weight: float = 0.0
    penalty: float = 0.0
    lag: int = 10

    def __post_init__(self) -> None:
        check_choice("decoding method", self.method, ("viterbi", "diffusion", "deconvolution"))
        check_range("states", self.states, 1, 10)
        check_range("lag", self.lag, 0, MAX_LAG)
        weights = (self.scale, self.prior_weight, self.bigram_weight, abs(self.penalty))
        if not (self.scale and all(0 <= weight <= 1000 for weight in weights)):
            raise InputError("the scale must be positive, and no weight negative or over 1000")


@dataclass(frozen=True, eq=False)
class Tally:
    """How many frames each label had in training, and how often each followed each."""

    frames: Doubles
    follows: Doubles

    def grouped(self, membership: Floats) -> Self:
        """The tally that the same speech would give for classes, with equal neighbours merged."""
        follows = membership.T @ self.follows @ membership
        np.fill_diagonal(follows, 0)
        return type(self)(self.frames @ membership, follows)

    @property
    def priors(self) -> Doubles:
        shares: Doubles = (self.frames + 1) / (self.frames + 1).sum()
        return shares

    def stays(self, states: int) -> Doubles:
        """The likeliest self-loop of each class, tied over its states."""
        events = np.maximum(self.follows.sum(axis=0), self.follows.sum(axis=1))
        tied = np.clip(1 - states * (events + 1) / (self.frames + 2 * states), 0.05, 0.99)
        return np.repeat(tied[:, None], states, axis=1)


@dataclass(frozen=True, eq=False)
class Loop:
    """`stays` has the self-loop of each state of each class. A class never follows itself."""

    tally: Tally
    stays: Doubles
    decoding: EventDecoding

    @cached_property
    def entries(self) -> Doubles:
        """The weight of going from each class to each other one."""
        counts = self.tally.follows + _BIGRAM_SMOOTHING
        np.fill_diagonal(counts, 1e-30)
        bigram = np.log(counts / counts.sum(axis=1, keepdims=True))
        weights: Doubles = self.decoding.bigram_weight * bigram - self.decoding.penalty
        np.fill_diagonal(weights, -math.inf)
        return weights

    @cached_property
    def _weights(self) -> Floats:
        stays, states = self.stays.ravel(), self.stays.shape[1]
        every, leave = np.arange(len(stays)), np.log1p(-stays)
        first, last = every[::states], every[states - 1 :: states]
        inner = np.setdiff1d(every, last)
        weights = np.full((len(stays) + 1, len(stays)), -math.inf, np.float32)
        weights[np.ix_(last, first)] = leave[last, None] + self.entries
        weights[inner, inner + 1] = leave[inner]
        weights[every, every] = np.log(stays)
        weights[-1, first] = 0
        return weights

    def emissions(self, posteriors: Floats) -> Floats:
        priors = (self.decoding.prior_weight * np.log(self.tally.priors)).astype(np.float32)
        return (floored_log(posteriors) - priors) * np.float32(self.decoding.scale)

    def best_path(self, scores: Floats) -> NDArray[np.uint8]:
        """The class of each frame of a whole signal, from a classifier's scores for the classes."""
        return self.decoder().process(self.emissions(softmax(scores)), True)

    def decoder(self, *, tied: bool = True) -> LoopDecoder:
        """With `tied`, a row has a score for each class, and otherwise for each state."""
        classes = np.arange(self.stays.size) // self.stays.shape[1]
        columns = classes.tolist() if tied else range(self.stays.size)
        # Densities differ far more from frame to frame than posteriors do.
        beam = _BEAM + abs(self.decoding.penalty) if tied else math.inf
        return LoopDecoder(classes.tolist(), columns, self._weights, self.decoding.lag, beam)
