"""What users stored with a release opens in every later one. `make.py` wrote the archives."""

from pathlib import Path

import pytest

from sonorant._store.store import Store
from sonorant.acoustic import SpeechModel
from sonorant.commands import CommandModel, CommandRecognizer
from sonorant.errors import ModelError
from sonorant.events import ClassSet, EventDetector, EventModel
from sonorant.jobs import restore_task
from sonorant.jobs._queue import Request, find_retry
from sonorant.ngram import NgramModel
from sonorant.recognition import Recognizer
from sonorant.text.diacritics import DiacriticsModel
from sonorant.text.g2p import G2PModel
from sonorant.text.stress import StressModel
from sonorant.text.syllables import SyllableModel
from sonorant.training._events.examples import covering
from tests import toy
from tests.events.checks import agreement
from tests.playback import Playback, frames_of
from tests.stored.archives import as_version_1000, unpacked
from tests.stored.examples import SENTENCES, TASKS, TUNES, tune

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
LOADERS = {
    "monophones": SpeechModel,
    "events-hmm": EventModel,
    "commands": CommandModel,
    "ngram": NgramModel,
    "diacritics": DiacriticsModel,
    "stress": StressModel,
    "syllables": SyllableModel,
    "g2p": G2PModel,
}


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name)
def stored(request, tmp_path_factory):
    return unpacked(request.param, tmp_path_factory.mktemp("stored"))


def test_the_first_archive_stays():
    assert ARCHIVES[0].name == "1.tar.xz"


@pytest.mark.parametrize("name", ["monophones", "small-hybrid", "two-passes"])
def test_speech_models(stored, name):
    assert len(toy.mistakes(Recognizer(stored / name))) <= 2


def test_a_speech_model_keeps_its_own_language_pack(stored):
    assert SpeechModel.load(stored / "monophones").pronunciations("qasi") == [tuple("kasi")]


def test_a_ctc_model(stored):
    heard = Recognizer(stored / "ctc").transcribe(Playback().say(frames_of("hello world")))
    assert heard.text.lower() == "hello world"


@pytest.mark.parametrize("name", ["events-hmm", "events-hierarchy"])
def test_event_models(stored, name):
    _, audio, phones = toy.held_out()[0]
    truth = ClassSet.load("events").apply(covering(phones, audio.duration))
    assert agreement(EventDetector(stored / name).detect(audio).events, truth, audio.duration) > 0.8


def test_commands(stored):
    recognizer = CommandRecognizer(stored / "commands", sensitivity=1)
    assert [recognizer.transcribe(tune(name)).text for name in TUNES] == list(TUNES)


@pytest.mark.parametrize("name", ["ngram", "ngram.bin"])
def test_language_models(stored, name):
    expected = NgramModel.train(SENTENCES, order=3).score_batch(SENTENCES)
    assert NgramModel.load(stored / name).score_batch(SENTENCES) == pytest.approx(expected, abs=0.1)


def test_text_models(stored):
    restored = DiacriticsModel.load(stored / "diacritics").restore("fata are un caine")
    assert restored in ("fata are un câine", "fată are un câine")
    assert StressModel.load(stored / "stress").stress(["kumi"]) == [1]
    assert SyllableModel.load(stored / "syllables").split(["kumi"]) == [("ku", "mi")]
    ((listed,), (guessed,)) = G2PModel.load(stored / "g2p").pronounce(["sami", "kumi"])
    assert (listed.guessed, listed.phones, guessed.phones) == (False, tuple("SAMI"), tuple("KUMI"))


def test_a_store_keeps_its_models_corpora_and_jobs(stored, tmp_path):
    store = Store(str(stored / "store"))
    model, corpus = store.models.get("model"), store.corpora.get("corpus")
    assert model.model_info().kind == "ngram"
    assert "fată" in NgramModel.load(store.fetch(model.content, tmp_path))
    text = (store.fetch(corpus.content, tmp_path) / "text.txt").read_text("utf-8")
    assert text.split("\n") == SENTENCES
    jobs = {job.model: job for job in store.jobs.all(strict=True)}
    assert jobs["cancelled"].done
    for task in TASKS:
        job = jobs[task.kind]
        assert list(restore_task(job.kind, job.task).sources()) == list(task.sources())
        assert find_retry(store, Request(task.kind, task, False, task.kind)) == job


@pytest.mark.parametrize("name", LOADERS)
def test_each_kind_of_model_refuses_a_newer_version(stored, name, tmp_path):
    newer = as_version_1000(stored / name, tmp_path)
    with pytest.raises(ModelError, match=r"format version 1000.*upgrade Sonorant"):
        LOADERS[name].load(newer)
