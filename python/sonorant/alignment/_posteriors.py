"""A network's posteriors of phone states, as an acoustic model to align with.

The network was trained through noise, rooms and codecs, so it tells right words from wrong ones
where the Gaussians cannot. Its posteriors also have the same scale in every recording.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sonorant.acoustic.scorers import Network
from sonorant.catalog.bundles import Draft
from sonorant.hmm import SILENCE, STATES_PER_PHONE, Floats, Hmms, RowStream, Scorer

# The weight of skipping a state, which lets a phone of fast speech be shorter than three frames.
_SKIP = 0.02


@dataclass(frozen=True, eq=False)
class PhonePosteriors(Scorer):
    """A row holds the log posterior of each state."""

    network: Network
    hmms: Hmms

    @classmethod
    def of(cls, network: Network) -> "PhonePosteriors":
        return cls(network, posterior_hmms(list(network.hmms.phones)))

    @property
    def sample_rate(self) -> int:
        return self.network.sample_rate

    @property
    def samples_per_frame(self) -> int:
        return self.network.front_end.analysis.shift_in_samples

    def stream(self, rate: int) -> RowStream:
        return _Stream(self.network.embeddings(rate, "phone_states"), self._rows)

    def save(self, draft: Draft) -> None:
        self.network.save(draft)

    def _rows(self, outputs: Floats) -> Floats:
        return outputs.reshape(-1, len(self.network.hmms.units) * STATES_PER_PHONE)


def posterior_hmms(phones: Sequence[str]) -> Hmms:
    """The states are numbered as the network's outputs. Silence uses the first of its three."""
    units = SILENCE, *phones
    moves = [(0, 0, 0, 1.0), (0, 0, 1, 1.0)]
    for unit in range(1, len(units)):
        moves += [
            (unit, state, state + step, weight)
            for state in range(STATES_PER_PHONE)
            for step, weight in enumerate((1.0, 1.0, _SKIP))
            if state + step <= STATES_PER_PHONE
        ]
    states = np.arange(len(units) * STATES_PER_PHONE).reshape(-1, STATES_PER_PHONE)
    table = np.array(moves)
    return Hmms(
        units,
        ((~0,), *map(tuple, (~states[1:]).tolist())),
        np.zeros((0, 4), np.int32),
        np.zeros((0, len(units)), np.bool_),
        table[:, :3].astype(np.int32),
        table[:, 3].astype(np.float32),
    )


@dataclass(frozen=True)
class _Stream:
    source: RowStream
    convert: Callable[[Floats], Floats]

    def process(self, samples: Floats) -> Floats:
        return self.convert(self.source.process(samples))

    def finish(self) -> Floats:
        return self.convert(self.source.finish())
