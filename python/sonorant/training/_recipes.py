"""The recipes: each is a series of Gaussian stages, and perhaps a network."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant.acoustic import Decoding
from sonorant.hmm import ONLY, Scorer
from sonorant.ngram import NgramModel
from sonorant.pronunciation import position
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
    # In place of `decoding`, with a language model that spells unknown words.
    spelling: Decoding | None = None

    def search_settings(self, grammar: NgramModel) -> tuple[Decoding, float]:
        """The model's decoding, and the leniency of its Gaussians towards a sentence."""
        if self.spelling and any(position(token) != ONLY for token in grammar.vocabulary):
            return self.spelling, _SPELLING_LENIENCY
        return self.decoding, 1.0


def _network(bootstrap: Bootstrap, run: Run) -> Scorer:
    from sonorant.training._neural.network import train_network

    return train_network(bootstrap, run)


def _small_hybrid(bootstrap: Bootstrap, run: Run) -> Scorer:
    from sonorant.training._hybrid.network import train_hybrid

    return train_hybrid(bootstrap, run)


# Each letter of a spelt word is a token, and pays the language model's price and the word score. At
# the usual weights the search drops letters, or puts short known words in their place.
_SPELLING = Decoding(beam=150, language_weight=13, word_score=5)
# Such a search can spell whatever it hears, and so often fits better than a listed sentence that
# was said.
_SPELLING_LENIENCY = 4.0

_GAUSSIAN = (
    Stage("monophones", 0.3, _rough_monophones),
    Stage("triphones", 0.35, _rough_triphones),
    Stage("transform", 0.5, _transformed),
    Stage("final", 0.8, _final),
)

RECIPES = {
    "gaussian": Recipe(_GAUSSIAN, Decoding(), spelling=_SPELLING),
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
        spelling=_SPELLING,
    ),
    "monophone": Recipe([Stage("monophones", 0.3, _monophones)], Decoding(language_weight=12.0)),
}
