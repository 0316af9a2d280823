"""The acoustic model of Gaussian mixtures."""

from dataclasses import dataclass
from typing import Self

from sonorant._native import gmm
from sonorant.acoustic.scorers._front_end import FrontEndScorer, load_front_end, save_front_end
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import FrontEnd
from sonorant.hmm import Hmms, Mixtures, RowStream


@dataclass(frozen=True, eq=False)
class Gaussians(FrontEndScorer):
    front_end: FrontEnd
    hmms: Hmms
    mixtures: Mixtures
    leniency: float = 1.0

    def __post_init__(self) -> None:
        shape = self.hmms.native.states, self.front_end.dimension
        if (self.mixtures.states, *self.mixtures.means.shape[1:]) != shape:
            raise ValueError("its Gaussians do not fit its states or its features")
        if not 0 < self.leniency < 1e3:
            raise ValueError("its leniency is not a positive number of ordinary size")
        _ = self.mixtures.native  # Built now, so that the first request does not wait.

    @property
    def lazy(self) -> gmm.Mixtures:
        return self.mixtures.native

    def stream(self, rate: int) -> RowStream:
        return self.front_end.stream(rate)

    def save(self, draft: Draft) -> None:
        save_front_end(self.front_end, draft)
        self.hmms.save(draft)
        self.mixtures.save(draft)
        if self.leniency != 1:
            draft.settings["leniency"] = self.leniency

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        leniency = float(bundle.settings.get("leniency", 1))
        return cls(load_front_end(bundle), Hmms.load(bundle), Mixtures.load(bundle), leniency)
