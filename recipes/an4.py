"""Each acoustic recipe on AN4, with a unigram of its training text: `python -m recipes.an4`."""

import argparse
from pathlib import Path
from statistics import mean

from sonorant.corpus import read_corpus
from sonorant.lexicon import read_lexicon
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate
from sonorant.training import train_acoustic

RECIPES = ("neural", "gaussian", "triphone", "monophone")


def error_rate(folder: Path, recipe: str, seed: int) -> float:
    model = train_acoustic(
        folder / "train.tsv",
        lexicon=read_lexicon(folder / "an4.dic"),
        language_model="unigram",
        recipe=recipe,
        seed=seed,
    )
    recognizer, test = Recognizer(model), read_corpus(folder / "test.tsv")
    heard = [recognizer.transcribe(each.read()).text for each in test]
    return word_error_rate([(each.text or "").lower() for each in test], heard)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--recipes", nargs="+", default=RECIPES)
    options = parser.parse_args()
    for recipe in options.recipes:
        rates = [error_rate(options.data / "an4", recipe, seed) for seed in range(options.seeds)]
        each = ", ".join(f"{rate:.1%}" for rate in rates)
        print(f"{recipe:9} {mean(rates):.1%} word errors; by seed: {each}", flush=True)


if __name__ == "__main__":
    main()
