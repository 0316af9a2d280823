"""What a request expects to hear. Give one to a recogniser, or to the client, as `steering`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from sonorant.errors import InputError
from sonorant.spotting import DEFAULT_SENSITIVITY, checked_sensitivity

__all__ = ["Grammar", "Hints", "Phrases", "Steering"]

_LARGEST_BOOST = 10


@dataclass(frozen=True, init=False)
class Phrases:
    """Each segment is one of `phrases`, or else no match, which has no words.

    A higher `sensitivity` accepts more, right or wrong; at 1 any speech gets the nearest phrase.
    """

    phrases: tuple[str, ...]
    sensitivity: float

    def __init__(self, phrases: Iterable[str], *, sensitivity: float = DEFAULT_SENSITIVITY) -> None:
        vars(self).update(phrases=_texts(phrases), sensitivity=checked_sensitivity(sensitivity))
        if not self.phrases:
            raise InputError("the list of phrases is empty")


@dataclass(frozen=True, init=False)
class Grammar:
    """Like `Phrases`, for the sentences of a grammar in JSGF. The rules that match become slots."""

    jsgf: str
    sensitivity: float

    def __init__(self, jsgf: str, *, sensitivity: float = DEFAULT_SENSITIVITY) -> None:
        if not isinstance(jsgf, str):
            raise InputError(f"a grammar is made from its text, not from {type(jsgf).__name__}")
        vars(self).update(jsgf=jsgf, sensitivity=checked_sensitivity(sensitivity))


@dataclass(frozen=True, init=False)
class Hints:
    """Words and phrases that are likelier than usual. They need not be in the vocabulary.

    `boost`, from -10 to 10, is added to their natural log probability.
    """

    phrases: tuple[str, ...]
    boost: float

    def __init__(self, phrases: Iterable[str], *, boost: float = 0.0) -> None:
        if not abs(boost) <= _LARGEST_BOOST:
            raise InputError(
                f"boost must be from -{_LARGEST_BOOST} to {_LARGEST_BOOST}, not {boost}"
            )
        vars(self).update(phrases=_texts(phrases), boost=float(boost))


Steering: TypeAlias = Phrases | Grammar | Hints


def _texts(phrases: Iterable[str]) -> tuple[str, ...]:
    """Without blank ones and repeats. A lone string is one phrase."""
    given = [phrases] if isinstance(phrases, str) else list(phrases)
    for phrase in given:
        if not isinstance(phrase, str):
            raise InputError(f"a phrase must be a string, not {phrase!r:.60}")
    return tuple(dict.fromkeys(filter(None, (" ".join(phrase.split()) for phrase in given))))
