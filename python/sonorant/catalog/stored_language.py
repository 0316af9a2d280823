"""A model's language. A bundled pack is stored by its code, and the user's own pack whole."""

import shutil

from sonorant.catalog.bundles import Bundle, Draft, bundled_names
from sonorant.languages import Language, is_language_code, load_language

_FOLDER = "language"


def save_language(language: Language, draft: Draft) -> None:
    draft.settings["language"] = language.code
    if (tables := language.custom_tables()) is None:
        return
    models = dict(language.table("models"))
    for stage, model in models.items():
        if model and model not in bundled_names():
            models[stage] = f"{_FOLDER}/{stage}"
            shutil.copytree(model, draft.path / models[stage])
    draft.settings["language_pack"] = {**tables, "models": models}


def load_stored_language(bundle: Bundle) -> Language:
    """Reads nothing outside the bundle and the bundled models, whatever the manifest says."""
    code, pack = bundle.settings["language"], bundle.settings.get("language_pack")
    if code is not None and not is_language_code(code):
        raise ValueError(f"{code!r} is not a language code")
    if pack is None:
        return load_language(code)
    models = dict(Language.from_tables(code, pack).table("models"))
    for stage, model in models.items():
        if model and model not in bundled_names():
            models[stage] = str(bundle.file(f"{model}/manifest.json").parent.resolve())
    return Language(code, {**pack, "models": models})
