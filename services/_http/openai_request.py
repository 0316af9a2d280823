"""What a form for OpenAI's `/v1/audio/transcriptions` asks for, in Sonorant's terms."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sonorant._wire.errors import field
from sonorant.catalog import ModelInfo
from sonorant.errors import InputError, ModelNotFoundError

Fields = Mapping[str, list[str]]

KINDS = ("speech", "commands")

_FORMATS = ("json", "text", "srt", "vtt", "verbose_json")
_OPENAI_MODEL = re.compile(r"whisper.*|gpt-.*transcribe.*", re.IGNORECASE)
_BETWEEN_ITEMS = re.compile(r"[,;:!?\n]|\.(?:\s|$)")
_LONGEST_ITEM_WORDS = 4


@dataclass(frozen=True, kw_only=True)
class Wanted:
    model: ModelInfo
    hints: list[str]
    format: str
    granularities: list[str]
    stream: bool


def read_fields(fields: Fields, models: Sequence[ModelInfo]) -> Wanted:
    def one(name: str) -> str:
        return fields[name][-1].strip() if fields.get(name) else ""

    def among(name: str, values: list[str], allowed: Sequence[str]) -> list[str]:
        with field(name):
            if wrong := [value for value in values if value not in allowed]:
                raise InputError(f"{wrong[0][:80]!r} is not one of {', '.join(allowed)}")
        return values

    [format] = among("response_format", [one("response_format") or "json"], _FORMATS)
    times = "timestamp_granularities"
    granularities = among(times, fields.get(times, ["segment"]), ("word", "segment"))
    stream = among("stream", [one("stream").lower() or "false"], ("true", "false")) == ["true"]
    with field("stream"):
        if stream and format not in ("json", "text"):
            raise InputError("only the formats json and text can be streamed")
    with field("temperature"):
        _check_temperature(one("temperature") or "0")
    languages = [code for code in (one("language"), *fields.get("languages", ())) if code]
    model = choose_model(one("model"), languages, models)
    hints = [*fields.get("keywords", ()), *_items(one("prompt"))] if model.kind == "speech" else []
    return Wanted(
        model=model, hints=hints, format=format, granularities=granularities, stream=stream
    )


def choose_model(name: str, languages: Sequence[str], models: Sequence[ModelInfo]) -> ModelInfo:
    """One of OpenAI's names stands for the default model, or else for one of the language."""
    usable = [model for model in models if model.kind in KINDS]
    candidates = [model for model in usable if model.name == name]
    if not candidates and (not name or _OPENAI_MODEL.fullmatch(name)):
        candidates = [model for model in usable if model.kind == "speech"]
        candidates.sort(key=lambda model: not model.default)
    if not candidates:
        with field("model"):
            offered = ", ".join(model.name for model in usable)
            raise ModelNotFoundError(f"the server has no model {name[:100]!r}, only {offered}")
    spoken = {_primary(code) for code in languages} - {"auto"}
    for model in candidates:
        # A model that states no language may be of any, but is never picked in place of the first.
        known = _primary(language_of(model))
        if not spoken or known in spoken or (not known and model is candidates[0]):
            return model
    with field("language"):
        known = ", ".join(f"{m.name} ({language_of(m) or 'not stated'})" for m in candidates)
        raise InputError(f"no model is for {', '.join(languages)[:80]!r} among {known}")


def language_of(model: ModelInfo) -> str:
    language = model.card.get("language")
    return language if isinstance(language, str) else ""


def _primary(code: str) -> str:
    return re.split("[-_]", code.strip().lower())[0]


def _items(prompt: str) -> list[str]:
    """The names and terms that a prompt lists. Its sentences would be no use as hints."""
    items = (item.strip() for item in _BETWEEN_ITEMS.split(prompt))
    return [item for item in items if 0 < len(item.split()) <= _LONGEST_ITEM_WORDS]


def _check_temperature(text: str) -> None:
    try:
        valid = 0 <= float(text) <= 1
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"{text[:80]!r} is not a number from 0 to 1")
