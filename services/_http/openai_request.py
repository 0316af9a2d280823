"""What a form for OpenAI's transcriptions or translations asks for, in Sonorant's terms."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sonorant._wire.errors import field
from sonorant.catalog import ModelInfo
from sonorant.catalog.kinds import kind_named
from sonorant.errors import InputError, ModelError, ModelNotFoundError
from sonorant.languages import primary_code

Fields = Mapping[str, list[str]]

_FORMATS = ("json", "text", "srt", "vtt", "verbose_json", "diarized_json")
_OPENAI_MODEL = re.compile(r"whisper.*|gpt-.*transcribe.*", re.IGNORECASE)
_BETWEEN_ITEMS = re.compile(r"[,;:!?\n]|\.(?:\s|$)")
_LONGEST_ITEM_WORDS = 4


@dataclass(frozen=True, kw_only=True)
class Wanted:
    model: ModelInfo
    translate: bool
    # These are for Whisper, and are empty for other models.
    language: str
    prompt: str
    hints: list[str]
    format: str
    granularities: list[str]
    stream: bool
    # The file of each known voice, by its name.
    voices: dict[str, bytes]


def read_fields(fields: Fields, models: Sequence[ModelInfo], *, translate: bool = False) -> Wanted:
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
        if stream and format not in ("json", "text", "diarized_json"):
            raise InputError("only the formats json, text and diarized_json can be streamed")
    with field("temperature"):
        _check_temperature(one("temperature") or "0")
    languages = [code for code in (one("language"), *fields.get("languages", ())) if code]
    model = choose_model(one("model"), languages, models, translate=translate)
    hints, language, prompt = [], "", ""
    if model.kind == "whisper":
        spoken = set(languages) - {"auto"}
        hints, prompt = fields.get("keywords", []), one("prompt")
        language = spoken.pop() if len(spoken) == 1 else ""
    elif model.kind == "speech":
        hints = [*fields.get("keywords", ()), *_items(one("prompt"))]
    return Wanted(
        model=model,
        translate=translate,
        language=language,
        prompt=prompt,
        hints=hints,
        format=format,
        granularities=granularities,
        stream=stream,
        voices=_voices(fields) if format == "diarized_json" else {},
    )


def recognises(model: ModelInfo) -> bool:
    try:
        return kind_named(model.kind).engine is not None
    except ModelError:  # Another release stored it.
        return False


def choose_model(
    name: str, languages: Sequence[str], models: Sequence[ModelInfo], *, translate: bool = False
) -> ModelInfo:
    """One of OpenAI's names stands for the default model, or else for one of the language."""
    usable = list(filter(recognises, models))
    candidates = [model for model in usable if model.name == name]
    if not candidates and (not name or _OPENAI_MODEL.fullmatch(name)):
        candidates = [model for model in usable if model.kind in ("whisper", "speech")]
        candidates.sort(key=lambda model: (not model.default, model.kind != "whisper"))
    if not candidates:
        with field("model"):
            offered = ", ".join(model.name for model in usable)
            raise ModelNotFoundError(f"the server has no model {name[:100]!r}, only {offered}")
    if translate and not (candidates := [each for each in candidates if each.kind == "whisper"]):
        with field("model"):
            raise InputError("only a Whisper model translates; start the server with --pull NAME")
    spoken = {primary_code(code.strip()) for code in languages} - {"auto"}
    for model in candidates:
        # A model that states no language may be of any, but is never picked in place of the first.
        known = primary_code(language_of(model))
        if (
            not spoken
            or known in (*spoken, "multilingual")
            or (not known and model is candidates[0])
        ):
            return model
    with field("language"):
        known = ", ".join(f"{m.name} ({language_of(m) or 'not stated'})" for m in candidates)
        raise InputError(f"no model is for {', '.join(languages)[:80]!r} among {known}")


def language_of(model: ModelInfo) -> str:
    language = model.card.get("language")
    return language if isinstance(language, str) else ""


def _voices(fields: Fields) -> dict[str, bytes]:
    names, urls = (fields.get(f"known_speaker_{each}", []) for each in ("names", "references"))
    with field("known_speaker_names"):
        if not len(set(names)) == len(names) == len(urls):
            raise InputError(f"each of the {len(urls)} references needs one name of its own")
    voices = {}
    for name, url in zip(names, urls, strict=True):
        with field("known_speaker_references"):
            kind, _, data = url.strip().partition(",")
            try:
                if not (kind.startswith("data:") and kind.endswith(";base64")):
                    raise ValueError
                voices[name] = base64.b64decode(data)
            except ValueError:
                raise InputError("a reference must be a data URL in base64") from None
    return voices


def _items(prompt: str) -> list[str]:
    """The names and terms that a prompt lists. Its sentences would be no use as hints.

    A hint is written as it is given, so they are in lower case, like such a model's other words.
    """
    items = (item.strip().lower() for item in _BETWEEN_ITEMS.split(prompt))
    return [item for item in items if 0 < len(item.split()) <= _LONGEST_ITEM_WORDS]


def _check_temperature(text: str) -> None:
    try:
        valid = 0 <= float(text) <= 1
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"{text[:80]!r} is not a number from 0 to 1")
