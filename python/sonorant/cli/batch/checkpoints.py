"""Keeps each finished transcript of a batch in a file, so that a later run need not repeat it."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sonorant import results
from sonorant._files.replacing import check_creatable, real_path, replacing
from sonorant.cli.batch.recording import Recording, Work
from sonorant.results import Transcript

_FORMAT_VERSION = 1
_CLASSES = {
    name: kind
    for name, kind in vars(results).items()
    if isinstance(kind, type) and kind.__module__ == results.__name__
}


def resumable(
    work: Work[Transcript], folder: Path, settings: Mapping[str, object]
) -> Work[Transcript]:
    """`work`, unless `folder` has its result for the same audio, text and `settings`."""
    check_creatable(folder / "file")
    folder.mkdir(parents=True, exist_ok=True)
    states = {name: _state(value) for name, value in sorted(settings.items())}
    common = (_FORMAT_VERSION, version("sonorant"), states)

    def resume(recording: Recording) -> Transcript:
        if not recording.can_be_read_again:
            return work(recording)
        part = recording.utterance
        own = (_state(part.audio), part.start, part.end, part.text, recording.audio_format)
        file = folder / f"{hashlib.sha256(ascii((common, own)).encode()).hexdigest()[:32]}.json"
        # A checkpoint that is missing or damaged is made again.
        with suppress(FileNotFoundError, ValueError, LookupError, TypeError):
            record = json.loads(file.read_bytes())
            transcript: Transcript = _decode(record["transcript"])
            recording.warnings += record["warnings"]
            return transcript
        transcript = work(recording)
        record = {
            "format_version": _FORMAT_VERSION,
            "transcript": _encode(transcript),
            "warnings": recording.warnings,
        }
        with replacing(file) as output:
            output.write(json.dumps(record).encode())
        return transcript

    return resume


def _state(value: object) -> object:
    """`value` or, if it names a file or a model, what changes when that does."""
    if isinstance(value, list | tuple):
        return [_state(each) for each in value]
    if isinstance(value, str | Path):
        with suppress(OSError, ValueError):
            path = real_path(Path(value))
            if any((path / name).is_file() for name in ("manifest.json", "config.json")):
                return _state(sorted(file for file in path.iterdir() if file.is_file()))
            if path.is_file():
                status = path.stat()
                return str(path), status.st_size, status.st_mtime_ns
    return value


def _encode(value: Any) -> Any:
    """As JSON, in which each object has one key: the name of its class."""
    if dataclasses.is_dataclass(value):
        fields = {
            each.name: _encode(getattr(value, each.name)) for each in dataclasses.fields(value)
        }
        return {type(value).__name__: fields}
    if isinstance(value, Enum):
        return {type(value).__name__: {"value": value.value}}
    if isinstance(value, Mapping):
        return {"dict": dict(value)}
    return [_encode(each) for each in value] if isinstance(value, tuple) else value


def _decode(value: Any) -> Any:
    if isinstance(value, dict):
        [(name, fields)] = value.items()
        if name == "dict":
            return fields
        return _CLASSES[name](**{field: _decode(each) for field, each in fields.items()})
    return tuple(map(_decode, value)) if isinstance(value, list) else value
