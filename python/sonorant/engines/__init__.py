"""What turns samples into words. Each engine has a folder, and all follow one protocol.

| Engine | Folder |
|---|---|
| Phone models with Gaussians or a network | `hmm` |
| Imported CTC networks | `ctc` |
| Whisper | `whisper`, with its pipeline in `sonorant.recognition.whisper` |
| Templates of enrolled commands | `sonorant.commands` |

`search` is the beam search that the first two share. Programs use `sonorant.recognition`, which
finds a model's engine in `sonorant.catalog.kinds`.
"""

from sonorant.engines._endpointing import Endpointing
from sonorant.engines._options import RecognitionOptions
from sonorant.engines._protocol import Engine, EngineStream
from sonorant.engines._speaker_options import SpeakerOptions

__all__ = ["Endpointing", "Engine", "EngineStream", "RecognitionOptions", "SpeakerOptions"]
