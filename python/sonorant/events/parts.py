"""What `sonorant.training` assembles an `EventModel` from. Users need none of it."""

from sonorant.events._classes import PAUSE, is_pause
from sonorant.events._features import DIMENSIONS, RATE, FeatureKind, cues_of
from sonorant.events._gaussians import StateGaussians
from sonorant.events._hierarchy import Hierarchy
from sonorant.events._labeller import label_frames
from sonorant.events._loop import Loop, Tally
from sonorant.events._model import Units
from sonorant.events._network import Classifier, Layer, Network

__all__ = [
    "DIMENSIONS",
    "PAUSE",
    "RATE",
    "Classifier",
    "FeatureKind",
    "Hierarchy",
    "Layer",
    "Loop",
    "Network",
    "StateGaussians",
    "Tally",
    "Units",
    "cues_of",
    "is_pause",
    "label_frames",
]
