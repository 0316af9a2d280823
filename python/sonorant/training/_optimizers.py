"""Optax's optimisers for the small networks.

A loss takes the parameters and a batch. It is compiled once for each shape of those, so it should
be defined at the top of a module, and all the batches of a run should have one shape.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Generic, TypeVar

import jax
import optax
from jax.flatten_util import ravel_pytree

Parameters = TypeVar("Parameters")
Loss = Callable[..., jax.Array]


def _adam(rate: float, decay: float = 0.0) -> Any:
    """It treats all the parameters as one vector, which compiles faster."""
    return optax.flatten(optax.adamw(rate, b2=0.99, eps=1e-6, weight_decay=decay))


def _rprop(first_step: float) -> Any:
    return optax.flatten(optax.rprop(first_step, max_step_size=1.0))


class Adam(Generic[Parameters]):
    """With decoupled weight decay."""

    def __init__(self, loss: Loss, parameters: Parameters, decay: float = 0.0) -> None:
        self._loss, self._decay, self.parameters = loss, decay, parameters
        self._state = _initial_state(_adam, parameters, 0.0)

    def step(self, rate: float, *batch: Any) -> None:
        self.parameters, self._state = _adam_step(
            self._loss, self.parameters, self._state, rate, self._decay, batch
        )


class RProp(Generic[Parameters]):
    """Each weight has a step of its own, which grows while its gradient keeps its sign."""

    def __init__(self, loss: Loss, parameters: Parameters, first_step: float = 0.01) -> None:
        self._loss, self.parameters = loss, parameters
        self._state = _initial_state(_rprop, parameters, first_step)
        self._zeros = self._state[0].prev_updates

    def step(self, batches: Iterable[tuple[Any, ...]]) -> None:
        """One step, by the gradient of the loss over all the `batches`."""
        gradient = self._zeros
        for batch in batches:
            gradient = _add_gradient(self._loss, self.parameters, gradient, batch)
        self.parameters, self._state = _rprop_step(self.parameters, self._state, gradient)


@partial(jax.jit, static_argnums=0)
def _initial_state(optimizer: Callable[[float], Any], parameters: Any, rate: float) -> Any:
    return optimizer(rate).init(parameters)


@partial(jax.jit, static_argnums=0)
def _adam_step(
    loss: Loss, parameters: Any, state: Any, rate: float, decay: float, batch: tuple[Any, ...]
) -> tuple[Any, Any]:
    gradient = jax.grad(loss)(parameters, *batch)
    updates, state = _adam(rate, decay).update(gradient, state, parameters)
    return optax.apply_updates(parameters, updates), state


@partial(jax.jit, static_argnums=0)
def _add_gradient(loss: Loss, parameters: Any, total: Any, batch: tuple[Any, ...]) -> Any:
    return total + ravel_pytree(jax.grad(loss)(parameters, *batch))[0]


@jax.jit
def _rprop_step(parameters: Any, state: Any, gradient: Any) -> tuple[Any, Any]:
    # Optax 0.2.9 returns the update of the step before. Its state holds that of this step.
    _, state = _rprop(0.0).update(gradient, state)
    values, unravel = ravel_pytree(parameters)
    return unravel(values - state[0].prev_updates), state
