"""Fits the weights of the aligner's word confidences: `python -m recipes.alignment_confidence`.

The speech is LibriSpeech's development set and four speakers of the TIMIT sample, clean and
degraded. In copies of each transcript, words are replaced by others or added. The weights that it
prints belong in `sonorant/alignment/_confidence.py`.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks import _timit, _transcripts
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.alignment._buffer import AudioBuffer, Window
from sonorant.alignment._confidence import Calibration
from sonorant.alignment._fillers import FillerModel
from sonorant.alignment._models import Models
from sonorant.alignment._script import script_of
from sonorant.alignment._search import Search
from sonorant.alignment._steps import completed
from sonorant.alignment._words import word_evidence
from sonorant.audio import Audio
from sonorant.corpus import read_corpus
from sonorant.robustness import add_noise, reverberate, synthetic_noise

# The share of right words that get a confidence under 0.5, over all conditions.
FALSE_ALARMS = {"POSTERIORS": 0.017, "GAUSSIANS": 0.01}
COPIES = 3
OMITTED = 0.04

Recording = tuple[Audio, str]


def casual(audio: Audio, text: str, aligner: Aligner, chance: random.Random) -> Audio:
    """Imitates the reductions of conversation: some words are hurried, and lose phones."""
    keep = np.ones(len(audio.samples), np.bool_)
    for word in aligner.align(audio, text, exact=True).words:
        if chance.random() < (0.3 if _transcripts.is_content_word(word.label) else 0.6):
            for phone in word.phones:
                is_lost = not phone.stress and len(word.phones) > 1 and chance.random() < 0.25
                kept = 0 if is_lost else phone.duration * chance.uniform(0.25, 0.45)
                start, end = phone.start + kept, phone.end - kept
                keep[round(start * audio.rate) : round(end * audio.rate)] = False
    return Audio(audio.samples[keep], audio.rate)


def conditions(model: SpeechModel, speech: list[Recording]) -> dict[str, list[Recording]]:
    """The first recording serves as a second voice."""
    (voice, _), *speech = speech
    hiss, aligner, chance = synthetic_noise("pink"), Aligner(model), random.Random(0)
    reduced = [(casual(audio, text, aligner, chance), text) for audio, text in speech]
    telephone = _transcripts.telephone
    return {
        "clean": speech,
        "casual": reduced,
        "room": [(reverberate(audio), text) for audio, text in speech],
        "call": [(telephone(add_noise(a, voice, 20), speed=1.1), text) for a, text in reduced],
        "noise": [(add_noise(audio, hiss, 3), text) for audio, text in speech],
    }


def window_of(model: FillerModel, audio: Audio) -> Window:
    buffer = AudioBuffer(model, exact=False)
    buffer.accept(audio.resampled(model.scorer.sample_rate).samples)
    buffer.finish()
    return buffer.window(model, buffer.frames)


def examples(
    model: SpeechModel, window: Window, text: str, prose: list[str], chance: random.Random
) -> Iterator[tuple[np.ndarray, bool]]:
    """Each word's evidence, and whether it is right."""
    for copy in range(COPIES + 1):
        # Transcripts of talk lack its fillers and false starts, so right words lose a few.
        words = [word for word in text.split() if copy or chance.random() > OMITTED]
        wrong = range(len(words))
        if copy == COPIES:
            words.insert(place := chance.randrange(len(words)), chance.choice(prose))
            wrong = [place]
        elif copy:
            words, wrong = _transcripts.with_substitutions(words, prose, chance)
        script = completed(script_of(" ".join(words), "word", model.pronouncer))
        search = Search(window.model, script, exact=False)
        path = search.force(window.rows, range(len(script)), force=False)
        if path and len(path.spans) == len(words):
            yield from ((row, not copy) for row in word_evidence(window, path)[list(wrong)])


def fitted(rows: np.ndarray, right: np.ndarray, false_alarms: float) -> np.ndarray:
    """A logistic regression, whose threshold then follows the usual deficit, in the last column.

    That is a quantile regression, so that false alarms are about as rare in any recording.
    """
    regression = LogisticRegression(C=10, max_iter=1000, fit_intercept=False)
    weights = np.append(regression.fit(rows[:, :-1], right).coef_[0], 0)

    def residuals(slope: float) -> np.ndarray:
        scores = rows[right] @ weights + slope * rows[right, -1]
        return scores - np.quantile(scores, false_alarms)

    weights[-1] = min(
        np.arange(0, 5, 0.05),
        key=lambda slope: (residuals(slope) * (false_alarms - (residuals(slope) < 0))).sum(),
    )
    weights[0] -= np.quantile(rows[right] @ weights, false_alarms)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    model, prose = SpeechModel.of("en"), _transcripts.prose(data)
    speech = [(u.read(), u.text.lower()) for u in read_corpus(data / "librispeech/dev.tsv")][::2]
    speech += [(s.audio, s.text) for s in _timit.sentences(data) if s.speaker in _timit.DEVELOPMENT]
    models, degraded = Models.of(model), conditions(model, speech)
    for name, scorer in {"POSTERIORS": models.search, "GAUSSIANS": models.timing}.items():
        chance, found = random.Random(0), []
        for condition, recordings in degraded.items():
            if scorer is models.search or condition in ("clean", "room"):
                for audio, text in recordings:
                    own = examples(model, window_of(scorer, audio), text, prose, chance)
                    found += [(row, is_right, condition) for row, is_right in own]
        rows, right, names = map(np.array, zip(*found, strict=True))
        weights = fitted(rows, right, FALSE_ALARMS[name])
        print(f"{name} = Calibration{tuple(weights.round(2).tolist())}")
        doubtful = np.array(Calibration(*weights).confidences(rows)) < 0.5
        for condition in dict.fromkeys(names.tolist()):
            shares = (doubtful[(names == condition) & kind].mean() for kind in (right, ~right))
            print(
                "  {}: {:.1%} of right words are doubtful, {:.1%} of wrong ones".format(
                    condition, *shares
                )
            )


if __name__ == "__main__":
    main()
