"""Every method learns the toy language, whose boundaries are known."""

from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from sonorant._runtime import extras
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.events import ClassSet, EventDetector, EventModel
from sonorant.formats import read_spans
from sonorant.results import Span
from sonorant.training import Augmentation, train_acoustic, train_events
from sonorant.training._events.closures import split_closures
from sonorant.training._events.examples import covering, examples_of
from tests import toy
from tests.events.checks import agreement, assert_covers, assert_same, in_chunks

SMALL = {"hidden": 12, "epochs": 3}
CASES = [
    ("tdnn", "events", SMALL),
    ("hmm", "events", {"gaussians": 2}),
    ("svm", "events", {}),
    ("svm-nmd", "events", {}),
    ("svm-hmm", "voicing", {}),
    ("small-mlp", "events", {"optimizer": "rprop", "epochs": 40}),
    ("mfcc-mlp", "clustered-3", SMALL),
    ("flat-mlp", "phones", {**SMALL, "features": "mfcc", "context": "adjacent"}),
    ("discriminative-mlp", "phones", SMALL),
    ("hierarchical-mlp", "phones", {**SMALL, "tree": "clustered"}),
]


@pytest.fixture(scope="module")
def train(toy_corpus):
    corpus = toy_corpus[:20]
    labels = {u.id: read_spans(u.audio.with_suffix(".phn"), level="phone") for u in corpus}

    def train(utterances=corpus, rename=None, **options):
        names = rename or {}
        renamed = {
            id: [replace(span, label=names.get(span.label, span.label)) for span in spans]
            for id, spans in labels.items()
        }
        return train_events(utterances, **{"labels": renamed, "threads": 1, **options})

    return train


def right(model, classes, rename=None):
    _, audio, phones = toy.held_out()[0]
    phones = [replace(span, label=(rename or {}).get(span.label, span.label)) for span in phones]
    truth = classes.apply(covering(phones, audio.duration))
    return agreement(EventDetector(model).detect(audio).events, truth, audio.duration)


@pytest.mark.parametrize(("method", "classes", "options"), CASES, ids=[case[0] for case in CASES])
def test_each_method_learns_streams_and_is_stored(train, tmp_path, method, classes, options):
    model = train(method=method, classes=classes, **options)
    learnt = model.card["training"].get("classes")
    assert right(model, ClassSet(learnt) if learnt else ClassSet.load(classes)) > 0.8

    model.save(tmp_path / "model")
    detector, audio = EventDetector(tmp_path / "model"), toy.held_out()[1][1]
    found = EventDetector(model).detect(audio, posteriors=True)
    assert_covers(found.events, audio.duration)
    assert_same(in_chunks(detector, audio, [0, 1, 500, *range(700, 30000, 1111)]), found)
    (silence,) = detector.detect(Audio(np.zeros(8000), 8000)).events
    assert silence.label == (learnt or ClassSet.load(classes)).get("h#")
    for length in (100, 450, 700):
        assert_covers(detector.detect(Audio(audio.samples[:length], 16000)).events, length / 16000)


@pytest.mark.parametrize("combination", ["phones", "product", "confidence", "mean-confidence"])
def test_each_combination_of_the_english_tree(train, tmp_path, combination):
    english = {"A": "aa", "I": "iy", "U": "uw"}
    options = {"classes": "phones", "combination": combination, **SMALL}
    train(rename=english, method="hierarchical-mlp", **options).save(tmp_path / "m")
    model = EventModel.load(tmp_path / "m")
    assert right(model, ClassSet.load("phones"), english) > 0.8
    # However the levels are weighted, the scores are as sharp as those of their plain product.
    hierarchy = model.classifier
    groups = hierarchy.groups[-len(hierarchy.weights) :]
    even = hierarchy.combine([np.full((1, max(g) + 1), 1 / np.e) for g in groups])
    np.testing.assert_allclose(even, -1 if combination == "phones" else -4, rtol=1e-3)


def test_the_small_mlp_has_the_published_size_and_keeps_its_classes(train):
    model = train(method="small-mlp", epochs=1)
    assert model.parameters == 952
    assert EventDetector(model).detect(toy.held_out()[0][1]).summary.syllables is None
    with pytest.raises(InputError, match="keeps the classes that it was trained with"):
        model.with_classes("voicing")


