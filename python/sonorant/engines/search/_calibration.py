"""Fits a model's word confidences to held-out speech."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.cpus import thread_count
from sonorant._runtime.odds import probabilities_of
from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.engines.search._clarity import LEAST_CLARITY, least_clarity
from sonorant.engines.search._confidence import DEFAULT_CALIBRATION, features
from sonorant.engines.search._search import Search, Searches
from sonorant.engines.search._stream import Decoded
from sonorant.errors import InputError
from sonorant.pronunciation import joined
from sonorant.results import Word
from sonorant.text import spoken_tokens

# The precision of a Gaussian prior around the default weights, which a few words cannot overrule.
_PRIOR = 5.0
_NEWTON_STEPS = 50


class _Piece(NamedTuple):
    """A word of the search. A spelt word has several."""

    features: dict[str, float]
    clarity: float | None


def calibrate(
    model: str | os.PathLike[str] | SpeechModel,
    corpus: str | os.PathLike[str] | Iterable[Utterance | tuple[Audio, str]],
    *,
    threads: int | None = None,
) -> SpeechModel:
    """A copy of `model` whose word confidences match how often it is right on `corpus`.

    `corpus` is a path, or holds utterances or pairs of audio and transcript. Neither the acoustic
    nor the language model should have been trained on it. Ten minutes are enough; noise with an
    empty transcript may be among them. A network also learns how clear its words are in speech,
    so that it can drop those that it finds in noise.
    """
    from sonorant.scoring import align

    model = SpeechModel.of(model)
    if model.language_model is None:
        raise InputError("this model has no language model, so its confidences are its network's")
    items = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    for item in items:
        if isinstance(item, Utterance) and item.text is None:
            raise InputError(f"{item.id} has no transcript, and calibration needs one")
    if not items:
        raise InputError("calibration needs recordings, and the corpus has none")
    search, language = Searches.of(model).general, model.pronouncer.language

    def judged(item: Utterance | tuple[Audio, str]) -> list[tuple[_Piece, bool]]:
        audio, text = (item.read(), item.text or "") if isinstance(item, Utterance) else item
        said = [word for token in spoken_tokens(text, language) for word in token.readings[0]]
        heard = _heard(search, audio)
        steps = align(said, [language.lower(word) for word, _ in heard])
        right = [step.reference == step.hypothesis for step in steps if step.hypothesis is not None]
        return [(row, hit) for (_, rows), hit in zip(heard, right, strict=True) for row in rows]

    with ThreadPoolExecutor(thread_count(threads)) as pool:
        words = [word for found in pool.map(judged, items) for word in found]
    names, prior = list(DEFAULT_CALIBRATION), np.array(list(DEFAULT_CALIBRATION.values()))
    inputs = np.array([[piece.features[name] for name in names] for piece, _ in words])
    right = np.array([hit for _, hit in words], float)
    weights = _regressed(inputs.reshape(-1, len(names)), right, prior)
    fitted = dict(zip(names, weights.round(4).tolist(), strict=True))
    if clarities := [piece.clarity for piece, hit in words if hit and piece.clarity is not None]:
        fitted[LEAST_CLARITY] = round(least_clarity(clarities), 4)
    return replace(model, calibration=fitted)


def _heard(search: Search, audio: Audio) -> list[tuple[str, list[_Piece]]]:
    decoded = Decoded(search, audio.rate, None, judged=True)
    heard = []
    for segment in decoded.accept(audio.samples) + decoded.finish():
        rows = [
            _Piece(row, decoded.clarity.of_word(phones) if decoded.clarity else None)
            for row, (_, phones) in zip(features(segment.evidence), segment.words, strict=True)
        ]
        pieces = (Word(search.spoken(word), i, i + 1) for i, (word, _) in enumerate(segment.words))
        heard += [(word.label, rows[int(word.start) : int(word.end)]) for word in joined(pieces)]
    return heard


def _regressed(
    inputs: NDArray[np.float64], right: NDArray[np.float64], prior: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Logistic regression, by Newton's method with steps of bounded length."""
    weights = prior
    for _ in range(_NEWTON_STEPS):
        expected = probabilities_of(inputs @ weights)
        slope = inputs.T @ (right - expected) - _PRIOR * (weights - prior)
        curvature = (inputs.T * (expected * (1 - expected))) @ inputs + _PRIOR * np.eye(len(prior))
        step = np.linalg.solve(curvature, slope)
        weights = weights + step / max(1.0, np.abs(inputs @ step).max(initial=0))
    return weights
