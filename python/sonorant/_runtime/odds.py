"""Probabilities from log odds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def probabilities_of(log_odds: NDArray[Any]) -> NDArray[Any]:
    """The logistic function, written with tanh so that it cannot overflow."""
    return np.asarray((1 + np.tanh(log_odds / 2)) / 2)
