"""Training speech models from transcribed recordings."""

from sonorant.training._acoustic import train_acoustic
from sonorant.training._adaptation import adapt
from sonorant.training._augmentation import Augmentation
from sonorant.training._events.train import train_events
from sonorant.training._progress import Progress
from sonorant.training._voice import train_voice

__all__ = ["Augmentation", "Progress", "adapt", "train_acoustic", "train_events", "train_voice"]
