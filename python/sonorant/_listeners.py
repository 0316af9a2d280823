"""Chooses what listens, by the kind of a model, for the command line and the server alike."""

import os
from collections.abc import Sequence

from sonorant.acoustic import SpeechModel
from sonorant.catalog import bundles
from sonorant.commands import CommandModel, CommandRecognizer, CommandSpotter
from sonorant.commands._model import KIND
from sonorant.errors import InputError
from sonorant.recognition import KeywordSpotter
from sonorant.spotting import DEFAULT_SENSITIVITY, Spotter

SENSITIVITY_ALONE = "a sensitivity is for enrolled commands, a phrase list or a grammar"


def class_of(model: str | os.PathLike[str]) -> type[SpeechModel] | type[CommandModel]:
    return CommandModel if bundles.describe(model).kind == KIND else SpeechModel


def command_recognizer(
    model: CommandModel, sensitivity: float | None, *, steered: bool
) -> CommandRecognizer:
    """`steered` says that the request has options which only a speech model can honour."""
    if steered:
        raise InputError(
            "a model of enrolled commands hears just those; phrases, grammars, hints, "
            "alternatives, lexicons and language models are for speech models"
        )
    return CommandRecognizer(model, sensitivity=sensitivity)


def spotter_for(
    model: SpeechModel | CommandModel, keywords: Sequence[str], sensitivity: float | None
) -> Spotter:
    if isinstance(model, CommandModel):
        if keywords:
            raise InputError("a model of enrolled commands spots just those, and takes no keywords")
        return CommandSpotter(model, sensitivity=sensitivity)
    if not keywords:
        raise InputError("a speech model needs keywords to listen for")
    chosen = DEFAULT_SENSITIVITY if sensitivity is None else sensitivity
    return KeywordSpotter(keywords, model, sensitivity=chosen)
