"""From the search's evidence to probabilities."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sonorant._native.search import _Evidence

# The weight of each of a word's `features`, for a model that has not been calibrated.
DEFAULT_CALIBRATION = {
    "bias": -1.0,
    "posterior": 0.6,
    "posterior_nearby": 0.2,
    "crowd": 0.0,
    "crowd_nearby": 0.0,
}

_SUREST = 0.999
# So many words on each side.
_NEARBY = 2


def features(evidence: "Sequence[_Evidence]") -> list[dict[str, float]]:
    """Errors come in runs, so the words around a word speak for it too."""
    odds = [_log_odds(each["posterior"]) for each in evidence]
    crowds = [each["crowd"] for each in evidence]
    return [
        {
            "bias": 1.0,
            "posterior": odds[index],
            "posterior_nearby": _nearby(odds, index),
            "crowd": crowds[index],
            "crowd_nearby": _nearby(crowds, index),
        }
        for index in range(len(evidence))
    ]


def confidences(evidence: "Sequence[_Evidence]", calibration: Mapping[str, float]) -> list[float]:
    """The probability that each word is right."""
    return [
        logistic(sum(calibration.get(name, 0.0) * value for name, value in each.items()))
        for each in features(evidence)
    ]


def logistic(log_odds: float) -> float:
    return (1 + math.tanh(log_odds / 2)) / 2


def _nearby(values: Sequence[float], index: int) -> float:
    around = [*values[max(index - _NEARBY, 0) : index], *values[index + 1 : index + 1 + _NEARBY]]
    return sum(around) / len(around) if around else values[index]


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1 - _SUREST), _SUREST)
    return math.log(probability / (1 - probability))
