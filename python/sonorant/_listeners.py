"""Chooses what listens, by the kind of a model, for the command line and the server alike."""

import os
from collections.abc import Sequence

from sonorant.acoustic import SpeechModel
from sonorant.errors import InputError
from sonorant.recognition import KeywordSpotter
from sonorant.spotting import DEFAULT_SENSITIVITY, Spotter


def load_model(model: str | os.PathLike[str]) -> SpeechModel:
    return SpeechModel.load(model)


def spotter_for(model: SpeechModel, keywords: Sequence[str], sensitivity: float | None) -> Spotter:
    if not keywords:
        raise InputError("a speech model needs keywords to listen for")
    return _keyword_spotter(model, keywords, sensitivity)


def _keyword_spotter(
    model: SpeechModel, keywords: Sequence[str], sensitivity: float | None
) -> Spotter:
    chosen = DEFAULT_SENSITIVITY if sensitivity is None else sensitivity
    return KeywordSpotter(keywords, model, sensitivity=chosen)
