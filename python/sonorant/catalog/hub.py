"""Pulls models from the Hugging Face hub, and keeps them as bundles in the user's cache."""

import hashlib
import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from sonorant._files.drafts import drafts_in
from sonorant.catalog import bundles
from sonorant.errors import InputError, ModelError, ModelNotFoundError

# Is told, in a line each, what takes time.
Report = Callable[[str], None]

_HUB_ID = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)
_PIPER_NAME = re.compile(r"[a-z]{2,3}_[A-Z]{2}-\w+-(x_low|low|medium|high)")


@dataclass(frozen=True)
class Source:
    """Where a model is on the hub, and what makes a bundle of it."""

    repository: str
    # Patterns for the files to download. None may match code or a pickle.
    files: tuple[str, ...]
    # The import path of `convert(folder, destination, card)`.
    converter: str
    # What its `config.json` must say that it is, before the weights are downloaded.
    model_type: str | None = None
    megabytes: int | None = None
    card: Mapping[str, Any] = field(default_factory=dict)
    # What the converter is given in place of the folder, where a repository holds many models.
    main_file: str = ""

    @property
    def address(self) -> str:
        return f"{self.repository}/{self.main_file}".rstrip("/")


# Any Whisper checkpoint in the layout of Transformers.
_WHISPER = Source(
    "",
    (
        "README.md",
        "added_tokens.json",
        "config.json",
        "generation_config.json",
        "merges.txt",
        "model.safetensors",
        "model-*-of-*.safetensors",
        "tokenizer.json",
        "vocab.json",
    ),
    "sonorant.engines.whisper:convert_checkpoint",
    model_type="whisper",
)


def _openai_whisper(size: str, megabytes: int) -> Source:
    card = {
        "description": f"OpenAI's Whisper {size}, in eight bits",
        "training_data": "Transcribed audio from the web, collected by OpenAI",
        "credits": "Radford, Kim, Xu, Brockman, McLeavey and Sutskever (2022), OpenAI",
    }
    return replace(_WHISPER, repository=f"openai/whisper-{size}", megabytes=megabytes, card=card)


_PIPER = Source("", (), "sonorant.synthesis.piper:convert_voice")


def _piper_voice(name: str, megabytes: int | None = None, **card: str) -> Source:
    """`en_US-john-medium` is in the folder `en/en_US/john/medium`."""
    locale, speaker, quality = name.split("-")
    folder = f"{locale.partition('_')[0]}/{locale}/{speaker}/{quality}"
    graph = f"{folder}/{name}.onnx"
    return replace(
        _PIPER,
        repository="rhasspy/piper-voices",
        files=(graph, f"{graph}.json", f"{folder}/MODEL_CARD"),
        megabytes=megabytes,
        card=card,
        main_file=graph,
    )


def _public_domain_voice(name: str, megabytes: int, training_data: str) -> Source:
    card = {
        "training_data": training_data,
        "credits": "From the voices of Piper, by the Rhasspy project",
    }
    return _piper_voice(name, megabytes, licence="Public domain", **card)


SOURCES = {
    "whisper-tiny": _openai_whisper("tiny", 155),
    "whisper-base": _openai_whisper("base", 295),
    "whisper-small": _openai_whisper("small", 970),
    "whisper-turbo": _openai_whisper("large-v3-turbo", 1620),
    **{
        name: _public_domain_voice(name, megabytes, training_data)
        for name, megabytes, training_data in (
            ("en_US-ljspeech-medium", 64, "The LJ Speech Dataset (Ito and Johnson)"),
            ("en_US-john-medium", 64, "Recordings from LibriVox"),
            ("en_GB-cori-high", 114, "Recordings from LibriVox"),
        )
    },
    "ro_RO-mihai-medium": _piper_voice("ro_RO-mihai-medium", 63),
}
# The other names of those models: their ids on the hub, with or without the owner.
_SHORT_NAMES = {
    alias: name
    for name, source in SOURCES.items()
    for alias in (name, source.repository, source.repository.partition("/")[2])
    if alias == name or not source.main_file
}


