"""Alignment: the times of a transcript's words and phones, in a recording of any length."""

from sonorant.alignment._aligner import Aligner
from sonorant.alignment._cutting import cut_into_utterances
from sonorant.alignment._options import AlignmentOptions
from sonorant.alignment._stream import AlignmentStream

__all__ = ["Aligner", "AlignmentOptions", "AlignmentStream", "cut_into_utterances"]
