"""The acoustic model of Gaussian mixtures."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sonorant._native import gmm
from sonorant.acoustic.scorers._front_end import FrontEndScorer, load_front_end, save_front_end
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import FrontEnd
from sonorant.hmm import Hmms, Mixtures, RowStream

_WORD_AND_SENTENCE_SECONDS = (0.7, 1.0)


@dataclass(frozen=True, eq=False)
class Gaussians(FrontEndScorer):
    front_end: FrontEnd
    hmms: Hmms
    mixtures: Mixtures
    # Their `leniency` towards a phrase of more than a word or two.
    sentence_leniency: float = 1.0

    def __post_init__(self) -> None:
        shape = self.hmms.native.states, self.front_end.dimension
        if (self.mixtures.states, *self.mixtures.means.shape[1:]) != shape:
            raise ValueError("its Gaussians do not fit its states or its features")
        if not 0 < self.sentence_leniency < 1e3:
            raise ValueError("its leniency is not a positive number of ordinary size")
        _ = self.mixtures.native  # Built now, so that the first request does not wait.

    @property
    def lazy(self) -> gmm.Mixtures:
        return self.mixtures.native

    def leniency(self, seconds: float) -> float:
        return float(np.interp(seconds, _WORD_AND_SENTENCE_SECONDS, (1, self.sentence_leniency)))

    def stream(self, rate: int) -> RowStream:
        return self.front_end.stream(rate)

    def save(self, draft: Draft) -> None:
        save_front_end(self.front_end, draft)
        self.hmms.save(draft)
        self.mixtures.save(draft)
        if self.sentence_leniency != 1:
            draft.settings["sentence_leniency"] = self.sentence_leniency

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        leniency = float(bundle.settings.get("sentence_leniency", 1))
        return cls(load_front_end(bundle), Hmms.load(bundle), Mixtures.load(bundle), leniency)
