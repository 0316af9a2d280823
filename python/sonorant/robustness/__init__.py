"""Degraded copies of speech, and how a recogniser fares on them."""

from sonorant.robustness._degradations import (
    SYNTHETIC_NOISES,
    add_noise,
    low_pass,
    reverberate,
    synthetic_noise,
)
from sonorant.robustness._measure import RobustnessReport, measure_robustness
from sonorant.robustness._protocol import Condition, Protocol

__all__ = [
    "SYNTHETIC_NOISES",
    "Condition",
    "Protocol",
    "RobustnessReport",
    "add_noise",
    "low_pass",
    "measure_robustness",
    "reverberate",
    "synthetic_noise",
]
