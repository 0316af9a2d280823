"""Work that pauses often, so that whoever drives it can give it up."""

from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import TypeVar

_T = TypeVar("_T")
_Report = TypeVar("_Report")

# Yields after each small piece of the work, and returns its result.
Steps = Generator[None, None, _T]

# This many light items, such as tokens, make a step.
_ITEMS = 2000


def completed(
    steps: Generator[_Report | None, None, _T], report: Callable[[_Report], None] | None = None
) -> _T:
    """Runs all the steps, and passes on to `report` whatever they yield besides `None`."""
    try:
        while True:
            if (news := next(steps)) is not None and report:
                report(news)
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
