"""The named ways from a first model to a finished one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sonorant.acoustic import Decoding
from sonorant.hmm import Scorer
from sonorant.training._augmentation import Augmentation
from sonorant.training._examples import Example, frames_in, spread
from sonorant.training._monophones import train_monophones
from sonorant.training._passes import Acoustics
from sonorant.training._run import Run
from sonorant.training._triphones import polish, train_triphones

# The frames that are plenty for a model whose only job is to align for the next.
_MONOPHONE_FRAMES = 200_000
_TRIPHONE_FRAMES = 700_000
# A frame of an augmented copy brings less news than a frame of another recording.
_AUGMENTED_WORTH = 0.2
_MOST_STATES = 5000


@dataclass(frozen=True)
class Sizes:
    """The size that the user asked for; what is `None` follows from the amount of speech."""

    states: int | None = None
    gaussians: int | None = None
    epochs: int | None = None

    def of_triphones(self, examples: Sequence[Example]) -> tuple[int, int]:
        """The numbers of states and of all their Gaussians."""
        frames = sum(e.frames * (_AUGMENTED_WORTH if e.augmented else 1) for e in examples)
        states = self.states or min(round(1.3 * frames**0.5), _MOST_STATES)
        if self.gaussians:
            return states, states * self.gaussians
        return states, min(round(frames / 100), 10 * states)


def _monophones(model: Acoustics, examples: Sequence[Example], sizes: Sizes, run: Run) -> Acoustics:
    model = replace(model, hmms=model.hmms.with_short_pause())
    return train_monophones(model, examples, sizes.gaussians or 16, run)


def _rough_monophones(
    model: Acoustics, examples: Sequence[Example], _: Sizes, run: Run
) -> Acoustics:
    return train_monophones(model, _sample(examples, _MONOPHONE_FRAMES), 4, run)


def _triphones(model: Acoustics, examples: Sequence[Example], sizes: Sizes, run: Run) -> Acoustics:
    return train_triphones(
        model, examples, *sizes.of_triphones(examples), run, learn_transform=False
    )


def _rough_triphones(
    model: Acoustics, examples: Sequence[Example], _: Sizes, run: Run
) -> Acoustics:
    return _triphones(model, _sample(examples, _TRIPHONE_FRAMES), Sizes(), run)


def _transformed(
    model: Acoustics, examples: Sequence[Example], sizes: Sizes, run: Run
) -> Acoustics:
    return train_triphones(
        model, examples, *sizes.of_triphones(examples), run, learn_transform=True
    )


def _final(model: Acoustics, examples: Sequence[Example], _: Sizes, run: Run) -> Acoustics:
    return polish(model, examples, run)


def _sample(examples: Sequence[Example], frames: int) -> list[Example]:
    return spread(examples, frames / frames_in(examples))


class Stage(NamedTuple):
    name: str
    # Roughly how much of the whole run is done when it starts.
    fraction: float
    train: Callable[[Acoustics, Sequence[Example], Sizes, Run], Acoustics]


class Groundwork(NamedTuple):
    """What the Gaussian stages leave for a network to learn from."""

    acoustics: Acoustics
    # The recordings that fit their transcripts, without their augmented copies.
    examples: Sequence[Example]
    augmentation: Augmentation
    sizes: Sizes
    # Of all that the Gaussians depend on.
    key: str


class Recipe(NamedTuple):
    stages: Sequence[Stage]
    decoding: Decoding
    network: Callable[[Groundwork, Run], Scorer] | None = None
    # The optional part of an installation that it needs.
    extra: str | None = None


def _network(groundwork: Groundwork, run: Run) -> Scorer:
    from sonorant.training._neural.network import train_network

    return train_network(groundwork, run)


def _small_hybrid(groundwork: Groundwork, run: Run) -> Scorer:
    from sonorant.training._hybrid.network import train_hybrid

    return train_hybrid(groundwork, run)


_GAUSSIAN = (
    Stage("monophones", 0.3, _rough_monophones),
    Stage("triphones", 0.35, _rough_triphones),
    Stage("transform", 0.5, _transformed),
    Stage("final", 0.8, _final),
)

RECIPES = {
    "gaussian": Recipe(_GAUSSIAN, Decoding()),
    "neural": Recipe(
        [stage._replace(fraction=stage.fraction / 3) for stage in _GAUSSIAN],
        Decoding(beam=13, max_active=2500, language_weight=0.9, word_score=-1, pause_score=-1),
        _network,
        "train",
    ),
    "small-hybrid": Recipe(
        [Stage("monophones", 0.3, _rough_monophones)],
        Decoding(beam=60, max_active=1000, language_weight=3, word_score=-5, pause_score=0),
        _small_hybrid,
        "train",
    ),
    "triphone": Recipe(
        [
            Stage("monophones", 0.3, _rough_monophones),
            Stage("triphones", 0.4, _triphones),
            Stage("final", 0.8, _final),
        ],
        Decoding(),
    ),
    "monophone": Recipe([Stage("monophones", 0.3, _monophones)], Decoding(language_weight=12.0)),
}
