"""One step of learning."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from jax.typing import ArrayLike
from numpy.random import Generator

from sonorant.acoustic._scorer import Floats
from sonorant.training._neural import layers
from sonorant.training._neural.biphones import Ints
from sonorant.training._neural.chunks import SEQUENCE_AXES, Batch
from sonorant.training._neural.layers import Weights
from sonorant.training._neural.objective import Objective

# Muon (Jordan et al., 2024) trains the inner matrices, and Adam the rest.
_MUON_RATE, _ADAM_RATE = 0.012, 0.004
_WEIGHT_DECAY = 0.15
_DROPOUT = 0.1
# Two more terms keep the scores from overfitting: their size, and a frame-by-frame task.
_SCORE_PENALTY, _FRAME_WEIGHT = 2.5e-5, 0.3
_SHARED = "scores.shared"
# A CPU takes a batch in parts of this size, whose activations fit its cache.
_CPU_SEQUENCES = 8


class State(NamedTuple):
    weights: Weights
    moments: Any


class Learner:
    """While it learns, each state's weights are its own plus those of its phone and of the phone
    before, so that rare pairs learn from common ones."""

    def __init__(self, table: Ints, phone_model: Floats) -> None:
        self._objective = Objective(table, phone_model)
        place, left, unit = np.indices(table.shape)
        size = table.shape[1]
        members = np.zeros((4 * size, table.max() + 1), np.float32)
        members[2 * unit + place * (unit > 0), table] = 1
        alone = np.bincount(table.ravel())[table] == 1
        members[(2 * (size + left) + place)[alone], table[alone]] = 1
        self._members = members
        muon = optax.chain(
            optax.contrib.scale_by_muon(
                ns_steps=4,
                beta=0.9,
                preconditioning="aol",
                weight_dimension_numbers=lambda own: jax.tree.map(
                    lambda _: optax.contrib.MuonDimensionNumbers(), own
                ),
            ),
            optax.add_decayed_weights(_WEIGHT_DECAY),
            optax.scale(-_MUON_RATE),
        )
        adam = optax.adamw(_ADAM_RATE, b2=0.98, weight_decay=0.05)
        self._optimizer = optax.chain(
            optax.clip_by_global_norm(1.0),
            optax.partition({True: muon, False: adam}, lambda own: {n: _inner(n) for n in own}),
        )
        self._step = jax.jit(self._learn, donate_argnums=0)

    def start(self, weights: Mapping[str, Floats]) -> State:
        shared = np.zeros((len(weights["scores"]), len(self._members)), np.float32)
        arrays = {name: jnp.array(each) for name, each in {**weights, _SHARED: shared}.items()}
        return State(arrays, jax.jit(self._optimizer.init)(arrays))

    def step(
        self, state: State, batch: Batch, rate: float, random: Generator
    ) -> tuple[State, Array]:
        """The next state, and the batch's loss for each frame. `rate` is at most 1."""
        inner = len(state.weights["0.narrow"])
        shape = layers.count_blocks(state.weights), batch.features.shape[1], inner
        gains = (random.random(shape, np.float32) >= _DROPOUT) / np.float32(1 - _DROPOUT)
        result: tuple[State, Array] = self._step(state, batch, gains, np.float32(rate))
        return result

    def finished(self, state: State) -> dict[str, Floats]:
        return {name: np.asarray(each) for name, each in self._folded(state.weights).items()}

    def _folded(self, weights: Weights) -> Weights:
        own = {name: each for name, each in weights.items() if name != _SHARED}
        return own | {"scores": weights["scores"] + weights[_SHARED] @ self._members}

    def _loss(self, weights: Weights, batch: Batch, gains: Array) -> tuple[Array, Array]:
        weights = self._folded(weights)
        hidden = layers.hidden(weights, jnp.asarray(batch.features), gains)
        frames = hidden.shape[0] * hidden.shape[1]
        scores = layers.linear(weights, "scores", hidden).transpose(0, 2, 1)
        mmi = self._objective.any_phones(scores) - self._objective.said_phones(scores, batch)
        logits = layers.linear(weights, "phone_states", hidden)
        by_frame = optax.softmax_cross_entropy_with_integer_labels(
            logits.reshape(*batch.phone_states.shape, -1), batch.phone_states
        )
        loss = (mmi + _SCORE_PENALTY * jnp.square(scores).sum()) / frames
        return loss + _FRAME_WEIGHT * by_frame.mean(), mmi / frames

    def _learn(self, state: State, batch: Batch, gains: Array, rate: Array) -> tuple[State, Array]:
        parts = max(gains.shape[1] // _CPU_SEQUENCES, 1) if jax.default_backend() == "cpu" else 1

        def split(array: ArrayLike, axis: int) -> Array:
            return jnp.stack(jnp.split(array, parts, axis))

        def add(total: Weights, part: tuple[Batch, Array]) -> tuple[Weights, Array]:
            own, mmi = jax.grad(self._loss, has_aux=True)(state.weights, *part)
            return {name: total[name] + own[name] / parts for name in own}, mmi

        zeros = jax.tree.map(jnp.zeros_like, state.weights)
        inputs = jax.tree.map(split, (batch, gains), (Batch._make(SEQUENCE_AXES), 1))
        gradients, mmi = jax.lax.scan(add, zeros, inputs)
        updates, moments = self._optimizer.update(gradients, state.moments, state.weights)
        weights = {name: each + rate * updates[name] for name, each in state.weights.items()}
        return State(weights, moments), mmi.mean()


def _inner(name: str) -> bool:
    return name in ("first", "second", "join") or name.endswith((".widen", ".narrow"))
