"""A whole engine, as another package would bring it. It hears one word for each loud stretch."""

import numpy as np

from sonorant.catalog import bundles
from sonorant.catalog.kinds import Kind
from sonorant.engines import Engine, EngineStream
from sonorant.results import EndReason, Segment, Word

KIND = Kind(f"{__name__}:Model", f"{__name__}:ToyEngine")


class Model:
    kind = "toy"

    def __init__(self, word):
        self.word = word

    @classmethod
    def load(cls, path):
        return cls(bundles.open_bundle(path, cls.kind, 1).settings["word"])


class ToyEngine(Engine):
    title, supports, language = "a toy", frozenset({"sensitivity"}), "zh"

    def __init__(self, model):
        self.word = model.word

    def stream(self, rate, options, endpointing):
        return Stream(self.word, rate, 1 - (options.sensitivity or 0.5))


class Stream(EngineStream):
    def __init__(self, word, rate, threshold):
        self.word, self.rate, self.threshold, self.loud = word, rate, threshold, []

    def accept(self, samples):
        self.loud += (np.abs(samples) > self.threshold).tolist()
        return []

    def partial(self):
        return Segment((), 0.0, len(self.loud) / self.rate)

    def finish(self):
        edges = np.flatnonzero(np.diff([0, *self.loud, 0])).reshape(-1, 2) / self.rate
        words = tuple(Word(self.word, start, end, attached=True) for start, end in edges.tolist())
        return [Segment(words, 0.0, len(self.loud) / self.rate, EndReason.END_OF_AUDIO)]
