"""Which language each window of a recording is in."""

from collections import defaultdict
from collections.abc import Mapping

# A window keeps the recording's language, unless it has this many seconds of speech and is this
# sure of another. An accent, a name or music misleads the detection of one window alone.
_LEAST_SECONDS, _SURE = 2.0, 0.9
# What is left of the earlier windows' votes after each window.
_MEMORY = 0.7


class LanguageVotes:
    """Is given the windows of one recording, in order."""

    def __init__(self) -> None:
        self._votes: defaultdict[str, float] = defaultdict(float)
        self.latest: str | None = None

    def choose(self, probabilities: Mapping[str, float], seconds: float) -> str:
        best = max(probabilities, key=probabilities.__getitem__)
        for language, probability in probabilities.items():
            # Squared, so that a window which is unsure of everything counts for little.
            self._votes[language] = _MEMORY * self._votes[language] + seconds * probability**2
        if seconds < _LEAST_SECONDS or probabilities[best] < _SURE:
            best = max(self._votes, key=self._votes.__getitem__)
        self.latest = best
        return best
