"""What the recognition pipeline asks of an engine."""

from typing import Protocol

from sonorant.audio import Samples
from sonorant.engines._endpointing import Endpointing
from sonorant.engines._options import RecognitionOptions
from sonorant.errors import InputError
from sonorant.results import Segment
from sonorant.spotting import SpotOptions, Spotter


class EngineStream(Protocol):
    """One caller's recognition. Final segments do not depend on how the audio is cut up."""

    def accept(self, samples: Samples) -> list[Segment]:
        """Take the next mono samples, and return the segments that have become final."""

    def partial(self) -> Segment:
        """The best guess so far at what follows the last final segment."""

    def finish(self) -> list[Segment]:
        """End the audio, and return the remaining segments. The last ends with the audio."""

    @property
    def seconds_needed(self) -> float:
        """Seconds of audio needed before the next result can change."""
        return 0.0

    def cancel(self) -> None:
        """From any thread: stop the work that it has under way. Its results are not wanted."""
        return


class Engine(Protocol):
    """Is made from one loaded model, and may be called from many threads at once.

    Subclass it to get the methods that most engines need not change.
    """

    # What error messages call its model, such as "a model of enrolled commands".
    title: str
    # The options that it honours, as `RecognitionOptions.in_use` names them. It gets no others.
    supports: frozenset[str]
    # The language of its results, unless each segment names its own.
    language: str | None = None
    # The CPU time of a live stream, in streams of the bundled model. An engine that costs more than
    # 1 computes on threads of its own, and its streams may wait for them for seconds.
    cost: int = 1

    def stream(
        self, rate: int, options: RecognitionOptions, endpointing: Endpointing | None
    ) -> EngineStream:
        """Start on samples at `rate`. Without `endpointing`, nobody waits for early results."""

    def prepare(self, options: RecognitionOptions) -> tuple[str, ...]:
        """Do the slow work that `options` need, and return warnings about them."""
        return ()

    def spotter(self, options: SpotOptions) -> Spotter:
        raise InputError(f"{self.title} cannot spot keywords or commands; use a speech model")
