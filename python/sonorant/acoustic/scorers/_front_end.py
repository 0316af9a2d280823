"""Scorers that take their frames from a front end, and how a bundle stores that front end."""

from dataclasses import asdict
from typing import ClassVar

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.hmm import Scorer


class FrontEndScorer(Scorer):
    front_end: FrontEnd
    # Feature frames for each row of scores.
    stride: ClassVar[int] = 1

    @property
    def sample_rate(self) -> int:
        return self.front_end.analysis.rate

    @property
    def samples_per_frame(self) -> int:
        return self.stride * self.front_end.analysis.shift_in_samples


def save_front_end(front_end: FrontEnd, draft: Draft, prefix: str = "") -> None:
    """A model that has several front ends tells them apart by `prefix`."""
    draft.settings[f"{prefix}analysis"] = asdict(front_end.analysis)
    if front_end.normalization is not None:
        draft.settings[f"{prefix}normalization"] = asdict(front_end.normalization)
    if front_end.transform is not None:
        draft.add_array(f"{prefix}transform", front_end.transform)


def load_front_end(bundle: Bundle, prefix: str = "") -> FrontEnd:
    normalization = bundle.settings.get(f"{prefix}normalization")
    return FrontEnd(
        Analysis(**bundle.settings[f"{prefix}analysis"]),
        Normalization(**normalization) if normalization else None,
        bundle.array(f"{prefix}transform") if f"{prefix}transform.npy" in bundle else None,
    )
