"""Describes a model without loading it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sonorant.catalog import bundles


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelInfo:
    """A model, on disk or on a server.

    `size` is in bytes. `card` is for people: description, language, training data, credits, licence
    and measured quality. A `default` model serves the requests for its kind that name none.
    """

    name: str
    kind: str
    format_version: int
    size: int
    card: Mapping[str, Any]
    default: bool = False


def describe_model(model: str | os.PathLike[str]) -> ModelInfo:
    """Describe a bundled or a pulled model, or the one at a path, without loading it."""
    bundle = bundles.describe(model)
    return ModelInfo(
        name=bundle.name,
        kind=bundle.kind,
        format_version=bundle.version,
        size=sum(file.stat().st_size for file in bundle.path.rglob("*") if file.is_file()),
        card=bundle.card,
    )


def bundled_models() -> list[ModelInfo]:
    """The models that come with Sonorant, by name."""
    return [describe_model(bundles.BUNDLED / name) for name in bundles.bundled_names()]


def pulled_models() -> list[ModelInfo]:
    """The models that `pull` has put into the user's cache, by name."""
    return [describe_model(path) for path in bundles.pulled_folders()]
