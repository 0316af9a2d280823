"""Keeps the models, and what is built on them, that were used last."""

import os
import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from sonorant.catalog import bundles

_Kept = TypeVar("_Kept")

_lock = threading.RLock()


def kept(make: Callable[..., _Kept], *arguments: Hashable, edition: Hashable = None) -> _Kept:
    """`make(*arguments)`, made once for each `edition`, however many threads ask."""
    with _lock:
        return cast(_Kept, _made(make, arguments, edition))


def loaded(load: Callable[[Path], _Kept], model: str | os.PathLike[str]) -> _Kept:
    path, edition = identify(model)
    return kept(load, path, edition=edition)


def built_on(model: Any, pipeline: Callable[[Any], _Kept]) -> _Kept:
    """`pipeline(model)`, made once for a loaded model, or for the one that a name or path finds."""
    return (
        loaded(pipeline, model) if isinstance(model, str | os.PathLike) else kept(pipeline, model)
    )


def identify(model: str | os.PathLike[str]) -> tuple[Path, bytes]:
    """Its folder and its manifest, which tells it from another model that was there before."""
    path = bundles.describe(model).path.resolve()
    return path, (path / bundles.MANIFEST).read_bytes()


@lru_cache(maxsize=16)
def _made(make: Callable[..., Any], arguments: tuple[Hashable, ...], edition: Hashable) -> Any:
    return make(*arguments)
