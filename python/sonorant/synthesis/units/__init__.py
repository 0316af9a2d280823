"""Voices that join half-phones from one speaker's recordings. `train_voice` makes them."""

from sonorant.synthesis.units._building import LabelledUtterance, build_voice
from sonorant.synthesis.units._voice import UnitVoice, alphabet_of

__all__ = ["LabelledUtterance", "UnitVoice", "alphabet_of", "build_voice"]
