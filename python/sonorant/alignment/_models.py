"""Which parts of a speech model do what in an alignment."""

from dataclasses import dataclass

from sonorant.acoustic import SpeechModel
from sonorant.acoustic.scorers import Gaussians, Network
from sonorant.alignment._fillers import (
    FillerModel,
    GaussianFillers,
    NetworkFillers,
    PosteriorFillers,
)
from sonorant.alignment._posteriors import PhonePosteriors


@dataclass(frozen=True)
class Models:
    """`search` finds the words, and both place their boundaries. They may be one model."""

    search: FillerModel
    timing: FillerModel

    @classmethod
    def of(cls, model: SpeechModel) -> "Models":
        """Posteriors are the more robust, and Gaussians the faster and the more exact."""
        scorer, network = model.alignment_scorer, model.network
        timing = (
            GaussianFillers(scorer)
            if isinstance(scorer, Gaussians)
            else NetworkFillers(scorer, model.decoding.beam)
        )
        if isinstance(network, Network):
            posteriors = PhonePosteriors.of(network)
            clocks = {(each.sample_rate, each.samples_per_frame) for each in (scorer, posteriors)}
            if len(clocks) == 1:
                return cls(PosteriorFillers(posteriors), timing)
        return cls(timing, timing)
