"""A model's language. A bundled pack is stored by its code, and the user's own pack whole."""

import shutil

from sonorant.catalog.bundles import Bundle, Draft, bundled_names
from sonorant.languages import Language, load_language
from sonorant.languages._pack import is_language_code
from sonorant.languages._schema import fault

_FOLDER = "language"


def save_language(language: Language, draft: Draft) -> None:
    draft.settings["language"] = language.code
    if language._data == load_language(language.code)._data:
        return
    models = dict(language._data.get("models", {}))
    for stage, model in models.items():
        if model and model not in bundled_names():
            models[stage] = f"{_FOLDER}/{stage}"
            shutil.copytree(model, draft.path / models[stage])
    draft.settings["language_pack"] = {**language._data, "models": models}


def load_stored_language(bundle: Bundle) -> Language:
    """Reads nothing outside the bundle and the bundled models, whatever the manifest says."""
    code, pack = bundle.settings["language"], bundle.settings.get("language_pack")
    if code is not None and not is_language_code(code):
        raise ValueError(f"{code!r} is not a language code")
    if pack is None:
        return load_language(code)
    if cause := fault(pack):
        raise ValueError(f"in its language pack, {cause}")
    models = dict(pack["models"])
    for stage, model in models.items():
        if model and model not in bundled_names():
            models[stage] = str(bundle.file(f"{model}/manifest.json").parent.resolve())
    return Language(code, {**pack, "models": models})
