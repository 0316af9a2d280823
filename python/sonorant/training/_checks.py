"""The options of `train_acoustic` that can be refused before any work is done."""

from collections.abc import Mapping

from sonorant._runtime.extras import require
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.ngram import NgramModel
from sonorant.training._grammars import GRAMMARS
from sonorant.training._recipes import RECIPES
from sonorant.training._run import Sizes


def check_recipe(recipe: str, sizes: Sizes, held_out: float, seed: int) -> None:
    _check_choice("recipe", recipe, RECIPES)
    for name, value, least, most in (
        ("states", sizes.states, 1, 100_000),
        ("gaussians", sizes.gaussians, 1, 1024),
        ("epochs", sizes.epochs, 1, 10_000),
        ("held_out", held_out, 0, 0.5),
        ("seed", seed, 0, 2**64 - 1),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} must be from {least} to {most}, not {value}")
    if needed := RECIPES[recipe].extra:
        require(needed, f"the recipe {recipe!r}")
    if sizes.epochs is not None and not RECIPES[recipe].network:
        raise InputError(f"epochs are for networks, and the recipe {recipe!r} trains none")


def check_language_model(wanted: NgramModel | str | None, *, extra_text: bool) -> None:
    if isinstance(wanted, str):
        _check_choice("language model", wanted, GRAMMARS)
    if extra_text and isinstance(wanted, NgramModel):
        raise InputError("extra text is for building a language model, but one was given")


def checked_analysis(analysis: Analysis | str, recipe: str) -> Analysis:
    if isinstance(analysis, str):
        analysis = Analysis.named(analysis)
    FrontEnd(analysis, Normalization())  # Refuses what is not a cepstrum.
    if analysis.needs_two_passes and recipe != "small-hybrid":
        raise InputError("a front end of two passes needs the recipe 'small-hybrid'")
    if analysis.kind == "packet-cepstra" and recipe == "neural":
        raise InputError("wavelet packets have too few bands for the recipe 'neural'")
    return analysis


def _check_choice(what: str, name: str, choices: Mapping[str, object]) -> None:
    if name not in choices:
        raise InputError(f"unknown {what} {name!r}; choose one of: {', '.join(choices)}")
