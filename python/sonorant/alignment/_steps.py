"""Work that pauses often, so that whoever drives it can give it up."""

from collections.abc import Generator, Iterable
from itertools import islice
from typing import TypeVar

_T = TypeVar("_T")

# Yields after each small piece of the work, and returns its result.
Steps = Generator[None, None, _T]

# So many light items, such as tokens, make a step.
_ITEMS = 2000


def completed(steps: Generator[object, None, _T]) -> _T:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: _T = end.value
        return result


def is_due(index: int) -> bool:
    """Whether a loop over light items should pause after this one."""
    return index % _ITEMS == _ITEMS - 1


def listed(items: Iterable[_T]) -> Steps[list[_T]]:
    """Collects light items that are made on demand."""
    source = iter(items)
    found = list(islice(source, _ITEMS))
    while batch := list(islice(source, _ITEMS)):
        found += batch
        yield
    return found
