"""Texts as the words and phones that training would make of them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from sonorant.corpus._utterance import Utterance
from sonorant.languages import Language, load_language
from sonorant.lexicon import Lexicon

LanguageChoice = str | os.PathLike[str] | Language | None


@dataclass(frozen=True, slots=True)
class Prompt:
    """A text with its likeliest spoken words and phones; none, if it cannot be pronounced."""

    text: str
    words: tuple[str, ...]
    phones: tuple[str, ...]

    @property
    def diphones(self) -> frozenset[tuple[str, str]]:
        """The distinct pairs of neighbouring phones, within words and across them."""
        return frozenset(pairwise(self.phones))


@dataclass(frozen=True)
class Pronounced:
    prompts: list[Prompt]
    # Why a text has no phones, by its index.
    failures: dict[int, str]
    guessed: dict[str, tuple[str, ...]]


def pronounce_prompts(
    texts: Iterable[str], *, lexicon: Lexicon | None = None, language: LanguageChoice = None
) -> list[Prompt]:
    """One prompt for each text. Phones come from `lexicon`, else `language`, else the letters."""
    return pronounce(list(texts), lexicon, language).prompts


def pronounce(texts: list[str], lexicon: Lexicon | None, language: LanguageChoice) -> Pronounced:
    # Merely reading a corpus should not load the text front end and the acoustic models.
    from sonorant.corpus.pronounced import PronouncedCorpus

    utterances = (Utterance(str(index), Path(), text) for index, text in enumerate(texts))
    read = PronouncedCorpus.for_new_model(utterances, lexicon, load_language(language))
    names = {unit: phone for phone, unit in read.pronouncer.phones.items()}
    likeliest = {word: each[0] for item in read.items for word, each in item.variants.items()}
    phones = {word: tuple(names[unit] for unit in each.units) for word, each in likeliest.items()}
    prompts = [Prompt(text, (), ()) for text in texts]
    for item in read.items:
        index, words = int(item.utterance.id), tuple(item.words())
        said = tuple(phone for word in words for phone in phones[word])
        prompts[index] = Prompt(texts[index], words, said)
    return Pronounced(
        prompts,
        {int(id_): reason for id_, reason in read.skipped.items()},
        {word: phones[word] for word, variant in likeliest.items() if variant.guessed},
    )
