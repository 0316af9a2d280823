"""The text that a language model is trained or measured on."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sonorant._textfile import decode_text, read_text
from sonorant.languages import load_language

STANDARD_INPUT = Path("-")


def is_corpus(path: Path) -> bool:
    endings = {suffix.lower() for suffix in path.suffixes[-2:]}
    return path.is_dir() or not endings.isdisjoint({".tsv", ".csv", ".jsonl"})


def read_sentences(
    paths: Iterable[Path],
    language: str | None,
    encoding: str | None,
    within: Sequence[Path] | None = None,
) -> Iterator[str]:
    """Lines or transcripts, as they are or, with a `language`, as its spoken sentences."""
    for path in paths:
        lines = _lines(path, encoding, within)
        yield from lines if language is None else _spoken(lines, language)


def read_words(path: Path, language: str | None, encoding: str | None) -> list[str]:
    """The first word of each line."""
    text = read_text(path, encoding)
    lines = (text if language is None else load_language(language).lower(text)).split("\n")
    return [fields[0] for line in lines if (fields := line.split(maxsplit=1))]


def _lines(path: Path, encoding: str | None, within: Sequence[Path] | None) -> list[str]:
    if path == STANDARD_INPUT:
        text = decode_text(sys.stdin.buffer.read(), "standard input", encoding)
    elif is_corpus(path):
        from sonorant.corpus import read_corpus

        utterances = read_corpus(path, encoding=encoding, within=within)
        return [" ".join((item.text or "").split()) for item in utterances]
    else:
        text = read_text(path, encoding)
    return text.removesuffix("\n").split("\n") if text else []


def _spoken(lines: list[str], code: str) -> Iterator[str]:
    from sonorant.text._spoken import spoken_sentences

    return spoken_sentences(lines, load_language(code))
