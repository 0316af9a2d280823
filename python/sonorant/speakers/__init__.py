"""Who spoke when: by channel, by voice, and by name.

for turn in Diarizer().diarize("interview.mp3").turns:
    print(turn.label, turn.start, turn.end)
"""

from sonorant.engines import SpeakerOptions
from sonorant.speakers._diarizer import Diarization, Diarizer
from sonorant.speakers._model import SpeakerModel
from sonorant.speakers._stream import SpeakerStream, blocks_of

__all__ = [
    "Diarization",
    "Diarizer",
    "SpeakerModel",
    "SpeakerOptions",
    "SpeakerStream",
    "blocks_of",
]
