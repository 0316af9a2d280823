"""The stages of the text front end."""

import os

from sonorant.text import Frontend, TextConfig

_Model = str | os.PathLike[str] | None


def phonemize(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """The phones of `text` in IPA, a line for each line.

    >>> phonemize("Am 2 mere.", "ro")
    'am ˈdo.wə ˈme.re'

    `language` is a code: by default the model's, or `ro` unless the text is plainly not Romanian.
    `model` is the name or the path of a diacritics, syllables, stress or G2P model, and replaces
    the language's own of its kind. A G2P model gives its own symbols. `sonorant.text.Frontend` has
    all other options.
    """
    return _frontend(language, model).phonemize(text)


def restore_diacritics(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """`text` with its missing diacritics, and no other change.

    >>> restore_diacritics("Doua carti si o masina", "ro")
    'Două cărți și o mașină'

    `language` and `model` are as in `phonemize`.
    """
    return _frontend(language, model).restore(text)


def normalize(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """`text` with numbers, dates, abbreviations and the like written as words.

    >>> normalize("Am 2 mere.", "ro")
    'Am două mere.'

    `language` and `model` are as in `phonemize`.
    """
    return _frontend(language, model).normalize(text)


def denormalize(text: str, language: str | None = None) -> str:
    """`text` with spoken numbers, dates, times, money and units in digits and signs.

    >>> denormalize("it costs twenty five dollars", "en")
    'it costs $25'
    """
    return _frontend(language, None).denormalize(text)


def syllabify(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """The normalised `text` with hyphens between syllables.

    >>> syllabify("Am 2 mere.", "ro")
    'Am do-uă me-re.'

    `language` and `model` are as in `phonemize`.
    """
    return _frontend(language, model).syllabify(text)


def stress(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """The normalised `text` with `ˈ` before the stressed vowel of each longer word.

    >>> stress("Am 2 mere.", "ro")
    'Am dˈouă mˈere.'

    `language` and `model` are as in `phonemize`.
    """
    return _frontend(language, model).stress(text)


def ssml(text: str, language: str | None = None, *, model: _Model = None) -> str:
    """`text` as an SSML 1.1 document, with expansions and pronunciations.

    `language` and `model` are as in `phonemize`.
    """
    return _frontend(language, model).ssml(text)


def _frontend(language: str | None, model: _Model) -> Frontend:
    return Frontend.of(TextConfig(language=language, models=[model] if model else []))
