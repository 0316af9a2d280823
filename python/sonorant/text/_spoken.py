"""The words of a text as they may be spoken, for aligners and language models."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import NamedTuple

from sonorant.languages import Language, load_language
from sonorant.text._offsets import fold_text
from sonorant.text._reader import reader_for
from sonorant.text._sentences import BLOCK, blocks, split_sentences


class SpokenToken(NamedTuple):
    """A token as written, `text == source[start:end]`, and the index of its sentence.

    `readings` are the ways to say it, likeliest first. Each is a sequence of folded words in lower
    case; a spelled letter has the name that the pack gives it, such as `b.` in English.
    """

    text: str
    start: int
    end: int
    readings: tuple[tuple[str, ...], ...]
    sentence: int


def spoken_tokens(
    text: str, language: str | os.PathLike[str] | Language | None
) -> list[SpokenToken]:
    """The tokens of `text` that are spoken: no punctuation. With no language, none is expanded.

    >>> [token.readings[0] for token in spoken_tokens("Pay $5!", "en")]
    [('pay',), ('five', 'dollars')]
    """
    return list(chain.from_iterable(spoken_blocks(text, load_language(language))))


def spoken_blocks(text: str, pack: Language) -> Iterator[list[SpokenToken]]:
    """The same tokens, for one block of a long text at a time."""
    reader, index = reader_for(pack), 0
    new = tuple.__new__  # Twice as fast as calling the class.
    for base, block in blocks(text) if len(text) > BLOCK else ((0, text),):
        folded, offsets = fold_text(block, pack)
        tokens = reader.tokens(folded)
        sentences = split_sentences(folded, tokens, reader)
        if base or offsets:
            for token in tokens:
                start, end = offsets.span(token.start, token.end)
                token.text, token.start, token.end = block[start:end], base + start, base + end
        elif folded is not block:
            for token in tokens:
                token.text = block[token.start : token.end]
        spoken: list[SpokenToken] = []
        for sentence in sentences:
            spoken += [
                new(SpokenToken, (token.text, token.start, token.end, token.readings, index))
                for token in sentence
                if token.readings
            ]
            index = spoken[-1].sentence + 1 if spoken else index
        yield spoken


def spoken_sentences(lines: Iterable[str], language: Language) -> Iterator[str]:
    """Each sentence of a text in its likeliest spoken form, as a language model should see it."""
    for line in lines:
        for _, tokens in groupby(spoken_tokens(line, language), lambda token: token.sentence):
            yield " ".join(word for token in tokens for word in token.readings[0])
