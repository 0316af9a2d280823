"""Names for the speakers of a recording, from samples of known voices."""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from sonorant.audio import AudioInput
from sonorant.errors import AudioError
from sonorant.speakers._clustering import Calibration, Voice, similarities
from sonorant.speakers._embedded import embedded_speech
from sonorant.speakers._model import SpeakerModel

# Of a sample: the seconds of speech that it must hold, and the seconds that are read.
_LEAST_SPEECH, _MOST_READ = 1.0, 30


def known_voices(samples: Mapping[str, AudioInput], model: SpeakerModel) -> dict[str, Voice]:
    voices = {}
    for name, sample in samples.items():
        try:
            speech = embedded_speech(sample, model, _MOST_READ)
        except AudioError as error:
            raise AudioError(f"the voice of {name}: {error}") from error
        if (seconds := speech.seconds.sum()) < _LEAST_SPEECH:
            raise AudioError(
                f"the voice of {name} has {seconds:.1f} s of speech in its first {_MOST_READ} s; "
                f"give at least {_LEAST_SPEECH:g} s, and better 5 s"
            )
        voices[name] = Voice(speech.embeddings.sum(axis=0), seconds)
    return voices


def names_for(
    speakers: Sequence[Voice], known: Mapping[str, Voice], calibration: Calibration
) -> list[str]:
    """Each name goes to one speaker at most, the best match first. Strangers get numbers."""
    found: dict[int, str] = {}
    if known and speakers:
        scores = similarities(speakers, list(known.values()), calibration)
        while scores.max() >= calibration.known_voice:
            speaker, voice = np.unravel_index(scores.argmax(), scores.shape)
            found[int(speaker)] = list(known)[voice]
            scores[speaker], scores[:, voice] = -np.inf, -np.inf
    numbered = (label for number in count(1) if (label := f"speaker-{number}") not in known)
    return [found.get(at) or next(numbered) for at in range(len(speakers))]
