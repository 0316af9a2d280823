"""The small hybrid of Štrancar (2006): one hidden layer, which scores context categories."""

from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sonorant._native import hybrid
from sonorant.acoustic.scorers._categories import Categories, Penalties, Unrolled, unroll
from sonorant.acoustic.scorers._front_end import FrontEndScorer, load_front_end, save_front_end
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import FrontEnd
from sonorant.hmm import Floats, Hmms, RowStream

KIND = "small-hybrid"


class Weights(NamedTuple):
    """A matrix has one row for each unit of its layer."""

    hidden: Floats
    hidden_biases: Floats
    output: Floats
    output_biases: Floats


@dataclass(frozen=True, eq=False)
class SmallHybrid(FrontEndScorer):
    front_end: FrontEnd
    categories: Categories
    weights: Weights
    penalties: Penalties

    def __post_init__(self) -> None:
        shape = len(self.weights.output), self.weights.hidden.shape[-1]
        if shape != (len(self.categories.table), self.front_end.dimension):
            raise ValueError("its network does not fit its categories or its features")
        _ = self.native  # Built now, so that the first request does not wait.

    @cached_property
    def unrolled(self) -> Unrolled:
        return unroll(self.categories, self.penalties)

    @cached_property
    def hmms(self) -> Hmms:  # type: ignore[override]
        return self.unrolled.hmms

    @cached_property
    def native(self) -> hybrid.Hybrid:
        top = int(np.clip(self.penalties.garbage_rank, 1, len(self.categories.table)))
        unrolled = self.unrolled
        return hybrid.Hybrid(
            self.weights[:2], self.weights[2:], unrolled.pools, top, unrolled.states
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker on another machine builds its own `native`."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def stream(self, rate: int) -> RowStream:
        return _Stream(self.front_end.stream(rate), self.native)

    def save(self, draft: Draft, name: str = "network") -> None:
        settings = {"units": self.categories.units, "penalties": asdict(self.penalties)}
        draft.settings[name] = {"kind": KIND, **settings}
        save_front_end(self.front_end, draft, f"{name}-")
        draft.add_array(f"{name}-categories", self.categories.table)
        for layer, values in self.weights._asdict().items():
            draft.add_array(f"{name}-{layer}", values)

    @classmethod
    def load(cls, bundle: Bundle, name: str = "network") -> Self:
        settings = bundle.settings[name]
        return cls(
            load_front_end(bundle, f"{name}-"),
            Categories(tuple(settings["units"]), bundle.array(f"{name}-categories")),
            Weights(*(bundle.array(f"{name}-{layer}") for layer in Weights._fields)),
            Penalties(**settings["penalties"]),
        )


@dataclass(frozen=True)
class _Stream:
    features: RowStream
    network: hybrid.Hybrid

    def process(self, samples: Floats) -> Floats:
        return self.network.scores(self.features.process(samples))

    def finish(self) -> Floats:
        return self.network.scores(self.features.finish())


load = SmallHybrid.load
