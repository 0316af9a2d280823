"""OpenAI's Whisper, run in eight bits by CTranslate2.

This folder turns clips of up to 30 s into words. `sonorant.recognition` cuts a recording into such
clips, checks the words against the sound and times them.
"""

from sonorant.engines.whisper._conversion import convert_checkpoint
from sonorant.engines.whisper._features import RATE
from sonorant.engines.whisper._model import Encoded, Hypothesis, Task, WhisperModel

__all__ = [
    "RATE",
    "Encoded",
    "Hypothesis",
    "Task",
    "WhisperModel",
    "convert_checkpoint",
]