def obtain(model: str | os.PathLike[str], report: Report | None = None) -> Path:
    """The folder of `model`. A name in `SOURCES`, a Piper voice or a checkpoint's folder is pulled
    on first use. Other ids are pulled only by `pull`, since a mistyped path looks like one.
    """
    try:
        return bundles.locate(model)
    except ModelNotFoundError:
        if model in _SHORT_NAMES or _PIPER_NAME.fullmatch(str(model)):
            return pull(model, report=report)
        if _model_type(Path(model)) != _WHISPER.model_type and not _is_graph(Path(model)):
            raise
    folder = Path(model).absolute() if _is_graph(Path(model)) else Path(model).resolve()
    files = sorted(file for pattern in _WHISPER.files for file in folder.glob(pattern))
    files = files or [file for file in (folder, Path(f"{folder}.json")) if file.is_file()]
    state = repr([(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files])
    edition = hashlib.sha256(state.encode()).hexdigest()[:8]
    name = "-".join([*re.findall(r"\w+", folder.name[:60]), edition])
    return _place(name, folder, report)


def pull(
    model: str | os.PathLike[str], *, name: str | None = None, report: Report | None = None
) -> Path:
    """Make a bundle in the user's cache, unless it is there already, and return its folder.

    `model` is a name in `SOURCES`, the hub id or the folder of a fine-tuned Whisper, or the name
    or the `.onnx` file of a Piper voice. Afterwards it is found as `name`, by default the same name
    or id, or that of the folder or file. A damaged copy is replaced.

    Pulls may be interrupted, and may run at the same time.
    """
    if name is not None and (name in bundles.bundled_names() or name in _SHORT_NAMES):
        raise InputError(f"the name {name!r} is another model's; choose a new one")
    if _is_checkpoint(folder := Path(model)) or _is_graph(folder):
        name = name or (folder.stem if _is_graph(folder) else folder.resolve().name)
        if name in _SHORT_NAMES or name in (*bundles.bundled_names(), *bundles.pulled_names()):
            raise InputError(f"the name {name!r} is another model's; give this one a new name")
        return _place(name, folder, report)
    if short := _SHORT_NAMES.get(str(model)):
        return _place(name or short, SOURCES[short], report)
    if _PIPER_NAME.fullmatch(str(model)):
        return _place(name or str(model), _piper_voice(str(model)), report)
    if not folder.exists() and _HUB_ID.fullmatch(str(model)):
        return _place(name or str(model), replace(_WHISPER, repository=str(model)), report)
    raise ModelNotFoundError(
        f"{str(model)!r} cannot be pulled; name one of {', '.join(SOURCES)} or another Piper "
        "voice, or give the hub id (OWNER/NAME) of a Whisper model, or a folder with its "
        "config.json"
    )


def _is_checkpoint(folder: Path) -> bool:
    return (folder / "config.json").is_file() and not (folder / bundles.MANIFEST).exists()


def _is_graph(path: Path) -> bool:
    return path.suffix.lower() == ".onnx" and Path(f"{path}.json").is_file()


def _model_type(folder: Path) -> object:
    try:
        return json.loads((folder / "config.json").read_bytes())["model_type"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _place(name: str, origin: Source | Path, report: Report | None) -> Path:
    from filelock import FileLock

    if (destination := bundles.pulled_path(name)) is None:
        raise InputError(f"{name!r} cannot name a model; use letters, digits, dots and hyphens")
    source = origin if isinstance(origin, Source) else _PIPER if _is_graph(origin) else _WHISPER
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(destination.parent / ".lock"):
            for draft in drafts_in(destination.parent):  # Left by a pull that was killed.
                shutil.rmtree(draft)
            if _is_whole(destination):
                if bundles.describe(destination).card.get("source", "") != source.address:
                    raise InputError(f"the name {name!r} is another model's; choose a new one")
                return destination
            card = dict(source.card)
            if isinstance(origin, Source):
                folder = _download(name, source, report)
                card |= {"source": source.address, "revision": folder.name}
            else:
                folder = origin
            if report:
                report(f"converting {name} into {destination}")
            shutil.rmtree(destination, ignore_errors=True)
            resolve_name(source.converter)(folder / source.main_file, destination, card)
    except OSError as error:
        raise ModelError(
            f"{name} cannot be kept in {destination.parent}: {error.strerror or error}; "
            f"{bundles.CACHE_VARIABLE} names another folder"
        ) from error
    return destination


def _is_whole(path: Path) -> bool:
    try:
        bundle = bundles.describe(path)
        bundles.open_bundle(path, bundle.kind, bundle.version)
    except ModelError:
        return False
    return True


def _download(name: str, source: Source, report: Report | None) -> Path:
    """Into the hub's own cache, which resumes downloads and has the mirror and offline settings."""
    from huggingface_hub import constants, errors, snapshot_download
    from huggingface_hub.utils import disable_progress_bars, httpx  # type: ignore[attr-defined]

    constants.HF_HUB_DISABLE_TELEMETRY = True

    def fetch(patterns: list[str], *, shown: bool) -> Path:
        with nullcontext() if shown else disable_progress_bars():
            return Path(snapshot_download(source.repository, allow_patterns=patterns))

    try:
        # The small files show whether the hub answers, before a long download is announced.
        folder = fetch([each for each in source.files if each.endswith(".json")], shown=False)
        if source.model_type not in (None, _model_type(folder)):
            raise ModelError(
                f"{source.repository} is no {source.model_type} model in the layout of Transformers"
            )
        if source.main_file and not (folder / f"{source.main_file}.json").is_file():
            raise ModelNotFoundError(f"{source.repository} on the hub has no voice {name!r}")
        if report:
            size = f" ({source.megabytes:,} MB)" if source.megabytes else ""
            what = Path(source.main_file).stem or source.repository
            report(f"downloading {what}{size} from the Hugging Face hub")
        return fetch(list(source.files), shown=sys.stderr.isatty())
    except (errors.RepositoryNotFoundError, errors.HFValidationError) as error:
        raise ModelNotFoundError(
            f"the hub has no model {source.repository!r}, or it needs a token in HF_TOKEN"
        ) from error
    except (errors.EntryNotFoundError, ConnectionError, httpx.HTTPError) as error:
        raise ModelNotFoundError(
            f"{name} is not on this machine, and the Hugging Face hub cannot be reached"
        ) from error
