"""Two voices, the example clip's and a deeper one made of it, in turn or on two channels."""

import io

import numpy as np
import soundfile
import soxr

from sonorant.audio import Audio
from sonorant.results import Span
from tests.speech import RATE, SPEECH, quiet

HIGH = SPEECH / 2
LOW = soxr.resample(HIGH, 0.8, 1.0)


def wav(*channels, rate=RATE):
    soundfile.write(file := io.BytesIO(), np.column_stack(channels), rate, "FLOAT", format="WAV")
    return file.getvalue()


def placed(*parts, seconds):
    """One channel of a quiet room, with each (samples, time) in it."""
    channel = quiet(seconds)
    for samples, time in parts:
        channel[round(time * RATE) :][: len(samples)] += samples
    return channel


def dialogue(*voices):
    """The audio of these voices in turn, and its true turns."""
    parts, turns, time = [], [], 0.0
    for voice in voices:
        parts += [voice, quiet(0.3)]
        turns.append(Span("high" if voice is HIGH else "low", time, time + len(voice) / RATE))
        time = turns[-1].end + 0.3
    return Audio(np.concatenate(parts), RATE), turns


def said_by(transcript):
    words = {}
    for word in transcript.words:
        words.setdefault(word.speaker, []).append(word.label)
    return {speaker: " ".join(own) for speaker, own in words.items()}
