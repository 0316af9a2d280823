"""The event model and its bundle."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from sonorant.catalog.bundles import open_bundle, write_bundle
from sonorant.errors import InputError
from sonorant.events._classes import Classes, ClassSet
from sonorant.events._features import DIMENSIONS, FeatureKind, Floats
from sonorant.events._gaussians import StateGaussians
from sonorant.events._hierarchy import Hierarchy
from sonorant.events._loop import MOST_CLASSES, Doubles, EventDecoding, Loop, Tally
from sonorant.events._network import Classifier, Network

KIND = "events"
FORMAT_VERSION = 1
DEFAULT_MODEL = "events"

_CLASSIFIERS: dict[str, type[Network | Hierarchy | StateGaussians]] = {
    kind.KIND: kind for kind in (Network, Hierarchy, StateGaussians)
}


@dataclass(frozen=True, eq=False)
class Units:
    """What a classifier tells apart: phones, or the classes themselves."""

    names: tuple[str, ...]
    are_phones: bool
    # The units in which nobody speaks, and those that are the nucleus of a syllable.
    pauses: tuple[str, ...]
    nuclei: tuple[str, ...]
    tally: Tally


@dataclass(frozen=True, eq=False, repr=False)
class EventModel:
    """A classifier of frames, with its classes and the settings that turn its scores into events.

    Get one from `load` or from `sonorant.training.train_events`. It never changes, and any number
    of threads and detectors can share it. A phone recogniser is a model whose classes are phones.
    """

    kind: ClassVar[str] = KIND

    method: str
    decoding: EventDecoding
    _features: FeatureKind
    # The mean and the standard deviation of each feature.
    _moments: Floats
    classifier: Classifier
    _units: Units
    # The class of each unit.
    unit_classes: tuple[str, ...]
    # Self-loops that were trained, and do not simply follow from the mean durations.
    _stays: Doubles | None = None
    card: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        units, states = len(self._units.names), self.decoding.states
        if not 2 <= len(self.classes) <= MOST_CLASSES:
            raise InputError(
                f"a detector needs 2 to {MOST_CLASSES} classes, not {len(self.classes)}"
            )
        if self._stays is not None and self._stays.shape != (len(self.classes), states):
            raise InputError(f"this model was trained with {self._stays.shape[1]} states a class")
        frames = np.zeros((sum(self.classifier.reach) + 1, DIMENSIONS[self._features]), np.float32)
        tally = self._units.tally
        if (
            self.classifier.stream()(frames).shape != (1, units * self._scores_per_unit)
            or self._moments.shape != (2, frames.shape[1])
            or (len(self.unit_classes), *tally.frames.shape, *tally.follows.shape) != (units,) * 4
        ):
            raise ValueError("its classifier does not fit its features or its units")

    @classmethod
    def load(cls, model: str | os.PathLike[str] = DEFAULT_MODEL) -> Self:
        """Open a model by its path or, if it is bundled, by its name."""
        bundle = open_bundle(model, KIND, FORMAT_VERSION)
        with bundle.reading():
            settings, units = bundle.settings, bundle.settings["units"]
            names, pauses, nuclei = (tuple(units[key]) for key in ("names", "pauses", "nuclei"))
            tally = Tally(bundle.array("frames"), bundle.array("follows"))
            return cls(
                settings["method"],
                EventDecoding(**settings["decoding"]),
                settings["features"],
                bundle.array("moments"),
                _CLASSIFIERS[settings["classifier"]].load(bundle),
                Units(names, units["are_phones"], pauses, nuclei, tally),
                tuple(settings["classes"]),
                bundle.array("stays") if "stays.npy" in bundle else None,
                bundle.card,
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a new folder, whole or not at all."""
        with write_bundle(path, KIND, FORMAT_VERSION) as draft:
            draft.card.update(self.card)
            draft.settings.update(
                method=self.method,
                decoding=asdict(self.decoding),
                features=self._features,
                classifier=self.classifier.KIND,
                units={key: value for key, value in vars(self._units).items() if key != "tally"},
                classes=self.unit_classes,
            )
            self.classifier.save(draft)
            draft.add_array("moments", self._moments)
            draft.add_array("frames", self._units.tally.frames)
            draft.add_array("follows", self._units.tally.follows)
            if self._stays is not None:
                draft.add_array("stays", self._stays)

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """The labels of its events, in the order of the columns of its posteriors."""
        return tuple(sorted(set(self.unit_classes)))

    @property
    def phones(self) -> tuple[str, ...]:
        """The phones that it tells apart; none if it was trained on its classes directly."""
        return self._units.names if self._units.are_phones else ()

    @property
    def parameters(self) -> int:
        """How many numbers its classifier has learnt."""
        return self.classifier.size

    def with_classes(self, classes: Classes) -> Self:
        """A model that sums the posteriors of its `phones` into other classes."""
        class_set = ClassSet.of(classes)
        if not self._units.are_phones:
            raise InputError(
                f"a model of the method {self.method} keeps the classes that it was trained with: "
                f"{', '.join(self.classes)}"
            )
        names = tuple(class_set.classes_of(self._units.names))
        return (
            self if names == self.unit_classes else replace(self, unit_classes=names, _stays=None)
        )

    def with_decoding(self, decoding: EventDecoding) -> Self:
        """A model that turns the same scores into events by other settings."""
        return replace(self, decoding=decoding)

    @property
    def _has_likelihoods(self) -> bool:
        return isinstance(self.classifier, StateGaussians)

    @property
    def _scores_per_unit(self) -> int:
        return self.decoding.states if self._has_likelihoods else 1

    @cached_property
    def _membership(self) -> Floats:
        """Whether each unit belongs to each class."""
        return np.equal.outer(self.unit_classes, self.classes).astype(np.float32)

    @cached_property
    def loop(self) -> Loop:
        tally = self._units.tally.grouped(self._membership)
        stays = tally.stays(self.decoding.states) if self._stays is None else self._stays
        return Loop(tally, stays, self.decoding)

    def __repr__(self) -> str:
        return f"<EventModel {self.method} of {len(self.classes)} classes>"
