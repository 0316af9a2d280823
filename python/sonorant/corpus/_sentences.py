"""The text that a language model is trained or measured on."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sonorant._textfile import plain, read_input, tables
from sonorant.corpus._read import is_corpus, read_corpus
from sonorant.languages import load_language


def read_sentences(
    paths: Iterable[Path],
    language: str | None,
    encoding: str | None,
    within: Sequence[Path] | None = None,
    *,
    apostrophes: bool = True,
) -> Iterator[str]:
    """Lines or transcripts, as they are or, with a `language`, as its spoken sentences.

    Without `apostrophes`, curly ones stay as they are, for a model that has them in its words.
    """
    from sonorant.text import spoken_sentences

    for path in paths:
        if is_corpus(path):
            utterances = read_corpus(path, encoding=encoding, within=within)
            lines = [" ".join((item.text or "").split()) for item in utterances]
        else:
            text = plain(read_input(path, encoding), apostrophes=apostrophes)
            lines = text.removesuffix("\n").split("\n") if text else []
        yield from spoken_sentences(lines, load_language(language)) if language else lines


def read_words(path: Path, language: str | None, encoding: str | None) -> list[str]:
    """The first word of each line."""
    text = plain(read_input(path, encoding))
    lines = tables.lines_of(text if language is None else load_language(language).lower(text))
    if delimiter := tables.delimiter_of(lines):
        lines = [tables.cells_of(line, delimiter)[0] for line in lines]
    return [fields[0] for line in lines if (fields := line.split(maxsplit=1))]
