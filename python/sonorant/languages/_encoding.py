"""Lets a known language stand in for an encoding that was not named."""

import os

from sonorant._textfile.code_pages import known_language
from sonorant.languages._pack import Language, load_language


def encoding_for(
    encoding: str | None, language: str | os.PathLike[str] | Language | None
) -> str | None:
    """What to give a reader of text files as its `encoding`."""
    if encoding or not language:
        return encoding
    return known_language(load_language(language).code or "")
