"""Speech recognition, of whole recordings or of live streams."""

from sonorant.recognition._calibration import calibrate
from sonorant.recognition._endpointing import Endpointing
from sonorant.recognition._keywords import KeywordSpotter
from sonorant.recognition._recognizer import Recognizer
from sonorant.recognition._stream import RecognitionStream

__all__ = ["Endpointing", "KeywordSpotter", "RecognitionStream", "Recognizer", "calibrate"]
