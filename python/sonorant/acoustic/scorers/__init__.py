"""The acoustic models that Sonorant trains itself. Each is a `sonorant.hmm.Scorer`."""

from sonorant.acoustic.scorers._categories import (
    ANY,
    MIDDLE,
    OFFSET,
    ONSET,
    Categories,
    Ints,
    Penalties,
)
from sonorant.acoustic.scorers._gaussians import Gaussians
from sonorant.acoustic.scorers._loading import load_network
from sonorant.acoustic.scorers._network import STRIDE, Network, Output
from sonorant.acoustic.scorers._small_hybrid import SmallHybrid, Weights
from sonorant.acoustic.scorers._two_passes import TwoPassHybrid, short_analysis

__all__ = [
    "ANY",
    "MIDDLE",
    "OFFSET",
    "ONSET",
    "STRIDE",
    "Categories",
    "Gaussians",
    "Ints",
    "Network",
    "Output",
    "Penalties",
    "SmallHybrid",
    "TwoPassHybrid",
    "Weights",
    "load_network",
    "short_analysis",
]
