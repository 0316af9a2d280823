"""Compares the published methods: `python -m recipes.event_methods detectors|phones`.

All learn from LibriSpeech, labelled by forced alignment, and none from TIMIT. `detectors` trains
the six detectors of events, and `phones` the phone recognisers.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks._events import Labelled, scores, timit
from sonorant.alignment import Aligner
from sonorant.corpus import read_corpus
from sonorant.events import ClassSet, EventDecoding, EventDetector, EventModel
from sonorant.events._features import RATE, Kind
from sonorant.training._events import hierarchy, networks
from sonorant.training._events.discriminative import trained_globally
from sonorant.training._events.examples import Example, Labelling
from sonorant.training._events.run import Options, Run
from sonorant.training._events.train import METHODS, hold_out, prepare

Models = Iterator[tuple[str, EventModel]]


class Corpus:
    """Every `step`th utterance of the training set, analysed once for each kind of features."""

    def __init__(self, data: Path, step: int, classes: str, seed: int) -> None:
        self.utterances = read_corpus(data / "librispeech/train.tsv")[::step]
        self.classes, self.seed = ClassSet.load(classes), seed
        self.labelling = Labelling(None, Aligner(), ClassSet.load("events"), split_stops=True)
        self.examples = cache(self._examples)

    def _examples(self, kind: Kind) -> tuple[list[Example], list[Example]]:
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
    yield "hmm, 1 Gaussian", corpus.train("hmm", gaussians=1)
    yield "hmm, 8 Gaussians", corpus.train("hmm")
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


def measured(model: EventModel, test: Sequence[Labelled], classes: str, methods: list[str]) -> str:
    found = [EventDetector(model).detect(each.audio).events for each in test]
    phones = [each.phones for each in test]
    return " | ".join(str(scores(phones, found, classes, method)) for method in methods)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=("detectors", "phones"))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--step", type=int, help="use every STEPth utterance; 8, and 16 for phones")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    sample = timit(options.data)
    print("Parameters; then correctness, accuracy and boundaries within 20 ms, ", end="")
    if options.experiment == "detectors":
        print("by HTK's costs and by AAT: TIMIT's test speakers || all eight")
        classes, methods, experiment = "events", ["htk", "aat"], detectors
        corpus = Corpus(options.data, options.step or 8, classes, options.seed)
        tests = [[each for each in sample if not each.development], sample]
    else:
        print("by HTK's costs on 39 phones: LibriSpeech || TIMIT")
        classes, methods, experiment = "timit-39", ["htk"], phones
        corpus = Corpus(options.data, options.step or 16, classes, options.seed)
        tests = [librispeech(options.data, corpus.labelling), sample]

    def show(name: str, model: EventModel) -> None:
        results = " || ".join(measured(model, test, classes, methods) for test in tests)
        print(f"{name:28} {model.parameters:7} {results}", flush=True)

    for name, model in experiment(corpus):
        show(name, model)
    show("the bundled tdnn", EventModel.load().with_classes(classes))


if __name__ == "__main__":
    main()