def test_transcripts_are_aligned_and_failures_named(train, toy_corpus, toy_model):
    corpus = [replace(toy_corpus[0], text=None), *toy_corpus[1:12]]
    news = []
    options = {"labels": None, "aligner": toy_model, "split_stops": False, "progress": news.append}
    model = train(corpus, method="hmm", gaussians=1, **options)
    assert right(model, ClassSet.load("events")) > 0.85
    assert model.card["training"]["skipped"] == {"000": "it has no transcript"}
    assert "labels: skipped 000: it has no transcript" in map(str, news)


def test_the_seed_alone_decides_the_model(train, toy_corpus):
    options = {"augmentation": Augmentation(channels=1), "hidden": 4, "epochs": 1}
    one, two, other = (
        toy.fingerprint(train(toy_corpus[:2], **options, **more))["sha256"]
        for more in ({}, {"threads": 2}, {"seed": 1})
    )
    assert one == two != other


def test_blas_keeps_to_one_thread(train, toy_corpus):
    """Whether more would change the last bits depends on the machine, so they are counted."""
    counts = set()

    def count(progress):
        if progress.stage == "training":
            counts.update(e["num_threads"] for e in threadpool_info() if e["user_api"] == "blas")

    with threadpool_limits(2, "blas"):
        train(toy_corpus[:2], hidden=4, epochs=1, threads=2, progress=count)
    assert counts == {1}


def test_labels_move_with_altered_copies():
    samples = np.zeros(24000, np.float32)
    samples[8000:16000] = np.random.default_rng(0).normal(0, 0.1, 8000)
    phones, copies = covering([Span("s", 0.5, 1.0)], 1.5), Augmentation(voices=2, channels=10)
    errors = []
    for each in examples_of(
        Audio(samples, 16000), phones, "bands", copies, np.random.default_rng(0)
    ):
        start = np.array(each.phones)[each.frames].tolist().index("s")
        level = each.features[:, 32:48].astype(float) - each.features[:, 56:].mean(axis=1)[:, None]
        rise = np.diff(level.mean(axis=1))
        errors.append(abs(rise[3:].argmax() + 4 - start))
    assert np.percentile(errors, 75) <= 1


def test_a_stop_becomes_its_closure_and_its_burst():
    random, time = np.random.default_rng(0), np.arange(3200) / 16000
    vowel = sum(np.sin(2 * np.pi * 120 * k * time) / k for k in range(1, 30)) / 10
    burst = np.diff(random.normal(0, 0.03, 801))
    samples = np.concatenate([vowel, np.zeros(1280), burst, vowel])
    audio = Audio(samples + random.normal(0, 1e-4, len(samples)), 16000)
    aligned = [Span("aa", 0, 0.19), Span("k", 0.19, 0.34), Span("aa", 0.34, 0.53)]
    found = split_closures(audio, aligned, ClassSet.load("events"))
    assert [span.label for span in found] == ["aa", "kcl", "k", "aa"]
    assert [span.end for span in found] == pytest.approx([0.2, 0.28, 0.33, 0.53], abs=0.008)

    tapped = [Span("aa", 0, 0.08), Span("t", 0.08, 0.12), Span("aa", 0.12, 0.2)]
    found = split_closures(Audio(vowel, 16000), tapped, ClassSet.load("events"))
    assert [span.label for span in found] == ["aa", "dx", "aa"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "magic"}, "unknown method 'magic'; choose from: tdnn, "),
        ({"gaussians": 2}, "the method tdnn has no option gaussians; that is for hmm"),
        ({"optimizer": "sgd"}, "unknown optimizer 'sgd'"),
        ({"epochs": 0}, "epochs must be from 1"),
        ({"classes": {"A": "vowel"}}, "no class for I K M S U"),
        ({"classes": {"*": "all", "h#": "all"}}, "all the labels are of the one class all"),
        ({"method": "hierarchical-mlp"}, "lacks A I U; choose the tree 'clustered'"),
        ({"labels": {}}, "0 of 20 utterances can be used; 000: it has no timed labels"),
    ],
)
def test_bad_settings_name_their_cause(train, options, cause):
    with pytest.raises(InputError, match=cause):
        train(**options)


def test_only_the_hmm_trains_without_the_extra(train, toy_corpus, monkeypatch):
    monkeypatch.setitem(extras._MODULES, "train", ("no_such_module",))
    for work in (train, lambda: train_acoustic(toy_corpus, recipe="small-hybrid")):
        with pytest.raises(InputError, match="needs no_such_module; install the `train` extra"):
            work()
    assert train(toy_corpus[:3], method="hmm", gaussians=1).method == "hmm"
