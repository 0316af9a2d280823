"""The gradient steps of lattice-free MMI training."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from jax.typing import ArrayLike
from numpy.random import Generator

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.hmm import Floats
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
# Each call maps its working memory anew, and those page faults cost a third as much as a step.
_STEPS_PER_CALL = 12


class State(NamedTuple):
    weights: Weights
    moments: Any

    def save(self, draft: Draft) -> None:
        for number, leaf in enumerate(jax.tree.leaves(self)):
            draft.add_array(str(number), np.asarray(leaf))

    def restored(self, bundle: Bundle) -> "State":
        """A saved state that has the shapes of this one."""
        leaves, structure = jax.tree.flatten(self)
        arrays = (bundle.array(str(i)).reshape(leaf.shape) for i, leaf in enumerate(leaves))
        state: State = jax.tree.unflatten(structure, map(jnp.array, arrays))
        return state


class MmiTrainer(NamedTuple):
    """In training, each state's weights are its own plus those of its phone and of the phone
    before, so that rare pairs learn from common ones."""

    objective: Objective
    # [shared set of weights, state]: 1 where the state has a share in the set.
    members: Floats

    @classmethod
    def of(cls, table: Ints, phone_model: Floats) -> "MmiTrainer":
        place, left, unit = np.indices(table.shape)
        size = table.shape[1]
        members = np.zeros((4 * size, table.max() + 1), np.float32)
        members[2 * unit + place * (unit > 0), table] = 1
        alone = np.bincount(table.ravel())[table] == 1
        members[(2 * (size + left) + place)[alone], table[alone]] = 1
        return cls(Objective.of(table, phone_model), members)

    def start(self, weights: Mapping[str, Floats]) -> State:
        shared = np.zeros((len(weights["scores"]), len(self.members)), np.float32)
        arrays = {name: jnp.array(each) for name, each in {**weights, _SHARED: shared}.items()}
        return State(arrays, _first_moments(arrays))

    def learn(
        self, state: State, batches: Sequence[Batch], rates: Floats, random: Generator
    ) -> tuple[State, list[float]]:
        """A step for each batch, at a rate of at most 1. Returns their losses for each frame."""
        blocks, inner = layers.count_blocks(state.weights), len(state.weights["0.narrow"])
        steps, losses = [], []
        for batch, rate in zip(batches, rates, strict=True):
            kept = random.random((blocks, batch.features.shape[1], inner), np.float32) >= _DROPOUT
            steps.append((batch, kept / np.float32(1 - _DROPOUT), rate))
        for first in range(0, len(steps), _STEPS_PER_CALL):
            group = steps[first : first + _STEPS_PER_CALL]
            filled = group + group[:1] * (_STEPS_PER_CALL - len(group))
            stacked = jax.tree.map(lambda *each: np.stack(each), *filled)
            state, own = _steps(self, state, stacked, len(group))
            losses += np.asarray(own)[: len(group)].tolist()
        return state, losses

    def finished(self, state: State) -> dict[str, Floats]:
        return {name: np.asarray(each) for name, each in self._folded(state.weights).items()}

    def _folded(self, weights: Weights) -> Weights:
        own = {name: each for name, each in weights.items() if name != _SHARED}
        return own | {"scores": weights["scores"] + weights[_SHARED] @ self.members}

    def _loss(self, weights: Weights, batch: Batch, gains: Array) -> tuple[Array, Array]:
        weights = self._folded(weights)
        hidden = layers.hidden(weights, jnp.asarray(batch.features), gains)
        frames = hidden.shape[0] * hidden.shape[1]
        scores = layers.linear(weights, "scores", hidden).transpose(0, 2, 1)
        mmi = self.objective.any_phones(scores) - self.objective.said_phones(scores, batch)
        logits = layers.linear(weights, "phone_states", hidden)
        by_frame = optax.softmax_cross_entropy_with_integer_labels(
            logits.reshape(*batch.phone_states.shape, -1), batch.phone_states
        )
        loss = (mmi + _SCORE_PENALTY * jnp.square(scores).sum()) / frames
        return loss + _FRAME_WEIGHT * by_frame.mean(), mmi / frames

    def _step(self, state: State, batch: Batch, gains: Array, rate: Array) -> tuple[State, Array]:
        parts = max(gains.shape[1] // _CPU_SEQUENCES, 1) if jax.default_backend() == "cpu" else 1

        def split(array: ArrayLike, axis: int) -> Array:
            return jnp.stack(jnp.split(array, parts, axis))

        def add(total: Weights, part: tuple[Batch, Array]) -> tuple[Weights, Array]:
            own, mmi = jax.grad(self._loss, has_aux=True)(state.weights, *part)
            return {name: total[name] + own[name] / parts for name in own}, mmi

        zeros = jax.tree.map(jnp.zeros_like, state.weights)
        inputs = jax.tree.map(split, (batch, gains), (Batch._make(SEQUENCE_AXES), 1))
        gradients, mmi = jax.lax.scan(add, zeros, inputs)
        updates, moments = _optimizer().update(gradients, state.moments, state.weights)
        weights = {name: each + rate * updates[name] for name, each in state.weights.items()}
        return State(weights, moments), mmi.mean()


@partial(jax.jit, donate_argnums=1)
def _steps(
    trainer: MmiTrainer, state: State, stacked: tuple[Batch, Array, Array], count: int
) -> tuple[State, Array]:
    """Takes the first `count` steps. It is compiled once for all networks of one shape."""

    def step(index: Array, before: tuple[State, Array]) -> tuple[State, Array]:
        state, losses = before
        state, loss = trainer._step(state, *jax.tree.map(lambda each: each[index], stacked))
        return state, losses.at[index].set(loss)

    after: tuple[State, Array] = jax.lax.fori_loop(
        0, count, step, (state, jnp.zeros(_STEPS_PER_CALL))
    )
    return after


@jax.jit
def _first_moments(weights: Weights) -> Any:
    return _optimizer().init(weights)


def _optimizer() -> optax.GradientTransformation:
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
    return optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.partition({True: muon, False: adam}, lambda own: {n: _inner(n) for n in own}),
    )


def _inner(name: str) -> bool:
    return name in ("first", "second", "join") or name.endswith((".widen", ".narrow"))
