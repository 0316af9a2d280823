"""What the archives were made from."""

import numpy as np

from sonorant import jobs
from sonorant.audio import Audio

SENTENCES = ["fata are o pisică", "o fată are un câine", "pisica vede o fată"]
# The period of each note, in samples. Notes that repeat exactly take next to no room.
TUNES = {"up": (100, 40, 16), "down": (16, 40, 100)}

_DATA = jobs.ServerData("corpus", "text.txt")
TASKS = [
    jobs.AcousticTask(corpus=_DATA, language_model=jobs.ServerModel("model"), states=50),
    jobs.AdaptationTask(corpus=_DATA),
    jobs.DiacriticsTask(texts=[_DATA]),
    jobs.EnrollmentTask(corpus=_DATA),
    jobs.EventsTask(corpus=_DATA, channels=1, noises=[_DATA]),
    jobs.G2PTask(lexicon=_DATA),
    jobs.LanguageModelTask(texts=[_DATA], min_count=[1, 2]),
    jobs.StressTask(lexicons=[_DATA]),
    jobs.SyllablesTask(lexicons=[_DATA]),
]
VOICE_TASK = jobs.VoiceTask(corpus=_DATA, models=[_DATA], speaker="ana")


def tune(name, length=1.0):
    times, pause = np.arange(round(2400 * length)), np.zeros(6400)
    notes = (0.4 * (times % period / period - 0.5) for period in TUNES[name])
    return Audio(np.concatenate([pause, *notes, pause]), 16000)
