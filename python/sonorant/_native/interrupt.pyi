from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

class Interrupt:
    def set(self) -> None: ...
    def watch(self, work: Callable[[], _T]) -> _T:
        """`work()`. Once this is set, long kernels raise `concurrent.futures.CancelledError`."""
