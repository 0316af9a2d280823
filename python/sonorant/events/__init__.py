"""Broad phonetic events, voice activity and phones, from audio alone.

for event in EventDetector().detect("talk.wav").events:
    print(event.label, event.start, event.end)
"""

from sonorant.events._activity import VoiceActivity
from sonorant.events._classes import Classes, ClassSet
from sonorant.events._clusters import cluster_phones
from sonorant.events._detector import EventDetector
from sonorant.events._features import FRAMES_PER_SECOND, acoustic_features
from sonorant.events._loop import EventDecoding
from sonorant.events._model import EventModel
from sonorant.events._options import EventOptions
from sonorant.events._results import ActivityChange, Detection, Summary, Update
from sonorant.events._stream import EventStream

__all__ = [
    "FRAMES_PER_SECOND",
    "ActivityChange",
    "ClassSet",
    "Classes",
    "Detection",
    "EventDecoding",
    "EventDetector",
    "EventModel",
    "EventOptions",
    "EventStream",
    "Summary",
    "Update",
    "VoiceActivity",
    "acoustic_features",
    "cluster_phones",
]
