"""The engine of phone models, whose states are scored by Gaussians or by a network."""

from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.engines.search import SearchEngine, SearchStream

__all__ = ["HmmEngine"]


class HmmEngine(SearchEngine):
    def stream(
        self, rate: int, options: RecognitionOptions, endpointing: Endpointing | None
    ) -> SearchStream:
        return SearchStream(self.search(options), rate, options, endpointing)
