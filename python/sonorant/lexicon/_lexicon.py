"""Words and their pronunciations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from sonorant.errors import InputError

Phones = tuple[str, ...]


class Lexicon(Mapping[str, tuple[Phones, ...]]):
    """An immutable mapping from a word, as written, to its distinct pronunciations.

    >>> Lexicon({"read": [["R", "IY", "D"], ["R", "EH", "D"]]}).phones
    ('D', 'EH', 'IY', 'R')
    """

    def __init__(self, entries: Mapping[str, Iterable[Sequence[str]]]) -> None:
        self._entries = {word: _checked(word, variants) for word, variants in entries.items()}
        for phone in self.phones:
            if phone.split() != [phone]:
                word = next(w for w, vs in self._entries.items() if any(phone in v for v in vs))
                raise InputError(f"the phone {phone!r} of {word!r} is empty or holds a space")

    @cached_property
    def phones(self) -> Phones:
        """Every phone in use, sorted."""
        return tuple(sorted(set().union(*(v for vs in self._entries.values() for v in vs))))

    def __getitem__(self, word: str) -> tuple[Phones, ...]:
        return self._entries[word]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self)} words and {len(self.phones)} phones>"


def _checked(word: str, variants: Iterable[Sequence[str]]) -> tuple[Phones, ...]:
    if not word.strip():
        raise InputError("a lexicon cannot hold an empty word")
    distinct: dict[Phones, None] = {}
    for variant in variants:
        if isinstance(variant, str):
            raise InputError(
                f"the pronunciations of {word!r} must be a list of phone lists, "
                f"such as [['k', 'a']], but one is the string {variant!r}"
            )
        distinct[tuple(variant)] = None
    if not distinct or () in distinct:
        raise InputError(f"the word {word!r} has no phones")
    return tuple(distinct)
