"""Augments a recording anew for each epoch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import soxr
from numpy.random import Generator

from sonorant.acoustic.scorers import STRIDE
from sonorant.audio import Audio
from sonorant.features import FrontEnd
from sonorant.hmm import Floats
from sonorant.training._augmentation import Channel, degraded, power_of
from sonorant.training._neural.speech import Labels, Recording

# Features, and labels whose bounds are in frames.
LabelledFeatures = tuple[Floats, Labels]

# MP3 is rare because it is slow to encode; its low-pass, which matters most, is not.
_CHANNEL = Channel(room=0.35, snr=(4, 32), codecs=(0.6, 0.03, 0.25, 0.12))
_ONLY_NOISE = replace(_CHANNEL, noise=1.0)
_DEGRADED = 0.6
_WITH_NOISE_ALONE = 0.06
_VOCAL_TRACT, _TEMPO = 1.17, 1.14
# From a recording of more words than this, a few are also heard alone, as commands are.
_FEW_WORDS = 5


@dataclass(frozen=True)
class Augmenter:
    front_end: FrontEnd
    noises: Sequence[Audio]
    padding: Floats

    def of(self, recording: Recording, random: Generator) -> Iterator[LabelledFeatures]:
        samples, labels = recording.samples(), recording.labels
        yield self._augmented(samples, labels, 0.1, random)
        words = np.flatnonzero(labels.opens_word)
        if len(words) > 2 * _FEW_WORDS:
            first = random.integers(len(words) - _FEW_WORDS)
            start, end = words[first], words[first + min(random.geometric(0.4), _FEW_WORDS)]
            excerpt = samples[round(labels.bounds[start]) : round(labels.bounds[end])]
            yield self._augmented(excerpt, labels.runs(start, end), 0.6, random)
        if random.random() < _WITH_NOISE_ALONE:
            rate = self.front_end.analysis.rate
            nothing = np.zeros(int(rate * random.uniform(0.5, 5)), np.float32)
            noise = degraded(nothing, 1.0, rate, self.noises, _ONLY_NOISE, random)
            features = self.front_end.compute(Audio(noise.astype(np.float32), rate))
            yield features, Labels.silence(len(features))

    def _augmented(
        self, samples: Floats, labels: Labels, padded: float, random: Generator
    ) -> LabelledFeatures:
        analysis = self.front_end.analysis
        rate, power = analysis.rate, power_of(samples)
        if random.random() < padded:
            before, after = (random.uniform(0.01, (1.2, 0.6)) * rate).astype(int)
            samples = np.pad(samples, (before, after))
            labels = Labels.joined([Labels.silence(before), labels, Labels.silence(after)])
        # Another speed gives another voice, and another frame step then gives it another tempo.
        speed, tempo = np.power((_VOCAL_TRACT, _TEMPO), random.uniform(-1, 1, 2))
        signal = soxr.resample(samples, speed, 1.0, "MQ")
        if random.random() < _DEGRADED:
            signal = degraded(signal, power, rate, self.noises, _CHANNEL, random)
        analysis = replace(analysis, frame_shift=analysis.frame_shift * tempo / speed)
        audio = Audio(np.clip(signal, -1, 1).astype(np.float32), rate)
        features = replace(self.front_end, analysis=analysis).compute(audio)
        labels = labels.stretched(len(features))
        if random.random() < 0.5:
            # The padding that the network is given beyond both ends of any audio.
            gap = np.tile(self.padding, (int(random.integers(2, 12)) * STRIDE, 1))
            return np.vstack([features, gap]), Labels.joined([labels, Labels.silence(len(gap))])
        return features, labels
