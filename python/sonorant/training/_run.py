"""What the stages of one training run share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from sonorant._runtime.cpus import thread_count
from sonorant.catalog.bundles import Draft
from sonorant.hmm import Hmms, Mixtures
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import Checkpoints
from sonorant.training._examples import Example
from sonorant.training._passes import GmmHmm, Update
from sonorant.training._workers import Threads, Workers

# In sizing a model, a frame of an augmented copy counts as this share of a frame.
_AUGMENTED_WEIGHT = 0.2
_MOST_STATES = 5000


@dataclass(frozen=True)
class Run:
    workers: Workers
    checkpoints: Checkpoints
    seed: int

    def report(self, update: Update) -> Update:
        mixtures = update.acoustics.mixtures
        self.checkpoints.reporter.say(
            f"{mixtures.states} states, {len(mixtures.weights)} Gaussians, "
            f"log likelihood {update.log_likelihood:.2f} a frame"
        )
        return update

    def stage(self, name: str, key: str, train: Callable[[], GmmHmm]) -> GmmHmm:
        """The result is always read back from its checkpoint, so a resumed run cannot differ."""

        def write(draft: Draft) -> None:
            acoustics = train()
            draft.add_array("transform", acoustics.transform)
            acoustics.hmms.save(draft)
            acoustics.mixtures.save(draft)

        bundle = self.checkpoints.stage(name, key, write)
        return GmmHmm(bundle.array("transform"), Hmms.load(bundle), Mixtures.load(bundle))


@dataclass(frozen=True)
class Sizes:
    """The size that the user asked for; what is `None` follows from the amount of speech."""

    states: int | None = None
    gaussians: int | None = None
    epochs: int | None = None

    def of_triphones(self, examples: Sequence[Example]) -> tuple[int, int]:
        """The numbers of states and of all their Gaussians."""
        frames = sum(e.frames * (_AUGMENTED_WEIGHT if e.augmented else 1) for e in examples)
        states = self.states or min(round(1.3 * frames**0.5), _MOST_STATES)
        if self.gaussians:
            return states, states * self.gaussians
        return states, min(round(frames / 100), 10 * states)


class Bootstrap(NamedTuple):
    """The Gaussians whose alignments a network is trained on, with their corpus."""

    acoustics: GmmHmm
    # The recordings that fit their transcripts, without their augmented copies.
    examples: Sequence[Example]
    augmentation: Augmentation
    sizes: Sizes
    # The checkpoint key of all that the Gaussians depend on.
    key: str


@contextmanager
def start_workers(threads: int | None, ray_address: str | None = None) -> Iterator[Workers]:
    count = thread_count(threads)
    # The shards already fill the cores, so more threads in BLAS would only slow them.
    with threadpool_limits(1, "blas"):
        if ray_address is None:
            yield Threads(count)
        else:
            from sonorant.training._cluster import connect

            with connect(ray_address) as cluster:
                yield cluster
