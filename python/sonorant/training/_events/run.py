"""What every method is given, and the model that it makes of its classifier."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.random import Generator

from sonorant.events import ClassSet, EventDecoding, EventModel
from sonorant.events.parts import PAUSE, Classifier, FeatureKind, Units, label_frames
from sonorant.results import Span
from sonorant.scoring import Counts, align_many
from sonorant.training._events.examples import Example, spans_of
from sonorant.training._events.frames import Doubles, Frames, Indices

Optimizer = Literal["adam", "rprop"]
Tree = Literal["knowledge", "confusion", "clustered"]
Combination = Literal["phones", "product", "confidence", "mean-confidence", "trained"]
Context = Literal["wide", "adjacent"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """What is `None` is left to the method."""

    gaussians: int | None = None
    hidden: int | None = None
    epochs: int | None = None
    optimizer: Optimizer | None = None
    features: Literal["f49", "mfcc"] | None = None
    context: Context | None = None
    tree: Tree | None = None
    combination: Combination | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """Without held-out speech, `held` is a part of `frames`."""

    method: str
    features: FeatureKind
    units: Units
    class_names: tuple[str, ...]
    frames: Frames
    held: Frames
    options: Options = field(default_factory=Options)
    seed: int = 0
    # Takes a message, and the share of the present stage that is done.
    report: Callable[[str, float], None] = lambda message, share: None

    @classmethod
    def of(
        cls,
        method: str,
        features: FeatureKind,
        examples: Sequence[Example],
        held: Sequence[Example],
        classes: ClassSet,
        *,
        on_phones: bool,
    ) -> Self:
        """The units are the phones if `on_phones`, and otherwise their classes."""
        phones = sorted({phone for each in (*examples, *held) for phone in each.phones})
        class_names = classes.classes_of(phones)
        unit_of = dict(zip(phones, phones if on_phones else class_names, strict=True))
        names = sorted(set(unit_of.values()))
        indices = {phone: names.index(unit) for phone, unit in unit_of.items()}
        frames = Frames.of(examples, indices)
        nuclei = ClassSet.load("nuclei")
        margins = {unit for phone, unit in unit_of.items() if nuclei.get(phone) != "nucleus"}
        units = Units(
            tuple(names),
            on_phones,
            (unit_of[PAUSE],),
            tuple(name for name in names if name not in margins),
            frames.tally(len(names)),
        )
        held_frames = Frames.of(held, indices, frames.moments)
        grouped = tuple(class_names if on_phones else names)
        return cls(method, features, units, grouped, frames, held_frames)

    @property
    def random(self) -> Generator:
        return np.random.default_rng(self.seed)

    def part(self, start: float, end: float) -> Self:
        """The same run, for a stage whose progress goes from `start` to `end`."""
        report = self.report
        return replace(self, report=lambda say, share: report(say, start + share * (end - start)))

    def model(
        self, classifier: Classifier, decoding: EventDecoding, stays: Doubles | None = None
    ) -> EventModel:
        return EventModel(
            self.method,
            decoding,
            self.features,
            self.frames.moments,
            classifier,
            self.units,
            self.class_names,
            stays,
        )


def grouping(names: Sequence[str]) -> Indices:
    """A number for each name, the same for equal names, in their sorted order."""
    return np.unique(names, return_inverse=True)[1]


def decoded(
    model: EventModel, frames: Frames, most: int | None = None
) -> Iterator[tuple[list[Span], list[Span]]]:
    """The true and the detected events of each utterance, or of about `most` frames of them."""
    classes = grouping(model.unit_classes)
    for start, end in frames.spread(most):
        found = label_frames(model, frames.features[start:end].astype(np.float32))
        true = classes[frames.targets[start:end]]
        yield spans_of(true, model.classes), spans_of(found, model.classes)


def counts(model: EventModel, frames: Frames, method: str) -> Counts:
    references, hypotheses = zip(*decoded(model, frames), strict=True)
    return sum(
        (each.counts for each in align_many(references, hypotheses, method=method)), Counts()
    )
