"""Compares the published methods: `python -m recipes.event_methods detectors|phones`.

All learn from LibriSpeech, labelled by forced alignment, and none from TIMIT. `detectors` trains
the six detectors of events, and `phones` the phone recognisers.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks._events import Labelled, timit
from sonorant.alignment import Aligner
from sonorant.corpus import read_corpus
from sonorant.events import ClassSet, EventDecoding, EventDetector, EventModel
from sonorant.events.parts import RATE, FeatureKind
from sonorant.results import Span
from sonorant.scoring import Report, bootstrap_test, score
from sonorant.training._events import hierarchy, networks
from sonorant.training._events.discriminative import trained_globally
from sonorant.training._events.examples import Example, Labelling
from sonorant.training._events.run import Options, Run
from sonorant.training._events.train import METHODS, hold_out, prepare

Models = Iterator[tuple[str, EventModel]]
# The events of each utterance.
Found = list[Sequence[Span]]


class Corpus:
    """Every `step`th utterance of the training set, analysed once for each kind of features."""

    def __init__(self, data: Path, step: int, classes: str) -> None:
        self.utterances = read_corpus(data / "librispeech/train.tsv")[::step]
        self.classes, self.seed = ClassSet.load(classes), 0
        self.labelling = Labelling(None, Aligner(), ClassSet.load("events"), split_stops=True)
        self.examples = cache(self._examples)

    def _examples(self, kind: FeatureKind) -> tuple[list[Example], list[Example]]:
        training, held = hold_out(
            prepare(self.utterances, self.labelling, kind, None, 0, None)[0], 0.06
        )
        print(f"({sum(len(each.frames) for each in training) / 6000:.0f} minutes of {kind})")
        return training, held

    def run(self, method: str, **options) -> Run:
        chosen = METHODS[method]
        kind = options.get("features", chosen.features)
        run = Run.of(method, kind, *self.examples(kind), self.classes, on_phones=chosen.on_phones)
        return replace(run, options=Options(**options), seed=self.seed)

    def train(self, method: str, **options) -> EventModel:
        return METHODS[method].train(self.run(method, **options))


def detectors(corpus: Corpus) -> Models:
    yield "hmm, 8 Gaussians", corpus.train("hmm")
    yield "hmm, 1 Gaussian", corpus.train("hmm", gaussians=1)
    # The three differ only in what follows the SVMs.
    yield "svm", (svm := corpus.train("svm"))
    yield "svm-nmd", svm.with_decoding(EventDecoding(method="deconvolution"))
    yield "svm-hmm", svm.with_decoding(EventDecoding())
    yield "small-mlp", corpus.train("small-mlp")
    yield "small-mlp, rprop", corpus.train("small-mlp", optimizer="rprop")
    yield "mfcc-mlp", corpus.train("mfcc-mlp")


def phones(corpus: Corpus) -> Models:
    yield "flat", (flat := corpus.train("flat-mlp"))
    run = corpus.run("hierarchical-mlp")
    trees = {
        "knowledge": [ClassSet.load(level) for level in hierarchy.TREES["knowledge"]],
        "clustered": hierarchy.clustered(run, flat, hierarchy.tree_sizes(run)),
    }
    coarsest = {phone: trees["clustered"][0].get(phone) for phone in run.units.names}
    for name in sorted(set(coarsest.values())):
        print("(a cluster:", *(p for p in coarsest if coarsest[p] == name), end=")\n")
    for name, tree in trees.items():
        network = hierarchy.train_hierarchy(run, tree)
        for how in ("phones", "product", "confidence", "mean-confidence", "trained"):
            combined = hierarchy.combined(run, network, how)
            yield f"{name}, {how}", run.model(combined, networks.PHONE_DECODING)
    yield "flat, trained globally", trained_globally(corpus.run("flat-mlp"), flat)
    yield "flat, mfcc", corpus.train("flat-mlp", features="mfcc", hidden=300)
    yield "flat, adjacent frames", corpus.train("flat-mlp", context="adjacent")


def librispeech(data: Path, labelling: Labelling) -> list[Labelled]:
    """An eighth of the test set, whose four speakers are not in the training set."""
    test = read_corpus(data / "librispeech/test.tsv")[::8]
    heard = [(each, each.read(rate=RATE)) for each in test]
    return [Labelled(audio, labelling.phones(each, audio), False) for each, audio in heard]


def report(test: Sequence[Labelled], found: Sequence[Found], classes: str, method: str) -> Report:
    """What every seed found in an utterance makes one block for the bootstrap."""
    said = [ClassSet.load(classes).apply(each.phones) for each in test]
    blocks = {str(n + 1): str(n % len(test)) for n in range(len(found) * len(test))}
    heard = [events for seed in found for events in seed]
    return score(said * len(found), heard, method=method, speakers=blocks, threads=1)


def print_table(
    test: Sequence[Labelled], found: dict[str, list[Found]], classes: str, method: str
) -> None:
    """`Change` is in accuracy, from the first model, and `Seeds` is the range of accuracy."""
    print("| Model | Correct | Accuracy | Change | Seeds | Within 20 ms |\n" + "|---" * 6 + "|")
    baseline = None
    for name, seeds in found.items():
        own = report(test, seeds, classes, method)
        baseline = baseline or own
        gain = bootstrap_test(baseline, own, by="speaker")
        each = [100 * report(test, [seed], classes, method).counts.accuracy for seed in seeds]
        print(
            f"| {name} | {100 * own.counts.correctness:.1f} | {100 * own.counts.accuracy:.1f} | "
            f"{100 * gain.difference:+.1f} ({100 * gain.low:+.1f}, {100 * gain.high:+.1f}) | "
            f"{min(each):.1f}–{max(each):.1f} | {100 * own.boundary_errors().agreement(0.02):.1f} |"
        )


def detected(models: Models, tests: dict[str, list[Labelled]]) -> dict[str, dict[str, list[Found]]]:
    """By test and by model, what each of that name found."""
    found: dict[str, dict[str, list[Found]]] = {title: {} for title in tests}
    for name, model in models:
        print(f"({name}: {model.parameters} parameters)", flush=True)
        detect = EventDetector(model).detect
        for title, test in tests.items():
            found[title].setdefault(name, []).append([detect(each.audio).events for each in test])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=("detectors", "phones"))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--step", type=int, help="use every STEPth utterance; 8, and 16 for phones")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    tests = {"The TIMIT sample": timit(options.data)}
    if options.experiment == "detectors":
        classes, methods, experiment = "events", ["htk", "aat"], detectors
        corpus = Corpus(options.data, options.step or 8, classes)
    else:
        classes, methods, experiment = "timit-39", ["htk"], phones
        corpus = Corpus(options.data, options.step or 16, classes)
        tests["LibriSpeech"] = librispeech(options.data, corpus.labelling)

    def models() -> Models:
        for seed in range(options.seeds):
            corpus.seed = seed
            yield from experiment(corpus)

    for title, found in detected(models(), tests).items():
        for method in methods:
            print(f"\n{title}, by {method}: per cent, with 95 % intervals\n")
            print_table(tests[title], found, classes, method)


if __name__ == "__main__":
    main()
