"""Reads and writes models as ARPA text, binary files and bundles."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sonorant._files.replacing import check_creatable, replacing
from sonorant._native import ngram as native
from sonorant._runtime.options import check_choice
from sonorant._textfile import read_text
from sonorant.catalog import bundles
from sonorant.errors import InputError, ModelError, ModelNotFoundError

KIND = "ngram"
VERSION = 1
BUNDLE_FILE = "ngram.bin"
FORMATS = ("arpa", "binary", "bundle")

_KENLM_MAGIC = b"mmap lm "
_COMPRESSORS: dict[str, Callable[..., Any]] = {
    ".gz": partial(gzip.open, compresslevel=4),
    ".xz": partial(lzma.open, preset=2),
    ".bz2": bz2.open,
}


def read(source: str | os.PathLike[str], encoding: str | None) -> native.NgramModel:
    path = Path(source)
    if path.is_dir() or (not path.exists() and source in bundles.bundled_names()):
        path = bundles.open_bundle(source, KIND, VERSION).file(BUNDLE_FILE)
    elif not path.exists():
        raise ModelNotFoundError(f"there is no language model at {path}")
    head = b""
    if path.is_file():  # A pipe can be read only once, and can hold only text.
        try:
            with path.open("rb") as file:
                head = file.read(len(native.MAGIC))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if head == _KENLM_MAGIC:
        raise ModelError(f"{path} is in KenLM's own binary format; use the ARPA file instead")
    binary = head == native.MAGIC
    try:
        if binary:
            return native.NgramModel.open(path)
        return native.NgramModel.from_arpa(read_text(path, encoding))
    except ModelError as error:
        raise ModelError(f"{path}{':' if binary else ','} {error}") from None


def check_destination(path: Path, format: str | None) -> str:
    """Refuse a place that cannot take the model, and return the format to write there."""
    if format is None:
        last = path.suffix.lower()
        if last in {".arpa", ".lm", *_COMPRESSORS}:
            format = "arpa"
        else:
            format = "binary" if last in {".bin", ".binary"} else "bundle"
    check_choice("format", format, FORMATS)
    if format == "bundle":
        bundles.check_destination(path)
    elif path.exists() and not path.is_file():
        raise InputError(f"{path} exists and is not a file; choose another name")
    else:
        check_creatable(path)
    return format


def write(
    model: native.NgramModel, path: Path, format: str | None, card: Mapping[str, Any]
) -> None:
    format = check_destination(path, format)
    if format == "bundle":
        with bundles.write_bundle(path, KIND, VERSION) as draft:
            draft.settings.update(order=len(model.counts), unit=model.unit, counts=model.counts)
            draft.card.update(card)
            with (draft.path / BUNDLE_FILE).open("wb") as file:
                model.write_binary(file)
        return
    with replacing(path, sync=True) as file:  # A model may be mapped from the old file.
        if format == "binary":
            model.write_binary(file)
        elif compressor := _COMPRESSORS.get(path.suffix.lower()):
            with compressor(file, "wb") as compressed:
                model.write_arpa(compressed)
        else:
            model.write_arpa(file)
