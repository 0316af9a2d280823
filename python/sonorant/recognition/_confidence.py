"""From the search's evidence to probabilities."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sonorant._native.search import _Evidence

# The weight of each of a word's `features`, for a model that has not been calibrated.
DEFAULT_CALIBRATION = {"bias": -0.5, "posterior": 0.4, "neighbours": 0.15, "crowd": 0.0}

_SUREST = 0.999
# A grammar's sentence is judged by its worst stretch of this many seconds of words.
_STRETCH = 0.6
# How far under the background such a stretch scores when it is as likely right as wrong, as a log
# probability a second, and by how much that changes for each unit of the log odds.
_MISFIT, _MISFIT_SCALE = 25.0, 5.0


def features(evidence: "Sequence[_Evidence]") -> list[dict[str, float]]:
    odds = [_log_odds(each["posterior"]) for each in evidence]
    found = []
    for index, each in enumerate(evidence):
        around = [*odds[max(index - 2, 0) : index], *odds[index + 1 : index + 3]] or [odds[index]]
        found.append(
            {
                "bias": 1.0,
                "posterior": odds[index],
                "neighbours": sum(around) / len(around),
                "crowd": each["crowd"],
            }
        )
    return found


def confidences(evidence: "Sequence[_Evidence]", calibration: Mapping[str, float]) -> list[float]:
    """The probability that each word is right."""
    return [
        logistic(sum(calibration.get(name, 0.0) * value for name, value in each.items()))
        for each in features(evidence)
    ]


def match_confidence(
    evidence: "Sequence[_Evidence]", seconds: Sequence[float], last_pause_fit: float
) -> float:
    """How surely the speech, whose words last `seconds`, lies within the grammar."""
    pauses = [*(each["pause_fit"] for each in evidence), last_pause_fit]
    worst = math.inf
    for first in range(len(evidence)):
        fit, length = pauses[first], 0.0
        for index in range(first, len(evidence)):
            fit += evidence[index]["fit"] + pauses[index + 1]
            length += seconds[index]
            if length >= _STRETCH:
                break
        worst = min(worst, fit / (max(length, _STRETCH) if first else length))
    return logistic((worst + _MISFIT) / _MISFIT_SCALE)


def logistic(log_odds: float) -> float:
    return (1 + math.tanh(log_odds / 2)) / 2


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1 - _SUREST), _SUREST)
    return math.log(probability / (1 - probability))
