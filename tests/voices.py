"""Romanian commands, spoken by eSpeak NG."""

from functools import cache

import numpy as np
import soundfile

from sonorant.audio import Audio, read_audio
from tests.tools import run_tool

RATE = 16000
COMMANDS = ("aprinde lumina", "oprește", "mai tare", "închide ușa")
OTHER_SPEECH = "ieri am fost la piață să cumpărăm cartofi și brânză de vaci"
# The speed and the pitch of each take. The last is never enrolled.
MANNERS = ((150, 40), (165, 55), (180, 45), (160, 50))


@cache
def say(text, take=-1, voice="ro"):
    """The samples of `text`, cut close."""
    speed, pitch = MANNERS[take]
    wav = run_tool("espeak-ng", "-v", voice, "-s", speed, "-p", pitch, "--stdout", text)
    samples = read_audio(wav, rate=RATE).samples / 2
    first, last = np.flatnonzero(np.abs(samples) > 0.003)[[0, -1]]
    return samples[first:last]


def room(*parts, noise=1e-3):
    """Samples and pauses, in seconds, one after another in a room."""
    joined = np.concatenate([np.zeros(round(p * RATE)) if np.isscalar(p) else p for p in parts])
    return Audio(joined + np.random.default_rng(len(joined)).normal(0, noise, len(joined)), RATE)


def takes(commands=COMMANDS):
    return {text: [room(0.4, say(text, take), 0.4) for take in range(3)] for text in commands}


def write(path, audio):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, audio.samples, audio.rate)
    return path


def write_takes(folder, recordings):
    for label, own in recordings.items():
        for number, audio in enumerate(own):
            write(folder / label / f"{number}.wav", audio)
    return folder
