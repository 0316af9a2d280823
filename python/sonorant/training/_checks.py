"""The options of `train_acoustic` that can be refused before any work is done."""

from sonorant._runtime.extras import require
from sonorant._runtime.options import check_choice, check_range, check_seed
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd, Normalization
from sonorant.ngram import NgramModel
from sonorant.training._grammars import GRAMMARS
from sonorant.training._recipes import RECIPES
from sonorant.training._run import Sizes


def check_recipe(recipe: str, sizes: Sizes, held_out: float, seed: int) -> None:
    check_choice("recipe", recipe, RECIPES)
    check_range("states", sizes.states, 1, 100_000)
    check_range("gaussians", sizes.gaussians, 1, 1024)
    check_range("epochs", sizes.epochs, 1, 10_000)
    check_range("held_out", held_out, 0, 0.5)
    check_seed(seed)
    if needed := RECIPES[recipe].extra:
        require(needed, f"the recipe {recipe!r}")
    if sizes.epochs is not None and not RECIPES[recipe].network:
        raise InputError(f"epochs are for networks, and the recipe {recipe!r} trains none")


def check_language_model(wanted: NgramModel | str | None, *, extra_text: bool) -> None:
    if isinstance(wanted, str):
        check_choice("language model", wanted, GRAMMARS)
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
