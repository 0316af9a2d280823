"""Broad phonetic events, voice activity and phones, from audio alone.

for event in EventDetector().detect(read_audio("talk.wav")).events:
    print(event.label, event.start, event.end)
"""

from sonorant.events._activity import VoiceActivity
from sonorant.events._classes import ClassSet
from sonorant.events._clusters import cluster_phones
from sonorant.events._detector import EventDetector
from sonorant.events._features import acoustic_features
from sonorant.events._loop import EventDecoding
from sonorant.events._model import EventModel
from sonorant.events._results import ActivityChange, Detection, Summary, Update
from sonorant.events._stream import EventStream

__all__ = [
    "ActivityChange",
    "ClassSet",
    "Detection",
    "EventDecoding",
    "EventDetector",
    "EventModel",
    "EventStream",
    "Summary",
    "Update",
    "VoiceActivity",
    "acoustic_features",
    "cluster_phones",
]
