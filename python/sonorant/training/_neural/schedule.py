"""The rounds of a training run. Each has its own random numbers, and ends in a checkpoint."""

import math
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sonorant.acoustic.scorers import STRIDE
from sonorant.catalog.bundles import Bundle
from sonorant.errors import InputError
from sonorant.hmm import Floats
from sonorant.training._checkpoints import Checkpoints
from sonorant.training._neural.augmenter import Augmenter, LabelledFeatures
from sonorant.training._neural.chunks import FRAMES, batches
from sonorant.training._neural.speech import Recording
from sonorant.training._neural.trainer import MmiTrainer, State
from sonorant.training._run import Run

# A round's features are held in memory.
_STEPS_PER_ROUND = 60
# A short run takes smaller batches, to get about this many steps.
_FEWEST_STEPS = 1500
_FEWEST_SEQUENCES, _MOST_SEQUENCES = 8, 32
# The shares of the run in which the learning rate warms up, and decays to zero.
_RISE, _FALL = 0.02, 0.7


class Round(NamedTuple):
    number: int
    # How many rounds the whole run has.
    rounds: int
    recordings: Sequence[Recording]
    # How many sequences a batch has.
    sequences: int

    @property
    def name(self) -> str:
        return f"network {self.number + 1}"

    def rates(self, steps: int) -> Floats:
        """The learning rate of each step, as a share of the highest."""
        done = (self.number + (np.arange(steps) + 0.5) / steps) / self.rounds
        return np.asarray(np.minimum(done / _RISE, (1 - done) / _FALL).clip(max=1), np.float32)


@dataclass(frozen=True)
class Schedule:
    speech: Sequence[Recording]
    augmenter: Augmenter
    epochs: int
    # The highest rate, as a share of that for a new network.
    rate: float = 1.0

    def train(
        self, trainer: MmiTrainer, weights: Mapping[str, Floats], key: str, run: Run
    ) -> dict[str, Floats]:
        rounds, state, checkpoints = self._rounds(run.seed), trainer.start(weights), run.checkpoints
        done, saved = _last_saved(rounds, key, checkpoints)
        if saved:
            state = state.restored(saved)
        for round_ in rounds[done:]:
            checkpoints.reporter.begin("network", 0.3 + 0.6 * round_.number / len(rounds))
            state = self._learn(round_, trainer, state, run)
            before, saved = saved, checkpoints.write(round_.name, key, state.save)
            if before:
                shutil.rmtree(before.path)
        return trainer.finished(state)

    def _rounds(self, seed: int) -> list[Round]:
        shift = STRIDE * self.augmenter.front_end.analysis.shift_in_samples
        chunks = self.epochs * sum(each.length for each in self.speech) / (shift * FRAMES)
        sequences = int(
            np.clip(chunks / _FEWEST_STEPS // 8 * 8, _FEWEST_SEQUENCES, _MOST_SEQUENCES)
        )
        if chunks < 2 * sequences:
            raise InputError("a network needs more speech than this, or more epochs")
        random = np.random.default_rng(seed)
        order = np.concatenate([random.permutation(len(self.speech)) for _ in range(self.epochs)])
        count = math.ceil(chunks / sequences / _STEPS_PER_ROUND)
        return [
            Round(number, count, [self.speech[index] for index in indices], sequences)
            for number, indices in enumerate(np.array_split(order, count))
        ]

    def _learn(self, round_: Round, trainer: MmiTrainer, state: State, run: Run) -> State:
        random = np.random.default_rng([run.seed, round_.number])
        group = list(batches(self._augmented(round_, run), round_.sequences, random))
        state, losses = trainer.learn(state, group, self.rate * round_.rates(len(group)), random)
        if not np.isfinite(losses).all():
            raise InputError("the network's training diverged; try another seed")
        run.checkpoints.reporter.say(
            f"round {round_.number + 1} of {round_.rounds}, "
            f"loss {np.mean(losses or [0]):.3f} a frame"
        )
        return state

    def _augmented(self, round_: Round, run: Run) -> list[LabelledFeatures]:
        augmenter, seeds = self.augmenter, (run.seed, round_.number)

        def vary(item: tuple[int, Recording]) -> list[LabelledFeatures]:
            return list(augmenter.of(item[1], np.random.default_rng([*seeds, item[0]])))

        items = list(enumerate(round_.recordings))
        return [heard for group in run.workers.each(vary, items) for heard in group]


def _last_saved(
    rounds: Sequence[Round], key: str, checkpoints: Checkpoints
) -> tuple[int, Bundle | None]:
    """How many rounds are done, and the checkpoint of the last of them."""
    for round_ in reversed(rounds):
        if saved := checkpoints.find(round_.name, key):
            return round_.number + 1, saved
    return 0, None
