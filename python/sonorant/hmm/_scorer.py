"""What the search needs of an acoustic model: phone models, and scores for their states."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm
from sonorant.audio import Audio
from sonorant.catalog.bundles import Draft
from sonorant.hmm._hmms import Hmms

Floats = NDArray[np.float32]


class RowStream(Protocol):
    """Turns samples into one row for each frame. The rows do not depend on how they are cut up."""

    def process(self, samples: Floats) -> Floats: ...

    def finish(self) -> Floats: ...


class Scorer(ABC):
    """A row holds the log score of each state or, if there are `lazy` mixtures, their features."""

    hmms: Hmms
    # Whether its units are phone models with states of their own, or CTC tokens and a blank.
    topology: ClassVar[Literal["hmm", "ctc"]] = "hmm"

    @property
    @abstractmethod
    def sample_rate(self) -> int: ...

    @property
    @abstractmethod
    def samples_per_frame(self) -> int: ...

    @property
    def lazy(self) -> gmm.Mixtures | None:
        """Gaussians that the search evaluates itself, for just the states that it visits."""
        return None

    def leniency(self, seconds: float) -> float:
        """How many times worse than usual so long a phrase may fit, and still have been said."""
        return 1.0

    def pruned(self, rows: Floats) -> Floats:
        """The rows as recognition searches them. Alignment takes them as they are."""
        return rows

    @abstractmethod
    def stream(self, rate: int) -> RowStream: ...

    def live_stream(self, rate: int, pause: float | None, timeout: float | None) -> RowStream:
        """For a caller who waits for a `pause` after speech, or for a `timeout` without any."""
        return self.stream(rate)

    def stream_with_units(self, rate: int, listener: Callable[[Floats], None]) -> RowStream | None:
        """A stream that also tells `listener` how likely each unit is on each of its frames.

        `None` unless the model has an opinion of single frames that does not come from its scores.
        """
        return None

    @abstractmethod
    def save(self, draft: Draft) -> None: ...

    def rows(self, audio: Audio) -> Floats:
        stream = self.stream(audio.rate)
        return np.concatenate([stream.process(audio.samples), stream.finish()])

    def seconds(self, frame: int) -> float:
        """The time of the boundary before `frame`."""
        return frame * self.samples_per_frame / self.sample_rate

    def frames(self, seconds: float) -> int:
        """The number of frames nearest to a duration."""
        return round(seconds * self.sample_rate / self.samples_per_frame)
