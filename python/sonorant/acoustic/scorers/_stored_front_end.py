"""A front end within a bundle. A model that has several tells them apart by a prefix."""

from dataclasses import asdict

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import Analysis, FrontEnd, Normalization


def save_front_end(front_end: FrontEnd, draft: Draft, prefix: str = "") -> None:
    draft.settings[f"{prefix}analysis"] = asdict(front_end.analysis)
    if front_end.normalization is not None:
        draft.settings[f"{prefix}normalization"] = asdict(front_end.normalization)
    if front_end.transform is not None:
        draft.add_array(f"{prefix}transform", front_end.transform)


def load_front_end(bundle: Bundle, prefix: str = "") -> FrontEnd:
    normalization = bundle.settings.get(f"{prefix}normalization")
    return FrontEnd(
        Analysis(**bundle.settings[f"{prefix}analysis"]),
        Normalization(**normalization) if normalization else None,
        bundle.array(f"{prefix}transform") if f"{prefix}transform.npy" in bundle else None,
    )
