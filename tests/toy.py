"""A made-up language whose phones are bands of noise, so that every true boundary is known."""

import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from sonorant.audio import Audio
from sonorant.corpus import Utterance
from sonorant.lexicon import Lexicon
from sonorant.results import Span

RATE = 16000
FORMANTS = {
    "a": (800, 1300),
    "i": (300, 2400),
    "u": (350, 750),
    "m": (250, 1700),
    "s": (4500, 6500),
    "k": (2000, 3300),
}
WORDS = ("sami", "kuma", "misu", "ask", "suki", "imak", "kasi", "mus")
LEXICON = Lexicon({word.upper(): [list(word.upper())] for word in WORDS})


def speak(words, seed=0, pause=0.3, edge=0.2):
    """The audio, and its phones. `pause` is the chance of one after each word."""
    random = np.random.default_rng(seed)
    pieces, phones = [np.zeros(int(edge * RATE))], []
    for word in words:
        for phone in word:
            start = sum(map(len, pieces))
            pieces.append(_sound(phone, random))
            phones.append(Span(phone.upper(), start / RATE, (start + len(pieces[-1])) / RATE))
        if random.random() < pause:
            pieces.append(np.zeros(int(random.uniform(0.1, 0.3) * RATE)))
    samples = np.concatenate([*pieces, np.zeros(int(edge * RATE))])
    samples += random.normal(0, 0.002, len(samples))
    return Audio(samples.astype(np.float32), RATE), phones


def _sound(phone, random):
    length = int(random.uniform(0.07, 0.14) * RATE)
    hertz = np.fft.rfftfreq(length, 1 / RATE)
    gains = sum(1 / (1 + ((hertz - peak) / 120) ** 2) for peak in FORMANTS[phone])
    sound = np.fft.irfft(np.fft.rfft(random.normal(size=length)) * gains, length)
    return 0.08 * sound / sound.std()


def sentence(seed, length=4):
    return np.random.default_rng([1, seed]).choice(WORDS, length).tolist()


def write_corpus(folder, count=60):
    """Recordings with `.txt` and `.phn` files beside them."""
    utterances = []
    for seed in range(count):
        words = sentence(seed)
        audio, phones = speak(words, seed)
        path = folder / f"{seed:03}.wav"
        soundfile.write(path, audio.samples, RATE)
        path.with_suffix(".txt").write_text(" ".join(words))
        spans = [Span("h#", 0, phones[0].start), *phones]
        lines = (f"{round(s.start * RATE)} {round(s.end * RATE)} {s.label}\n" for s in spans)
        path.with_suffix(".phn").write_text("".join(lines))
        utterances.append(Utterance(path.stem, path, " ".join(words)))
    return utterances


@cache
def held_out():
    return [
        (words, *speak(words, seed)) for seed in range(1000, 1010) for words in [sentence(seed)]
    ]


def mistakes(recognizer):
    heard = [(recognizer.transcribe(audio).text, " ".join(words)) for words, audio, _ in held_out()]
    return [pair for pair in heard if pair[0] != pair[1]]


def fingerprint(model):
    """The manifest of the saved model, which holds the checksum of each of its files."""
    with tempfile.TemporaryDirectory() as folder:
        model.save(folder)
        return json.loads((Path(folder) / "manifest.json").read_text())
