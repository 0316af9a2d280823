"""Every pass over a corpus is a map over its shards, whose results are then combined in order.

Shards do not depend on who does the work, so neither do sums over them: any number of threads and
any cluster train the same model.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_SHARDS = 12
_LARGEST_SHARD = 250


class Workers(ABC):
    @abstractmethod
    def run(self, work: Callable[[Item], Result], tasks: Iterable[Item]) -> Iterator[Result]:
        """The result of each task, in order. A task may be run more than once."""

    def map(
        self,
        work: Callable[[Sequence[Item]], Result],
        items: Sequence[Item],
        largest: int = _LARGEST_SHARD,
    ) -> Iterator[Result]:
        """The result of each shard. Work that holds a whole shard in memory lowers `largest`."""
        size = min(largest, math.ceil(len(items) / _FEWEST_SHARDS)) or 1
        return self.run(work, (items[start : start + size] for start in range(0, len(items), size)))

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        shards = self.map(lambda shard: [work(item) for item in shard], items, largest=20)
        return [result for shard in shards for result in shard]


class Threads(Workers):
    def __init__(self, count: int) -> None:
        self._count = count

    def run(self, work: Callable[[Item], Result], tasks: Iterable[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self._count)
        try:
            started = (pool.submit(work, task) for task in tasks)
            yield from map(Future.result, prefetched(started, self._count))
        finally:
            pool.shutdown(cancel_futures=True)


def prefetched(items: Iterator[Item], count: int) -> Iterator[Item]:
    """The items, drawn `count` before they are needed. It bounds the results that wait."""
    waiting = deque(islice(items, count))
    while waiting:
        waiting.extend(islice(items, 1))
        yield waiting.popleft()
