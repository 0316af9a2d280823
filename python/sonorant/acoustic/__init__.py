"""The speech model, which recognition and alignment share."""

from sonorant.acoustic._ctc.folder import exported_files
from sonorant.acoustic._ctc.importing import import_ctc
from sonorant.acoustic._ctc.options import CtcOptions
from sonorant.acoustic._decoding import Decoding
from sonorant.acoustic._model import SpeechModel

__all__ = ["CtcOptions", "Decoding", "SpeechModel", "exported_files", "import_ctc"]
