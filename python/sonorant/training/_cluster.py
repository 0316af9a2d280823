"""Workers on a Ray cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from sonorant._runtime import cluster
from sonorant.training._workers import Item, Result, Workers, prefetched


class ClusterWorkers(Workers):
    def __init__(self, connected: cluster.Cluster) -> None:
        self._cluster = connected

    def run(self, work: Callable[[Item], Result], tasks: Iterable[Item]) -> Iterator[Result]:
        start = self._cluster.distribute(lambda: work)
        for task in prefetched(map(start, tasks), 2 * self._cluster.cores()):
            yield task.result()


@contextmanager
def connect(address: str) -> Iterator[Workers]:
    with cluster.connect(address) as connected:
        yield ClusterWorkers(connected)
