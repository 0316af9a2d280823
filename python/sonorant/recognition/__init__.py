"""Speech recognition, of whole recordings or of live streams, with a model of any kind."""

from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.engines.search import KeywordSpotter, calibrate
from sonorant.recognition._default import choose_model, is_open_speech, preferred_model
from sonorant.recognition._recognizer import Recognizer
from sonorant.recognition._stream import RecognitionStream

__all__ = [
    "Endpointing",
    "KeywordSpotter",
    "RecognitionOptions",
    "RecognitionStream",
    "Recognizer",
    "calibrate",
    "choose_model",
    "is_open_speech",
    "preferred_model",
]
