"""Each acoustic recipe trained on AN4 alone: `python -m recipes.an4`."""

import argparse
from pathlib import Path
from statistics import mean

from sonorant.corpus import read_corpus
from sonorant.lexicon import read_lexicon
from sonorant.ngram import NgramModel
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate
from sonorant.training import train_acoustic

RECIPES = ("neural", "gaussian", "triphone", "monophone")


def error_rates(folder: Path, recipe: str, seed: int) -> dict[str, float]:
    """With the default language model, and with the unigram that is usual for this corpus."""
    corpus, test = read_corpus(folder / "train.tsv"), read_corpus(folder / "test.tsv")
    model = train_acoustic(
        corpus, lexicon=read_lexicon(folder / "an4.dic"), recipe=recipe, seed=seed
    )
    unigram = NgramModel.train([(each.text or "").lower() for each in corpus], order=1)
    said, clips = [(each.text or "").lower() for each in test], [each.read() for each in test]
    recognizers = {
        "trigram": Recognizer(model),
        "unigram": Recognizer(model.with_language_model(unigram)),
    }
    return {
        name: word_error_rate(said, [recognizer.transcribe(audio).text for audio in clips])
        for name, recognizer in recognizers.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--recipes", nargs="+", default=RECIPES)
    options = parser.parse_args()
    for recipe in options.recipes:
        runs = [error_rates(options.data / "an4", recipe, seed) for seed in range(options.seeds)]
        for grammar in runs[0]:
            rates = [run[grammar] for run in runs]
            each = ", ".join(f"{rate:.1%}" for rate in rates)
            print(f"{recipe:9} {grammar} {mean(rates):.1%} errors; by seed: {each}", flush=True)


if __name__ == "__main__":
    main()
