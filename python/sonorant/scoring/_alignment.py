"""The result of aligning one pair, and of aligning many."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from sonorant.results import Span
from sonorant.scoring._counts import Counts

Item = TypeVar("Item", covariant=True)


class Step(NamedTuple, Generic[Item]):
    """One column of an alignment. `operation` is `H` (hit), `S`, `D` or `I`."""

    operation: str
    reference: Item | None
    hypothesis: Item | None


@dataclass(frozen=True, slots=True)
class Alignment(Generic[Item]):
    """Two sequences and the cheapest edits from one to the other. Iterate it for its `Step`s.

    `operations` has one letter a step: `H` (hit), `S` (substitution), `D` (deletion: a reference
    item that the hypothesis lacks) or `I` (insertion).
    """

    reference: tuple[Item, ...]
    hypothesis: tuple[Item, ...]
    operations: str
    cost: float

    @property
    def counts(self) -> Counts:
        return Counts(*map(self.operations.count, "HSDI"))

    def __iter__(self) -> Iterator[Step[Item]]:
        reference, hypothesis = iter(self.reference), iter(self.hypothesis)
        for operation in self.operations:
            yield Step(
                operation,
                None if operation == "I" else next(reference),
                None if operation == "D" else next(hypothesis),
            )

    def __str__(self) -> str:
        return self.format()

    def format(self, *, width: int = 100) -> str:
        """The two sequences in columns, with the errors marked, wrapped to `width`."""
        blocks: list[tuple[list[str], ...]] = []
        used = width
        for operation, *items in self:
            texts = [None if item is None else _shown(item) for item in items]
            size = max(1, *(display_width(text or "") for text in texts))
            if not blocks or used + 1 + size > width:
                blocks.append((["REF:"], ["HYP:"], ["    "]))
                used = len("REF:")
            used += 1 + size
            cells = ["*" * size if text is None else text for text in texts]
            for row, cell in zip(blocks[-1], [*cells, operation.strip("H")], strict=True):
                row.append(cell + " " * (size - display_width(cell)))
        lines = ("\n".join(" ".join(row).rstrip() for row in block) for block in blocks)
        return "\n\n".join(block.rstrip() for block in lines)


class Alignments(Sequence[Alignment[Item]]):
    """The alignments of a batch, in order, each built on demand. Get one from `align_many`.

    `table` has a row for each pair: its hits, substitutions, deletions and insertions.
    `costs` has each pair's cost.
    """

    def __init__(
        self,
        pair: Callable[[int], tuple[tuple[Item, ...], tuple[Item, ...]]],
        operations: str,
        table: NDArray[np.int64],
        costs: NDArray[np.float64],
    ) -> None:
        self._pair = pair
        self._operations = operations
        self._starts = np.concatenate([[0], table.sum(axis=1).cumsum()])
        self.table = table
        self.costs = costs

    @property
    def counts(self) -> Counts:
        """The counts pooled over all pairs."""
        return Counts(*self.table.sum(axis=0).tolist())

    def __len__(self) -> int:
        return len(self.table)

    @overload
    def __getitem__(self, index: int) -> Alignment[Item]: ...
    @overload
    def __getitem__(self, index: slice) -> list[Alignment[Item]]: ...
    def __getitem__(self, index: int | slice) -> Alignment[Item] | list[Alignment[Item]]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index = range(len(self))[index]
        operations = self._operations[self._starts[index] : self._starts[index + 1]]
        return Alignment(*self._pair(index), operations, float(self.costs[index]))

    def __repr__(self) -> str:
        return f"<{len(self)} alignments: {self.counts}>"


def label_of(item: Any) -> Any:
    return item.label if isinstance(item, Span) else item


def _shown(item: object) -> str:
    text = str(label_of(item))
    return "␣" if text == " " else text


def display_width(text: str) -> int:
    """Columns on a terminal: two for East Asian characters, none for combining marks."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in visible)
