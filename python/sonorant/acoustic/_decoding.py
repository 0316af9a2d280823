"""The settings of the recogniser's search."""

import math
from dataclasses import asdict, dataclass

from sonorant._runtime.options import check_range
from sonorant.errors import InputError


@dataclass(frozen=True, slots=True, kw_only=True)
class Decoding:
    """How the search trades speed for accuracy. Scores are natural logarithms.

    Paths more than `beam` under the best are dropped, and at most about `max_active` go on.
    `language_weight` multiplies the language model's scores. `word_score` is added for each word,
    and `pause_score` for each pause. A word lasts at least `min_phone_duration` seconds times its
    number of phones. A beam under about nine times the language weight loses rare words.
    """

    beam: float = 180.0
    max_active: int = 3000
    language_weight: float = 17.0
    word_score: float = -3.0
    pause_score: float = -5.0
    min_phone_duration: float = 0.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not math.isfinite(value) or abs(value) > 1e9:
                raise InputError(f"{name} must be a number of ordinary size, not {value}")
            if name in ("beam", "max_active", "language_weight") and value <= 0:
                raise InputError(f"{name} must be positive, not {value}")
        check_range("min_phone_duration", self.min_phone_duration, 0, 1, "second")
