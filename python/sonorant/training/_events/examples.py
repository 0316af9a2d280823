"""From recordings with transcripts or timed phones to frames with labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.events import FRAMES_PER_SECOND, ClassSet, acoustic_features
from sonorant.events.parts import PAUSE, RATE, FeatureKind, is_pause
from sonorant.results import Span
from sonorant.training._augmentation import Augmentation, Channel, degraded, power_of
from sonorant.training._events.closures import split_closures

# Noisier than for recognition, since a detector must also find speech in noise. No MP3, which
# smears bursts, and less echo, which fills closures.
_CHANNEL = Channel(room=0.2, noise=0.9, snr=(0, 30), codecs=(0.6, 0.0, 0.25, 0.15))
_PADDED, _LONGEST_PADDING = 0.6, (2.5, 2.0)
_STARTS_IN_SPEECH = 0.1


@dataclass(frozen=True, eq=False)
class Example:
    """Features, and the phone that holds each frame's middle, as an index into `phones`."""

    features: NDArray[np.float16]
    phones: tuple[str, ...]
    frames: NDArray[np.int32]
    augmented: bool = False


@dataclass(frozen=True)
class Labelling:
    """Where phones come from: timed labels by id, or else the alignment of the transcript."""

    labels: Mapping[str, Sequence[Span]] | None
    aligner: Aligner | None
    classes: ClassSet
    split_stops: bool

    def phones(self, utterance: Utterance, audio: Audio) -> list[Span]:
        """They cover the audio."""
        word_starts: list[float] = []
        if self.aligner is None:
            if not (given := (self.labels or {}).get(utterance.id)):
                raise InputError("it has no timed labels")
            offset = utterance.start or 0.0  # Labels count from the file's start.
            phones = [Span(span.label, span.start - offset, span.end - offset) for span in given]
        elif utterance.text is None:
            raise InputError("it has no transcript")
        else:
            transcript = self.aligner.align(audio, utterance.text, exact=True)
            phones, word_starts = list(transcript.phones), [w.start for w in transcript.words]
            if all(map(str.isupper, self.aligner.model.phones)):  # CMUdict's become TIMIT's.
                phones = [Span(span.label.lower(), span.start, span.end) for span in phones]
        phones = covering(phones, audio.duration)
        return (
            split_closures(audio, phones, self.classes, word_starts) if self.split_stops else phones
        )


def covering(phones: Sequence[Span], duration: float) -> list[Span]:
    """The phones within the audio, with one label for every kind of pause and for the gaps."""
    spans, time = [], 0.0
    for phone in sorted(phones, key=lambda span: span.start):
        start, end = max(phone.start, time), min(phone.end, duration)
        if end > start and not is_pause(phone.label.strip()):
            gap = [Span(PAUSE, time, start)] if start - time > 1e-6 else []
            spans += [*gap, Span("_".join(phone.label.split()), start, end)]
            time = end
    if phones and min(phone.start for phone in phones) >= duration:
        raise InputError("its timed labels lie beyond its audio")
    return [*spans, Span(PAUSE, time, duration)] if duration - time > 1e-6 else spans


def examples_of(
    audio: Audio,
    phones: Sequence[Span],
    kind: FeatureKind,
    augmentation: Augmentation,
    random: Generator,
) -> list[Example]:
    """The recording itself, and its altered copies."""
    labels = (PAUSE, *(phone.label for phone in phones), PAUSE)
    edges = np.array([*(phone.start for phone in phones), audio.duration])
    examples = []
    for copy, stretch, delay in _copies(audio, augmentation, random):
        features = acoustic_features(copy, kind)
        middles = (np.arange(len(features)) + 0.5) / FRAMES_PER_SECOND
        frames = np.searchsorted(edges * stretch + delay, middles).astype(np.int32)
        if len(features):
            examples.append(Example(features.astype(np.float16), labels, frames, copy is not audio))
    if not examples or examples[0].augmented:
        raise InputError("it is shorter than a frame")
    return examples


def _copies(
    audio: Audio, augmentation: Augmentation, random: Generator
) -> Iterator[tuple[Audio, float, float]]:
    """Each copy, with the factor and the delay by which its times follow from the original's."""
    yield audio, 1.0, 0.0
    for copy in range(augmentation.voices + augmentation.channels if len(audio.samples) else 0):
        speed = random.uniform(0.87, 1.15)
        signal, delay = soxr.resample(audio.samples, speed, 1.0, "MQ"), 0
        if copy >= augmentation.voices:
            power, chance = power_of(signal), random.random()
            if chance < _PADDED:
                delay, after = (random.uniform(0, _LONGEST_PADDING) * RATE).astype(int).tolist()
                signal = np.pad(signal, (delay, after))
            elif chance < _PADDED + _STARTS_IN_SPEECH:
                delay = -int(random.uniform(0, 0.3) * len(signal))
                signal = signal[-delay:]
            signal = degraded(signal, power, RATE, augmentation.noises, _CHANNEL, random)
        yield Audio(np.clip(signal, -1, 1).astype(np.float32), RATE), 1 / speed, delay / RATE


def spans_of(labels: NDArray[np.integer], names: Sequence[str]) -> list[Span]:
    """The runs of equal frames."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [
        Span(names[labels[start]], start / FRAMES_PER_SECOND, end / FRAMES_PER_SECOND)
        for start, end in pairwise(edges)
    ]
