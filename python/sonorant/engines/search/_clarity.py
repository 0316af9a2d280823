"""Tells speech from noise in which the search has found words.

A network's scores only rank phone sequences, and some word always fits a siren best. Its second
output judges each frame alone, and in noise it does not bear such words out.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from sonorant.hmm import Floats

# The key in a model's calibration. A segment is noise unless a stretch of its words is this clear.
LEAST_CLARITY = "least_clarity"
# That floor is a share of the median word's clarity, since a weak network is never very clear.
_SHARE_OF_MEDIAN, _HIGHEST_FLOOR = 0.4, 0.2
# In seconds. A single short word, such as "the", may be clear by chance.
STRETCH = 1.0
# Somewhere in a word, silence is less likely than this.
_SILENCE = 0.03
# Probabilities are kept in a byte, since a segment may last for hours.
_STEPS = 255

# Each is a unit, with the frames where it starts and ends.
Phones = Sequence[tuple[int, int, int]]


def least_clarity(clarities: Sequence[float]) -> float:
    """The floor for a model whose right words are so clear."""
    return min(_SHARE_OF_MEDIAN * float(np.median(clarities)), _HIGHEST_FLOOR)


class Clarity:
    """The posteriors of the units on each frame, from the start of the open segment on."""

    def __init__(self, units: int) -> None:
        self._units, self._first, self._posteriors = units, 0, bytearray()

    def add(self, posteriors: Floats) -> None:
        self._posteriors += np.round(posteriors * _STEPS).astype(np.uint8).tobytes()

    def of_word(self, phones: Phones) -> float:
        """The mean posterior of its phones on their frames."""
        units = [unit for unit, start, end in phones for _ in range(start, end)]
        stored = np.frombuffer(self._posteriors, np.uint8).reshape(-1, self._units)
        own = stored[phones[0][1] - self._first :][: len(units)]
        if own[:, 0].min() >= _SILENCE * _STEPS:
            return 0.0
        return float(own[range(len(own)), units].mean()) / _STEPS

    def reaches(self, floor: float, words: Sequence[Phones], frames: int) -> bool:
        """Whether so many frames of words in a row, or all there are, are that clear on average."""
        size = min(frames, sum(phones[-1][2] - phones[0][1] for phones in words))
        latest: deque[float] = deque(maxlen=size)
        total = 0.0
        for phones in words:  # In speech, the first few settle it.
            clarity = self.of_word(phones)
            for _ in range(phones[0][1], phones[-1][2]):
                total += clarity - (latest[0] if len(latest) == size else 0)
                latest.append(clarity)
                if total >= floor * size:
                    return True
        return False

    def forget_before(self, frame: int) -> None:
        del self._posteriors[: (frame - self._first) * self._units]
        self._first = frame
