"""`train_events`: from a corpus to a detector of any method."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from threadpoolctl import threadpool_limits

from sonorant._runtime.extras import require
from sonorant._runtime.options import check_choice, check_range, check_seed
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.corpus import Utterance, read_corpus
from sonorant.errors import InputError, LimitError
from sonorant.events import FRAMES_PER_SECOND, Classes, ClassSet, EventModel
from sonorant.events.parts import RATE, FeatureKind
from sonorant.results import Span
from sonorant.training._augmentation import Augmentation
from sonorant.training._events.examples import Example, Labelling, examples_of
from sonorant.training._events.run import (
    Combination,
    Context,
    Optimizer,
    Options,
    Run,
    Tree,
    counts,
)
from sonorant.training._progress import Progress, Reporter
from sonorant.training._run import start_workers


class Method(NamedTuple):
    # The module of this package and the function in it, imported when needed since most need JAX.
    trainer: str
    features: FeatureKind
    # Whether it learns phones, from which the classes are summed.
    on_phones: bool
    options: tuple[str, ...]

    def train(self, run: Run) -> EventModel:
        model: EventModel = resolve_name(f"{__package__}.{self.trainer}")(run)
        return model


_FITTED = ("hidden", "epochs", "optimizer")
_OF_PHONES = (*_FITTED, "features", "context")
METHODS = {
    "tdnn": Method("networks:tdnn", "bands", True, _FITTED),
    "hmm": Method("hmm:hmm", "mfcc", False, ("gaussians",)),
    "svm": Method("svm:svm", "cues", False, ()),
    "svm-nmd": Method("svm:svm", "cues", False, ()),
    "svm-hmm": Method("svm:svm", "cues", False, ()),
    "small-mlp": Method("networks:small_mlp", "cues", False, _FITTED),
    "mfcc-mlp": Method("networks:mfcc_mlp", "mfcc", False, (*_FITTED, "context")),
    "flat-mlp": Method("networks:flat_mlp", "f49", True, _OF_PHONES),
    "hierarchical-mlp": Method(
        "hierarchy:hierarchical_mlp", "f49", True, (*_OF_PHONES, "tree", "combination")
    ),
    "discriminative-mlp": Method("discriminative:discriminative_mlp", "f49", True, _OF_PHONES),
}
_CLUSTERED = re.compile(r"clustered-(\d{1,3})")

_CHOICES = {
    "optimizer": get_args(Optimizer),
    "features": ("f49", "mfcc"),
    "context": get_args(Context),
    "tree": get_args(Tree),
    "combination": get_args(Combination),
}
_MOST = {"gaussians": 256, "hidden": 4096, "epochs": 10_000}
_FEWEST_UTTERANCES, _MOST_HELD_FRAMES = 20, 60_000
_MOST_PHONES = 256


def train_events(
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    *,
    method: str = "tdnn",
    classes: Classes = "events",
    labels: Mapping[str, Sequence[Span]] | None = None,
    aligner: str | os.PathLike[str] | SpeechModel = "en",
    split_stops: bool | None = None,
    augmentation: Augmentation | None = None,
    gaussians: int | None = None,
    hidden: int | None = None,
    epochs: int | None = None,
    optimizer: Optimizer | None = None,
    features: Literal["f49", "mfcc"] | None = None,
    context: Context | None = None,
    tree: Tree | None = None,
    combination: Combination | None = None,
    held_out: float = 0.04,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> EventModel:
    """Train a detector of `classes` or, with `classes="phones"`, a phone recogniser.

    `labels` gives the timed phones of each utterance, by id. Without it, the speech model `aligner`
    finds them from the transcripts. `split_stops` then divides each stop into its closure and its
    burst by rules on the signal; it is on for aligned phones, and off for given ones.

    `classes` is a `ClassSet`, its name, its file or its mapping; or `clustered-N`, for N classes of
    the phones that a first recogniser confuses.

    | `method` | Its options |
    |---|---|
    | `tdnn`, `small-mlp` | `hidden`, `epochs`, `optimizer` |
    | `hmm` | `gaussians` |
    | `svm`, `svm-nmd`, `svm-hmm` | none |
    | `mfcc-mlp` | those of `tdnn`, and `context` |
    | `flat-mlp`, `discriminative-mlp` | those of `mfcc-mlp`, and `features` |
    | `hierarchical-mlp` | those of `flat-mlp`, `tree` and `combination` |

    All but `hmm` need the extra `train`. The share `held_out` of the utterances, up to ten
    minutes, decides when to stop, and measures the model for its card. Utterances that cannot be
    used are passed over; `progress` and the card name each, with the reason. The same data and
    `seed` give the same model, whatever the number of `threads`, which only label and analyse.
    """
    options = Options(
        gaussians=gaussians,
        hidden=hidden,
        epochs=epochs,
        optimizer=optimizer,
        features=features,
        context=context,
        tree=tree,
        combination=combination,
    )
    _check_options(method, options, held_out, seed)
    clusters = _CLUSTERED.fullmatch(classes) if isinstance(classes, str) else None
    if clusters or method != "hmm":
        require("train", "clustering phones" if clusters else f"the method {method}")
    class_set = ClassSet.of("phones" if clusters else classes)
    labelling = Labelling(
        labels,
        Aligner(aligner) if labels is None else None,
        class_set,
        labels is None if split_stops is None else split_stops,
    )
    _check_phones(labelling)
    utterances = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    chosen, reporter = METHODS[method], Reporter(progress)
    kind: FeatureKind = features or chosen.features

    reporter.begin("labels", 0.0)
    reporter.say(f"labelling and analysing {len(utterances)} utterances")
    copies, skipped = prepare(utterances, labelling, kind, augmentation, seed, threads)
    for id_, reason in skipped.items():
        reporter.say(f"skipped {id_}: {reason}")
    if len(skipped) > len(copies) or not copies:
        first = next((f"; {id_}: {reason}" for id_, reason in skipped.items()), "")
        raise InputError(f"{len(copies)} of {len(utterances)} utterances can be used{first}")
    training, held = hold_out(copies, held_out)
    facts: dict[str, Any] = {
        "utterances": len(copies) - len(held),
        "seconds": sum(len(e.frames) for e in training if not e.augmented) / FRAMES_PER_SECOND,
        "labels": "given" if labels is not None else "automatic, by forced alignment",
        "stops_split_automatically": labelling.split_stops,
        "options": {name: value for name, value in asdict(options).items() if value is not None},
        "seed": seed,
        "skipped": skipped,
    }

    def report(message: str, share: float) -> None:
        reporter.begin("training", 0.15 + 0.8 * share)
        reporter.say(message)

    def start(class_set: ClassSet, on_phones: bool) -> Run:
        checked = held or training[:: len(training) // _FEWEST_UTTERANCES + 1]
        run = Run.of(method, kind, training, checked, class_set, on_phones=on_phones)
        _check_units(run)
        return replace(run, options=options, seed=seed, report=report)

    # The threads of BLAS would change the last bits, and a model must not depend on `threads`.
    with threadpool_limits(1, "blas"):
        if clusters:
            from sonorant.training._events.hierarchy import clustered

            first_run = replace(start(class_set, True), options=Options()).part(0, 0.4)
            recogniser = METHODS["flat-mlp"].train(first_run)
            (class_set,) = clustered(first_run, recogniser, [int(clusters[1])])
            facts["classes"] = dict(class_set.mapping)
        run = start(class_set, chosen.on_phones).part(0.4 if clusters else 0, 1)
        model = chosen.train(run)
    card = {"description": f"Detects {len(model.classes)} classes by the method {method}"}
    return replace(
        model, card={**card, "training": facts, **(_quality(model, run) if held else {})}
    )


def _check_options(method: str, options: Options, held_out: float, seed: int) -> None:
    check_choice("method", method, METHODS)
    for name, value in asdict(options).items():
        if value is None:
            continue
        if name not in METHODS[method].options:
            users = ", ".join(other for other in METHODS if name in METHODS[other].options)
            raise InputError(f"the method {method} has no option {name}; that is for {users}")
        if name in _CHOICES:
            check_choice(name, value, _CHOICES[name])
        else:
            check_range(name, value, 1, _MOST[name])
    check_range("held_out", held_out, 0, 0.5)
    check_seed(seed)


def prepare(
    utterances: Sequence[Utterance],
    labelling: Labelling,
    kind: FeatureKind,
    augmentation: Augmentation | None,
    seed: int,
    threads: int | None,
) -> tuple[list[list[Example]], dict[str, str]]:
    """The copies of each usable utterance, itself first; and why each other one is not usable."""
    augmentation = augmentation or Augmentation()
    augmentation = replace(augmentation, noises=[n.resampled(RATE) for n in augmentation.noises])

    def one(index: int) -> list[Example] | str:
        try:
            audio = utterances[index].read(rate=RATE)
            phones = labelling.phones(utterances[index], audio)
            return examples_of(
                audio, phones, kind, augmentation, np.random.default_rng([seed, index])
            )
        except (InputError, LimitError) as error:
            return str(error)

    with start_workers(threads) as workers:
        results = workers.each(one, range(len(utterances)))
    pairs = zip(utterances, results, strict=True)
    skipped = {utterance.id: result for utterance, result in pairs if isinstance(result, str)}
    return [result for result in results if not isinstance(result, str)], skipped


def hold_out(copies: Sequence[list[Example]], share: float) -> tuple[list[Example], list[Example]]:
    """The examples to train on, and the recordings to test on, whose copies are in neither."""
    held: set[int] = set()
    if share and len(copies) >= _FEWEST_UTTERANCES:
        share = min(share, _MOST_HELD_FRAMES / sum(len(each[0].frames) for each in copies))
        places = np.linspace(0, len(copies), max(round(share * len(copies)), 1) + 2)[1:-1]
        held = set(places.astype(int).tolist())
    training = [e for index, each in enumerate(copies) if index not in held for e in each]
    return training, [copies[index][0] for index in sorted(held)]


def _check_phones(labelling: Labelling) -> None:
    """Refuses phones without a class before any audio is read."""
    if labelling.aligner is not None:
        labelling.classes.classes_of(labelling.aligner.model.phones)
    elif labelling.labels:
        labels = {span.label for spans in labelling.labels.values() for span in spans}
        labelling.classes.classes_of("_".join(label.split()) for label in labels)


def _check_units(run: Run) -> None:
    if len(run.units.names) > _MOST_PHONES:
        raise InputError(
            f"the labels hold {len(run.units.names)} different phones or classes, and the limit is "
            f"{_MOST_PHONES}; are they words?"
        )
    pairs = zip(run.class_names, run.units.tally.frames, strict=True)
    if len(heard := {name for name, frames in pairs if frames}) < 2:
        raise InputError(f"all the labels are of the one class {heard.pop()}")


def _quality(model: EventModel, run: Run) -> dict[str, Any]:
    found = {name: counts(model, run.held, name).accuracy for name in ("aat", "htk")}
    return {"quality": {f"held_out_{name}_accuracy": round(found[name], 4) for name in found}}
