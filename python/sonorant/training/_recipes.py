"""The recipes: each is a series of Gaussian stages, and perhaps a network."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant.acoustic import Decoding
from sonorant.hmm import Scorer
from sonorant.training._examples import Example, frames_in, spread
from sonorant.training._monophones import train_monophones
from sonorant.training._passes import GmmHmm
from sonorant.training._run import Bootstrap, Run, Sizes
from sonorant.training._triphones import final_passes, train_triphones

# The frames used for a model that only provides alignments for the next stage.
_MONOPHONE_FRAMES = 200_000
_TRIPHONE_FRAMES = 700_000


def _monophones(model: GmmHmm, examples: Sequence[Example], sizes: Sizes, run: Run) -> GmmHmm:
    model = replace(model, hmms=model.hmms.with_short_pause())
    return train_monophones(model, examples, sizes.gaussians or 16, run)


def _rough_monophones(model: GmmHmm, examples: Sequence[Example], _: Sizes, run: Run) -> GmmHmm:
    return train_monophones(model, _sample(examples, _MONOPHONE_FRAMES), 4, run)


def _triphones(model: GmmHmm, examples: Sequence[Example], sizes: Sizes, run: Run) -> GmmHmm:
    return train_triphones(
        model, examples, *sizes.of_triphones(examples), run, learn_transform=False
    )


def _rough_triphones(model: GmmHmm, examples: Sequence[Example], _: Sizes, run: Run) -> GmmHmm:
    return _triphones(model, _sample(examples, _TRIPHONE_FRAMES), Sizes(), run)


def _transformed(model: GmmHmm, examples: Sequence[Example], sizes: Sizes, run: Run) -> GmmHmm:
    return train_triphones(
        model, examples, *sizes.of_triphones(examples), run, learn_transform=True
    )


def _final(model: GmmHmm, examples: Sequence[Example], _: Sizes, run: Run) -> GmmHmm:
    return final_passes(model, examples, run)


def _sample(examples: Sequence[Example], frames: int) -> list[Example]:
    return spread(examples, frames / frames_in(examples))


class Stage(NamedTuple):
    name: str
    # Roughly how much of the whole run is done when it starts.
    fraction: float
    train: Callable[[GmmHmm, Sequence[Example], Sizes, Run], GmmHmm]


class Recipe(NamedTuple):
    stages: Sequence[Stage]
    decoding: Decoding
    network: Callable[[Bootstrap, Run], Scorer] | None = None
    # The optional part of an installation that it needs.
    extra: str | None = None


def _network(bootstrap: Bootstrap, run: Run) -> Scorer:
    from sonorant.training._neural.network import train_network

    return train_network(bootstrap, run)


def _small_hybrid(bootstrap: Bootstrap, run: Run) -> Scorer:
    from sonorant.training._hybrid.network import train_hybrid

    return train_hybrid(bootstrap, run)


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
