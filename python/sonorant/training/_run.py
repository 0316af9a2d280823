"""What the stages of one training run share."""

from collections.abc import Callable
from dataclasses import dataclass

from sonorant.catalog.bundles import Draft
from sonorant.hmm import Hmms, Mixtures
from sonorant.training._checkpoints import Checkpoints
from sonorant.training._passes import Acoustics, Update
from sonorant.training._workers import Workers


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

    def stage(self, name: str, key: str, train: Callable[[], Acoustics]) -> Acoustics:
        """The result is always read back from its checkpoint, so a resumed run cannot differ."""

        def write(draft: Draft) -> None:
            acoustics = train()
            draft.add_array("transform", acoustics.transform)
            acoustics.hmms.save(draft)
            acoustics.mixtures.save(draft)

        bundle = self.checkpoints.stage(name, key, write)
        return Acoustics(bundle.array("transform"), Hmms.load(bundle), Mixtures.load(bundle))
