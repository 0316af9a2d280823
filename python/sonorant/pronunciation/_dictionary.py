"""A model's pronunciations, as flat arrays that load at once and go to the decoder as they are."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sonorant.catalog.bundles import Bundle, Draft


class Variant(NamedTuple):
    """A pronunciation in units, with its log probability relative to the word's likeliest."""

    units: tuple[int, ...]
    weight: float = 0.0
    guessed: bool = False


@dataclass(frozen=True, eq=False)
class Dictionary(Mapping[str, list[Variant]]):
    words: Sequence[str]
    # Word `w` owns the variants `variants[w]` up to `variants[w + 1]`.
    variants: NDArray[np.uint32]
    # Variant `v` is `units[starts[v] : starts[v + 1]]`.
    starts: NDArray[np.uint32]
    units: NDArray[np.uint16]
    weights: NDArray[np.float32]
    guessed: NDArray[np.bool_]

    @classmethod
    def of(cls, entries: Mapping[str, Sequence[Variant]]) -> Self:
        words = sorted(word for word in entries if entries[word])
        flat = [variant for word in words for variant in entries[word]]
        return cls(
            words,
            np.cumsum([0, *(len(entries[word]) for word in words)], dtype=np.uint32),
            np.cumsum([0, *(len(variant.units) for variant in flat)], dtype=np.uint32),
            np.array([unit for variant in flat for unit in variant.units], np.uint16),
            np.array([variant.weight for variant in flat], np.float32),
            np.array([variant.guessed for variant in flat], np.bool_),
        )

    @cached_property
    def index(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.words)}

    def __getitem__(self, word: str) -> list[Variant]:
        index = self.index[word]
        return [
            Variant(
                tuple(self.units[self.starts[v] : self.starts[v + 1]].tolist()),
                float(self.weights[v]),
                bool(self.guessed[v]),
            )
            for v in range(self.variants[index], self.variants[index + 1])
        ]

    def __contains__(self, word: object) -> bool:
        return word in self.index

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)

    def save(self, draft: Draft) -> None:
        (draft.path / "words.txt").write_bytes("".join(f"{w}\n" for w in self.words).encode())
        for name in _ARRAYS:
            draft.add_array(f"words-{name}", getattr(self, name))

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        words = bundle.file("words.txt").read_bytes().decode().split("\n")[:-1]
        loaded = cls(words, *(bundle.array(f"words-{name}") for name in _ARRAYS))
        sizes = {loaded.variants[len(words)], len(loaded.weights), len(loaded.guessed)}
        if sizes != {len(loaded.starts) - 1} or loaded.starts[-1] != len(loaded.units):
            raise ValueError("its words and their pronunciations differ in number")
        return loaded


_ARRAYS = ("variants", "starts", "units", "weights", "guessed")
