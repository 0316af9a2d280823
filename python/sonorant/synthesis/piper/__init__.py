"""Piper's neural voices (VITS in ONNX), driven by our own text front end."""

from sonorant.synthesis.piper._conversion import convert_voice
from sonorant.synthesis.piper._symbols import espeak_symbols
from sonorant.synthesis.piper._voice import PiperVoice

__all__ = ["PiperVoice", "convert_voice", "espeak_symbols"]
