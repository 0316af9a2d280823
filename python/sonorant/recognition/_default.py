"""Which model recognises speech when the caller names none."""

import os
from dataclasses import replace
from pathlib import Path

from sonorant.catalog.hub import Report, obtain
from sonorant.engines import RecognitionOptions
from sonorant.errors import ModelError
from sonorant.languages import primary_code
from sonorant.steering import Hints

DEFAULT_MODEL_VARIABLE = "SONORANT_DEFAULT_MODEL"
# The best model for open speech, and the one that comes with Sonorant.
_WHISPER, _BUNDLED = "whisper-small", "en"


def preferred_model() -> str:
    """The name or the path of the default model for open speech."""
    return os.environ.get(DEFAULT_MODEL_VARIABLE) or _WHISPER


def is_open_speech(options: RecognitionOptions) -> bool:
    """Whether a Whisper model can honour `options`. Phrases and grammars need a search."""
    boosted = isinstance(options.steering, Hints) and options.steering.boost != 0
    return not boosted and options.in_use() <= {"hints", "language", "prompt", "translate"}


def choose_model(
    model: str | os.PathLike[str] | None, options: RecognitionOptions, report: Report | None = None
) -> tuple[Path, RecognitionOptions, tuple[str, ...]]:
    """The folder of `model` or of the default, the options to give it, and any warning.

    A model that is known by name is downloaded on first use. If the default cannot be, English
    falls back to the bundled model.
    """
    if model is not None:
        return obtain(model, report), options, ()
    if not is_open_speech(options):
        return obtain(_BUNDLED), options, ()
    try:
        return obtain(preferred_model(), report), options, ()
    except ModelError as error:
        english = primary_code(options.language or "en") == "en" and not options.translate
        if not english or preferred_model() != _WHISPER:
            raise
        warning = f"{error}; using the small English model {_BUNDLED}, which makes more errors"
        return obtain(_BUNDLED), replace(options, prompt=None), (warning,)
