"""The engine of imported networks that were trained by connectionist temporal classification."""

from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.engines.ctc._streams import CtcStream, GreedyStream
from sonorant.engines.search import SearchEngine

__all__ = ["CtcEngine"]


class CtcEngine(SearchEngine):
    """It decodes greedily if asked to, or if neither the model nor the call has a language model.

    A phrase list or a grammar is always searched.
    """

    supports = SearchEngine.supports | {"greedy"}

    def stream(
        self, rate: int, options: RecognitionOptions, endpointing: Endpointing | None
    ) -> CtcStream:
        search = self.search(options)
        lacking = self.model.language_model is None and options.language_model is None
        greedy = (options.greedy or lacking) and options.unit == "word" and not search.background
        return (GreedyStream if greedy else CtcStream)(search, rate, options, endpointing)
