"""Checks and unpacks the models that clients and servers send each other."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sonorant._store import archive
from sonorant.catalog import bundles
from sonorant.errors import InputError, ModelError
from sonorant.languages import is_language_code

_MOST_FILES = 10_000


def bundle_files(folder: Path) -> dict[str, Path]:
    """The files that belong to a model, which are checked against its manifest."""
    described = bundles.describe(folder)
    bundle = bundles.open_bundle(folder, described.kind, described.version)
    return {name: bundle.path / name for name in sorted([bundles.MANIFEST, *bundle.checksums])}


def details_of(folder: Path) -> dict[str, Any]:
    """What a store's entry says of a model."""
    bundle = bundles.describe(folder)
    return {"kind": bundle.kind, "format_version": bundle.version, "card": bundle.card}


def unpack_model(
    source: Path,
    scratch: Path,
    target: Path,
    *,
    max_bytes: int | None = None,
    convert: Callable[[Path, Path], bool] = lambda files, target: False,
) -> None:
    """Make the new folder `target` from an archive of a model's files, or of its folder.

    Files that are no bundle are offered to `convert`, which says whether it made `target` of them.
    """
    archive.unpack(source, scratch, max_bytes=max_bytes, max_files=_MOST_FILES)
    found = [*scratch.glob(bundles.MANIFEST)] or [*scratch.glob(f"*/{bundles.MANIFEST}")]
    if not found and convert(scratch, target):
        return
    if len(found) != 1:
        raise InputError(f"the archive must hold one model, with its {bundles.MANIFEST}")
    try:
        files = bundle_files(found[0].parent)
    except ModelError as error:
        raise ModelError(str(error).replace(f"at {found[0].parent}", "in the archive")) from error
    for name, file in files.items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, target / name)


def check_foreign(folder: Path) -> None:
    """Refuse a client's model if it would make the server read a file of the client's choice."""
    for manifest in folder.rglob(bundles.MANIFEST):
        bundle = bundles.describe(manifest.parent)
        described = bundle.card.get("language")
        if bundle.kind == "whisper" and described == "multilingual":
            described = None
        for language in (bundle.settings.get("language"), described):
            if language is not None and not (
                isinstance(language, str) and is_language_code(language)
            ):
                raise ModelError(f"the model's language is not a code: {str(language)[:80]!r}")
        try:
            json.dumps([bundle.kind, bundle.card], allow_nan=False, ensure_ascii=False).encode()
        except ValueError as error:
            raise ModelError(f"the model's card is not valid JSON: {error}") from error
        if bundle.version < 1:
            raise ModelError(f"the model has the impossible format version {bundle.version}")
