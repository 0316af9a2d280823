"""Dialogues and monologues that are joined from single voices, with their true turns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from recipes._speaker_voices import RATE, Voices, without_pauses
from sonorant.audio import Audio
from sonorant.results import Span
from sonorant.training._augmentation import Channel, degraded, power_of

# Of each speaker, in seconds.
_MOST_SPEECH = 150
_HOP = RATE // 100
_LINE = Channel(room=0.3, noise=1.0, snr=(15, 35), codecs=(0, 0, 1, 0))


class Recording(NamedTuple):
    audio: Audio
    turns: list[Span]

    @property
    def speakers(self) -> int:
        return len({turn.label for turn in self.turns})


def speech_of(voices: Voices) -> dict[str, np.ndarray]:
    found = {}
    for name, said in voices.items():
        parts = []
        # From all over their recordings, which may have been made on different days.
        for at in sorted(range(len(said)), key=lambda at: at % max(len(said) // 12, 1)):
            if sum(map(len, parts)) < _MOST_SPEECH * RATE:
                parts.append(without_pauses(said[at].read(rate=RATE).samples))
        found[name] = (speech := np.concatenate(parts)) * (0.05 / speech.std())
    return found


def dialogue(
    speech: dict[str, np.ndarray],
    count: int,
    seconds: float,
    longest_turn: float,
    random: Generator,
) -> Recording:
    """`count` voices take turns of a second or more, until `seconds` or their speech are over."""
    names = random.choice(list(speech), count, replace=False).tolist()
    left = {name: np.roll(speech[name], random.integers(len(speech[name]))) for name in names}
    parts, turns, time = [], [], 0.0
    for name in _order(names, random):
        length = _quiet_place(left[name], random.uniform(1, longest_turn))
        if length is None or (time > seconds and len(turns) >= count):
            break
        said, left[name] = np.split(left[name], [length])
        gap = np.zeros(int(RATE * random.uniform(0, 0.6)), np.float32)
        turns.append(Span(name, time, time + length / RATE))
        parts += [said, gap]
        time += (length + len(gap)) / RATE
    return Recording(Audio(np.concatenate(parts).clip(-1, 1), RATE), turns)


def _order(names: Sequence[str], random: Generator) -> Iterator[str]:
    yield from names
    last = names[-1]
    while True:
        yield (last := str(random.choice([name for name in names if name != last] or names)))


def _quiet_place(samples: np.ndarray, seconds: float) -> int | None:
    """The quietest one in the 0.4 s from `seconds` on."""
    first = int(seconds * RATE)
    if len(near := samples[first : first + 40 * _HOP]) < 40 * _HOP:
        return None
    return first + int(near.reshape(-1, _HOP).var(axis=1).argmin()) * _HOP


def equalised(speech: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """With the same long-term spectrum, in half octaves. No microphone then marks a voice."""
    edges, spectra = np.geomspace(100, RATE / 2, 14), {}
    for name, samples in speech.items():
        spectrum = np.fft.rfft(samples, size := 1 << len(samples).bit_length())
        bands = np.split(np.abs(spectrum) ** 2, (edges * size / RATE).astype(int))[1:-1]
        spectra[name] = spectrum, size, np.log([band.mean() / len(samples) for band in bands]) / 2
    common, found = np.mean([levels for *_, levels in spectra.values()], axis=0), {}
    for name, (spectrum, size, levels) in spectra.items():
        hertz, centres = np.fft.rfftfreq(size, 1 / RATE), np.sqrt(edges[1:] * edges[:-1])
        gains = np.exp(np.interp(hertz, centres, np.clip(common - levels, -3, 3)))
        found[name] = np.fft.irfft(spectrum * gains)[: len(speech[name])].astype(np.float32)
    return found


def over_one_line(recording: Recording, random: Generator) -> Recording:
    """Through one room, microphone, noise and telephone codec."""
    samples = recording.audio.samples
    signal = degraded(samples, power_of(samples), RATE, (), _LINE, random)
    return recording._replace(audio=Audio(signal.astype(np.float32), RATE).resampled(8000))


def conditions(
    corpora: Sequence[Voices], each: int, random: Generator
) -> Iterator[tuple[str, Recording]]:
    """`each` recordings of every kind, by the name of the kind. The corpora take turns."""
    speech = list(map(speech_of, corpora))
    alike = list(map(equalised, speech))
    for number in range(each):
        own, same = speech[number % len(speech)], alike[number % len(speech)]
        count = 2 + number // len(speech) % 3
        yield "dialogue", (joined := dialogue(own, count, 25 * count, 10, random))
        yield "dialogue, 8 kHz", joined._replace(audio=joined.audio.resampled(8000))
        yield (
            "one line",
            over_one_line(dialogue(same, 2, random.uniform(25, 60), 5, random), random),
        )
        alone = dialogue(own, 1, 10 * 14 ** random.random(), 10, random)
        yield "monologue", over_one_line(alone, random) if random.random() < 0.4 else alone
