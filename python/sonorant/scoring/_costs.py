"""What each edit costs, and the named choices."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from sonorant._runtime.options import check_choice


@dataclass(frozen=True, slots=True, kw_only=True)
class Costs:
    """The costs of the three edits, from 0.000001 to 1000. A hit is free, and times are ignored.

    Of equally cheap alignments, the one chosen is found by tracing back from the end and taking a
    pair if possible, then the edit that `prefer` names.
    """

    substitution: float = 1
    insertion: float = 1
    deletion: float = 1
    prefer: Literal["deletion", "insertion"] = "deletion"

    def __post_init__(self) -> None:
        check_choice("preference", self.prefer, ("deletion", "insertion"))


@dataclass(frozen=True, slots=True, kw_only=True)
class TimedCosts:
    """The costs of time-aware alignment (AAT; Lopes, 2011).

    Each pair, hit or not, also pays `(|Δstart| + |Δend|) / (2 × overlap)`, at most `max_penalty`;
    spans that do not overlap pay `max_penalty`. Spans more than `max_gap` seconds apart never pair.
    """

    substitution: float = 7
    insertion: float = 4
    deletion: float = 4
    max_penalty: float = 15
    max_gap: float = 5


Method: TypeAlias = str | Costs | TimedCosts

_PRESETS: dict[str, Costs | TimedCosts] = {
    "levenshtein": Costs(),
    "htk": Costs(substitution=10, insertion=7, deletion=7),
    "sclite": Costs(substitution=4, insertion=3, deletion=3, prefer="insertion"),
    "aat": TimedCosts(),
    "aat-confusion": TimedCosts(insertion=12, deletion=12),
}


def costs_of(method: Method) -> Costs | TimedCosts:
    if isinstance(method, Costs | TimedCosts):
        return method
    check_choice("method", method, _PRESETS)
    return _PRESETS[method]


def name_of(costs: Costs | TimedCosts) -> str:
    return next((name for name, preset in _PRESETS.items() if preset == costs), "custom")
