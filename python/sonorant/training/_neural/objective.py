"""Lattice-free MMI: the log share, among all phone sequences, of the one that was said.

Both sums over paths are forward passes, and their derivatives are the backward passes. Scores are
[frame, state, sequence].
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from sonorant.hmm import Floats
from sonorant.training._neural.biphones import Ints
from sonorant.training._neural.chunks import Batch

# The share of the paths that may jump anywhere, so that a sum never falls to zero.
_FREE_LEAK, _SAID_LEAK = 1e-4, 1e-14


class Objective(NamedTuple):
    # The state of each [first frame or later, left unit, unit].
    table: Ints
    # A bigram or a trigram of phones.
    model: Floats
    # How likely a chunk is to begin within each pair of phones.
    start: Floats

    @classmethod
    def of(cls, table: Ints, phone_model: Floats) -> "Objective":
        model = np.array(phone_model)
        model[..., 0, 0] = 0  # Two silences in a row are one.
        pairs = np.full(table.shape[1:], 1 / table[0].size, np.float32)
        for _ in range(50):
            pairs = 0.5 * pairs + 0.5 * (pairs[..., None] * model).sum(axis=0)
        return cls(table, model, pairs / pairs.sum())

    def any_phones(self, scores: Array) -> Array:
        """The log sum over all paths. A path's place is its last two phones."""
        top = stop_gradient(scores.max(axis=1, keepdims=True))
        start = jnp.repeat(self.start[..., None], scores.shape[-1], axis=-1)

        def step(paths: Array, likelihoods: Array) -> Array:
            if self.model.ndim == 3:
                entering = jnp.einsum("abc,abs->bcs", self.model, paths)
            else:
                entering = paths.sum(axis=0)[:, None] * self.model[..., None]
            first, later = (likelihoods[states] for states in self.table)
            return (entering + _FREE_LEAK * start * paths.sum(axis=(0, 1))) * first + paths * later

        return _forward(step, start, jnp.exp(scores - top)) + top.sum()

    def said_phones(self, scores: Array, batch: Batch) -> Array:
        """The log sum over the paths through each chunk's phones that keep to their windows."""
        before, left, unit = batch.phones[:-2], batch.phones[1:-1], batch.phones[2:]
        frames = jnp.arange(len(scores))[:, None, None]
        allowed = (batch.windows[0] <= frames) & (frames < batch.windows[1])
        states = jnp.asarray(self.table)[:, left, unit]
        own = jnp.take_along_axis(scores, states.reshape(1, -1, unit.shape[1]), axis=1)
        own = jnp.where(allowed[:, None], own.reshape(-1, *states.shape), -jnp.inf)
        top = stop_gradient(own.max(axis=(1, 2), keepdims=True))
        weights = jnp.asarray(self.model)[(before, left, unit)[-self.model.ndim :]]

        def step(paths: Array, likelihoods: Array) -> Array:
            entering = jnp.pad(paths[:-1], [(1, 0), (0, 0)]) * weights
            first, later = likelihoods[0], likelihoods[1]
            return (entering + _SAID_LEAK * paths.sum(axis=0)) * first + paths * later

        start = jnp.asarray(self.start)[left, unit] * allowed[0]
        return _forward(step, start, jnp.exp(own - top)) + top.sum()


def _forward(step: Callable[[Array, Array], Array], start: Array, likelihoods: Array) -> Array:
    """Paths are rescaled on each frame. The scales are constants to the derivative."""
    places = tuple(range(start.ndim - 1))

    def scaled(paths: Array, frame: Array) -> tuple[Array, Array]:
        paths = step(paths, frame)
        scale = stop_gradient(paths.sum(axis=places)) + 1e-35
        return paths * (1 / scale), scale

    paths, scales = jax.lax.scan(scaled, start, likelihoods)
    return jnp.log(scales).sum() + jnp.log(paths.sum(axis=places) + 1e-35).sum()
