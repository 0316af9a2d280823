"""The rounds of a training run. Each has its own random numbers, and ends in a checkpoint."""

import math
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
from numpy.typing import NDArray

from sonorant._bundle import Bundle, Draft
from sonorant.acoustic._network import STRIDE
from sonorant.acoustic._scorer import Floats
from sonorant.errors import InputError
from sonorant.training._neural.chunks import FRAMES, batches
from sonorant.training._neural.learner import Learner, State
from sonorant.training._neural.speech import Recording
from sonorant.training._neural.variation import Heard, Variation
from sonorant.training._run import Run

# A round's features are held in memory.
_STEPS_PER_ROUND = 60
# A short run takes smaller batches, to get about this many steps.
_FEWEST_STEPS = 1500
_FEWEST_SEQUENCES, _MOST_SEQUENCES = 8, 32
# The rate rises, stays, and falls to zero; these are shares of the run.
_RISE, _FALL = 0.02, 0.7


@dataclass(frozen=True)
class Course:
    speech: Sequence[Recording]
    variation: Variation
    epochs: int
    # The highest rate, as a share of that for a new network.
    rate: float = 1.0

    def train(
        self, learner: Learner, weights: Mapping[str, Floats], key: str, run: Run
    ) -> dict[str, Floats]:
        shift = STRIDE * self.variation.front_end.analysis.shift_in_samples
        chunks = self.epochs * sum(each.length for each in self.speech) / (shift * FRAMES)
        sequences = int(
            np.clip(chunks / _FEWEST_STEPS // 8 * 8, _FEWEST_SEQUENCES, _MOST_SEQUENCES)
        )
        if chunks < 2 * sequences:
            raise InputError("a network needs more speech than this, or more epochs")
        random = np.random.default_rng(run.seed)
        order = np.concatenate([random.permutation(len(self.speech)) for _ in range(self.epochs)])
        rounds = np.array_split(order, math.ceil(chunks / sequences / _STEPS_PER_ROUND))
        state, checkpoints = learner.start(weights), run.checkpoints
        names = [f"network {index + 1}" for index in range(len(rounds))]
        done, saved = len(rounds), None
        while done and not (saved := checkpoints.find(names[done - 1], key)):
            done -= 1

        def learn(index: int, state: State, draft: Draft) -> None:
            random = np.random.default_rng([run.seed, index])
            group = list(batches(self._heard(rounds[index], index, run), sequences, random))
            losses = []
            for step, batch in enumerate(group):
                share = (index + (step + 0.5) / len(group)) / len(rounds)
                rate = self.rate * min(share / _RISE, 1, (1 - share) / _FALL)
                state, loss = learner.step(state, batch, rate, random)
                losses.append(float(loss))
            if not np.isfinite(losses).all():
                raise InputError("the network's training diverged; try another seed")
            checkpoints.reporter.say(
                f"round {index + 1} of {len(rounds)}, loss {np.mean(losses or [0]):.3f} a frame"
            )
            for number, leaf in enumerate(jax.tree.leaves(state)):
                draft.add_array(str(number), np.asarray(leaf))

        leaves, structure = jax.tree.flatten(jax.eval_shape(lambda: state))

        def restored(bundle: Bundle) -> State:
            arrays = (bundle.array(str(i)).reshape(leaf.shape) for i, leaf in enumerate(leaves))
            state: State = jax.tree.unflatten(structure, map(jax.numpy.array, arrays))
            return state

        for index in range(done, len(rounds)):
            checkpoints.reporter.begin("network", 0.3 + 0.6 * index / len(rounds))
            work = partial(learn, index, restored(saved) if saved else state)
            before, saved = saved, checkpoints.write(names[index], key, work)
            if before:
                shutil.rmtree(before.path)
        assert saved is not None
        return learner.finished(restored(saved))

    def _heard(self, indices: NDArray[np.integer], round_: int, run: Run) -> list[Heard]:
        variation, seed = self.variation, run.seed

        def vary(item: tuple[int, Recording]) -> list[Heard]:
            return list(variation.of(item[1], np.random.default_rng([seed, round_, item[0]])))

        items = list(enumerate(self.speech[index] for index in indices))
        return [heard for group in run.workers.each(vary, items) for heard in group]
