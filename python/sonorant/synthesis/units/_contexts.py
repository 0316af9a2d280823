"""The phones of a phrase, each with the features of its context. None is tied to a language."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from sonorant.synthesis._voice import PhraseWord
from sonorant.text import SpokenWord

PAUSE = ""


class Context(NamedTuple):
    """What may bear on the sound of a phone, from the general to the particular."""

    phone: object
    stress: object
    left: object
    right: object
    place_in_word: object
    phones_to_pause: object
    words_to_pause: object
    words_from_pause: object
    left_diphone: object
    right_diphone: object
    triphone: object
    # Where letters serve as phones, words that begin or end alike are often said alike.
    word_start: object
    word_end: object
    word: object


class Phones(NamedTuple):
    """The phones and pauses of a phrase."""

    labels: list[str]
    # The index of each one's word. A pause has that of the word before it, or the first word's.
    words: NDArray[np.intp]
    # A row for each, with a hash of every field of its `Context`.
    contexts: NDArray[np.uint32]


def phones_of(phrase: Sequence[PhraseWord], pauses: Container[int]) -> Phones:
    """`pauses` are the indices of the words that a pause follows. It has one at each end too."""
    ends = [at + 1 for at in range(len(phrase)) if at in pauses or at == len(phrase) - 1]
    labels, words, contexts = [PAUSE], [0], [_pause("", PAUSE, phrase[0].spoken.phones[0])]
    for start, end in zip([0, *ends], ends, strict=False):
        said = [phone for word in phrase[start:end] for phone in word.spoken.phones]
        following = phrase[end].spoken.phones[0] if end < len(phrase) else PAUSE
        labels += [*said, PAUSE]
        words += [at for at in range(start, end) for _ in phrase[at].spoken.phones] + [end - 1]
        contexts += _between_pauses(phrase[start:end], [PAUSE, *said, PAUSE])
        contexts.append(_pause(phrase[end - 1].punctuation, said[-1], following))
    hashes = [[crc32(ascii(value).encode()) for value in context] for context in contexts]
    return Phones(labels, np.array(words), np.array(hashes, np.uint32))


def _between_pauses(words: Sequence[PhraseWord], labels: Sequence[str]) -> Iterator[Context]:
    ending = words[-1].punctuation if words[-1].punctuation in (".", "?", "!") else ","
    at = 0
    for number, word in enumerate(words):
        phones = word.spoken.phones
        for index, stress in enumerate(_stresses(word.spoken)):
            left, phone, right = labels[at : at + 3]
            at += 1
            yield Context(
                phone=phone,
                stress=(phone, stress),
                left=left,
                right=right,
                place_in_word=(phone, index == 0, index == len(phones) - 1),
                phones_to_pause=(ending, min(len(labels) - at, 9)),
                words_to_pause=(ending, min(len(words) - number, 4), stress),
                words_from_pause=min(number, 6),
                left_diphone=(left, phone),
                right_diphone=(phone, right),
                triphone=(left, phone, right),
                word_start=(index, phones[: index + 3]),
                word_end=(min(index, 1), phones[max(index - 1, 0) :]),
                word=(index, word.spoken.pronunciation),
            )


def _pause(punctuation: str, left: str, right: str) -> Context:
    plain = Context(*[PAUSE] * len(Context._fields))
    return plain._replace(stress=(PAUSE, punctuation), left=(left, PAUSE), right=(PAUSE, right))


def _stresses(word: SpokenWord) -> Iterator[str]:
    """The stress mark of each phone's syllable. It is empty if the word has no marks."""
    text, position = word.pronunciation, 0
    stress = unstressed = "." if "ˈ" in text else ""
    for phone in word.phones:
        start = max(text.find(phone, position), position)
        for mark in text[position:start]:
            stress = mark if mark in "ˈˌ" else unstressed
        position = start + len(phone)
        yield stress
