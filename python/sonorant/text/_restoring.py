"""Where the diacritics model is applied, and how its changes reach the original text."""

import unicodedata
from collections.abc import Callable, Iterator

import regex

from sonorant.languages import Language
from sonorant.text._addresses import find_addresses
from sonorant.text._document import Restore
from sonorant.text._models import Models

_LINE = regex.compile(r"[^\n\u2029]+")


def restore(text: str, mode: Restore, language: Language, models: Models) -> str:
    """The folded `text` with its diacritics. Every character keeps its place."""
    if mode is Restore.ALWAYS:
        return _restored(text, models)
    if mode is Restore.NEVER or "diacritics" not in models:
        return text
    classes = language.table("spelling").get("diacritics") or models["diacritics"].classes
    marked = "".join(letters[1:] for letters in classes)
    typed = regex.compile(f"[{regex.escape(marked + marked.upper())}\n]")
    bare = [m for m in _LINE.finditer(text) if not typed.search(m[0]) and _has_two_words(m[0])]
    if not bare:
        return text
    pieces: list[str] = []
    done = 0
    lines = _restored("\n".join(match[0] for match in bare), models).split("\n")
    for match, line in zip(bare, lines, strict=True):
        pieces += (text[done : match.start()], line)
        done = match.end()
    return "".join([*pieces, text[done:]])


def _has_two_words(line: str) -> bool:
    return sum(any(map(str.isalpha, chunk)) for chunk in line.split(maxsplit=8)) > 1


def _restored(text: str, models: Models) -> str:
    model = models["diacritics"]
    # Folding leaves a text outside NFC only where it has absurd runs of accents.
    if not unicodedata.is_normalized("NFC", text):
        return text
    return str(model.restore(text, protected=find_addresses(text)))


def changed_letters(
    restored: str, original: str, locate: Callable[[int, int], tuple[int, int]]
) -> Iterator[tuple[int, int, str]]:
    """Each span of `original` whose letter is another in `restored`, with that letter."""
    in_address = {i for start, end in find_addresses(restored) for i in range(start, end)}
    for match in regex.finditer(r"[\p{L}--\p{ASCII}]", restored, regex.V1):
        start, end = locate(*match.span())
        written = unicodedata.normalize("NFC", original[start:end])
        if written != match[0] and written[0] != "&" and match.start() not in in_address:
            yield start, end, match[0]
