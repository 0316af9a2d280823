"""Decides which commands an utterance consists of, if any."""

import math

import numpy as np

from sonorant.audio import Audio
from sonorant.commands._analyses import Floats
from sonorant.commands._candidates import Candidate, Utterance
from sonorant.commands._endpoints import Activity
from sonorant.commands._model import CommandModel
from sonorant.commands._sources import ROW
from sonorant.results import Word

# The share of its speech that an utterance of commands may leave unexplained.
_UNEXPLAINED = 0.25
# In such an utterance, one word may fall to this share of its threshold.
_WEAKEST = 0.7
# A string must reach this multiple of the thresholds for spotting; less after rescoring.
_STRING, _STRING_RESCORED = 1.08, 0.9
# In the one voice that was enrolled, any short word scores about as well as a command does in
# another voice, so a lone short command must be this exact, at the sensitivities 0, 0.5 and 1.
_EXACT = (12.0, 9.25, 0.0)


class Matcher:
    """Hears one command, or several in a row, and gives no words for any other speech."""

    def __init__(self, model: CommandModel, sensitivity: float) -> None:
        self.model, self.sensitivity = model, sensitivity
        self._templates = self.model._templates
        alone, spotting = self._templates.thresholds, self._templates.spotting_thresholds
        self._thresholds = alone * 2 * (1 - self.sensitivity)
        string = _STRING_RESCORED if self._templates.exemplars else _STRING
        self._string_thresholds = np.maximum(alone, string * spotting) * 2 * (1 - self.sensitivity)

    def match(self, audio: Audio, heard: Activity) -> list[Word]:
        utterance = Utterance(self._templates, audio, heard)
        return [
            Word(
                self._templates.labels[word.command],
                float(utterance.first + word.start) * ROW,
                float(utterance.first + word.end) * ROW,
                confidence(word.score, self._templates.thresholds[word.command]),
            )
            for word in self._accepted(utterance)
        ]

    def _accepted(self, utterance: Utterance) -> list[Candidate]:
        """An utterance stands or falls as a whole. Of one that falls, only sure words remain."""
        words, loud = utterance.candidates(), utterance.loud
        likely = [w for w in words if w.score >= _WEAKEST * self._thresholds[w.command]]
        explained = sum(loud[word.start : word.end].sum() for word in likely)
        # Any speech can be pieced together from enough commands, so a string must do better.
        needed = self._thresholds if len(words) == 1 else self._string_thresholds
        margin = sum((w.score - needed[w.command]) * (w.end - w.start) for w in words)
        if (
            margin >= 0
            and explained >= (1 - _UNEXPLAINED) * loud.sum()
            and self._is_exact(utterance, words)
        ):
            return likely
        sure = spotting_thresholds(self.model, self.sensitivity)
        return [word for word in words if utterance.spots(word, float(sure[word.command]))]

    def _is_exact(self, utterance: Utterance, words: list[Candidate]) -> bool:
        if len(words) != 1 or (exemplars := self._templates.exemplars) is None:
            return True
        share = exemplars.one_voice * exemplars.shortness(words[0].command)
        needed = share * float(np.interp(self.sensitivity, (0, 0.5, 1), _EXACT))
        return needed == 0 or utterance.exactness(words[0], exemplars) >= needed


def spotting_thresholds(model: CommandModel, sensitivity: float) -> Floats:
    return model._templates.spotting_thresholds * np.float32(1.4 - 0.8 * sensitivity)


def confidence(score: float, threshold: float) -> float:
    """One half at the threshold of the middle sensitivity. It ranks, and is no probability."""
    return round(0.5 + 0.5 * math.tanh((score - float(threshold)) / 3), 4)
