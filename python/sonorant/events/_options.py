"""The options of event detection, which are the same in Python, on the command line and in gRPC."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from sonorant.errors import InputError
from sonorant.events._activity import VoiceActivity
from sonorant.events._classes import Classes


@dataclass(frozen=True, slots=True, kw_only=True)
class EventOptions:
    """`classes` replaces the model's own class set, as `EventModel.with_classes` does.

    `activity` says when speech starts and ends. With `posteriors`, results also hold the
    probability of each class for every 10 ms.
    """

    classes: Classes | None = None
    activity: VoiceActivity = field(default_factory=VoiceActivity)
    posteriors: bool = False

    def updated(self, **changes: Any) -> Self:
        """A copy with the `changes` that are not `None`."""
        names = [each.name for each in fields(self)]
        if unknown := sorted(changes.keys() - names):
            raise InputError(f"unknown option {unknown[0]!r}; choose from: {', '.join(names)}")
        return replace(self, **{k: v for k, v in changes.items() if v is not None})
