"""The beam search over a lexicon and a language model, and the steering that is laid over it.

It serves every engine whose model gives a score for each frame and state.
"""

from sonorant.engines.search._calibration import calibrate
from sonorant.engines.search._confidence import confidences
from sonorant.engines.search._engine import SearchEngine
from sonorant.engines.search._keywords import KeywordSpotter
from sonorant.engines.search._script import ANY_WORD
from sonorant.engines.search._search import Search
from sonorant.engines.search._stream import SearchStream

__all__ = [
    "ANY_WORD",
    "KeywordSpotter",
    "Search",
    "SearchEngine",
    "SearchStream",
    "calibrate",
    "confidences",
]
