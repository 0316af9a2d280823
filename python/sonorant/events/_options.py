"""The options of event detection, which are the same in Python, on the command line and in gRPC."""

from dataclasses import dataclass, field

from sonorant._runtime.options import Options
from sonorant.events._activity import VoiceActivity
from sonorant.events._classes import Classes


@dataclass(frozen=True, kw_only=True)
class EventOptions(Options):
    """`classes` replaces the model's own class set, as `EventModel.with_classes` does.

    `activity` says when speech starts and ends. With `posteriors`, results also hold the
    probability of each class for every 10 ms.
    """

    classes: Classes | None = None
    activity: VoiceActivity = field(default_factory=VoiceActivity)
    posteriors: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "activity", self.activity or VoiceActivity())
