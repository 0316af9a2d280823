"""The models that a Wyoming client is told of, and which of them its request means."""

from collections.abc import Container, Sequence
from typing import Any

from wyoming import info

import sonorant
from sonorant.catalog import ModelInfo
from sonorant.errors import InputError
from sonorant.languages import primary_code
from sonorant.services._http.openai_languages import LANGUAGE_NAMES
from sonorant.services._models.registry import ModelRegistry
from sonorant.services._wyoming.events import message_of
from sonorant.v1.spotting_pb2 import SpotConfig

_DEFAULT_WAKE_WORD = "Jarvis"


class Offer:
    def __init__(
        self, models: ModelRegistry, services: Container[str], wake_words: Sequence[str]
    ) -> None:
        self._models, self._services, self._wake_words = models, services, wake_words

    def describe(self) -> info.Info:
        found, program = info.Info(), _artifact("sonorant", "Sonorant")
        if "recognizer" in self._services:
            heard = [info.AsrModel(**_described(each)) for each in self._recognizers()]
            speech = self._models.name_of("", "speech")
            own = [code for m in self._recognizers() if m.name == speech for code in _languages(m)]
            wake = [
                info.WakeModel(**_artifact(word, word), languages=own, phrase=word)
                for word in self._wake_words or [_DEFAULT_WAKE_WORD]
            ]
            wake += [
                info.WakeModel(**_described(each), phrase=each.name) for each in self._enrolled()
            ]
            found.asr.append(info.AsrProgram(**program, models=heard))
            found.wake.append(info.WakeProgram(**program, models=wake))
        if "synthesizer" in self._services and (voices := self._models.describe("voice")):
            spoken = [info.TtsVoice(**_described(each)) for each in voices]
            found.tts.append(info.TtsProgram(**program, voices=spoken))
        return found

    def recognizer_for(self, language: str) -> str:
        """Home Assistant names only a language. If no model has it, the default will say so."""
        wanted = primary_code(language)
        fitting = (m for m in self._recognizers() if wanted in map(primary_code, _languages(m)))
        return next((model.name for model in fitting), "")

    def spotting(self, names: Sequence[str] | None) -> tuple[SpotConfig, dict[str, str]]:
        """What to listen for, and the name by which the client knows each keyword."""
        enrolled = [model.name for model in self._enrolled()]
        names = names or self._wake_words or enrolled[:1] or [_DEFAULT_WAKE_WORD]
        if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
            raise InputError("the `names` to detect must be a list of strings")
        if not set(names).intersection(enrolled):
            spelt = {" ".join(name.replace("_", " ").split()): name for name in names}
            return message_of(SpotConfig, keywords=spelt), spelt
        if len(set(names)) > 1:
            raise InputError("a stream detects either one enrolled model, or any spelt wake words")
        return SpotConfig(model=names[0]), {}

    def _recognizers(self) -> list[ModelInfo]:
        """The server's default comes first."""
        default = self._models.for_open_speech or self._models.name_of("", "speech")
        models = [*self._models.describe("whisper"), *self._models.describe("speech")]
        return sorted(models, key=lambda model: model.name != default)

    def _enrolled(self) -> list[ModelInfo]:
        return sorted(self._models.describe("commands"), key=lambda model: not model.default)


def _languages(model: ModelInfo) -> list[str]:
    language = model.card.get("language")
    return (
        list(LANGUAGE_NAMES) if language == "multilingual" else [str(language)] if language else []
    )


def _described(model: ModelInfo) -> dict[str, Any]:
    return {**_artifact(model.name, model.name), "languages": _languages(model)}


def _artifact(name: str, description: str) -> dict[str, Any]:
    return {
        "name": name,
        "description": description,
        "attribution": info.Attribution("Sonorant", ""),
        "installed": True,
        "version": sonorant.__version__,
    }
