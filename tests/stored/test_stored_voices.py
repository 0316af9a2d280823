"""Stored voices still speak. `make.py` wrote the archives."""

from pathlib import Path

import pytest

import sonorant
from sonorant._store.store import Store
from sonorant.errors import ModelError
from sonorant.jobs import restore_task
from sonorant.recognition import Recognizer
from tests import toy
from tests.stored.archives import as_version_1000, unpacked
from tests.stored.examples import VOICE_TASK

ARCHIVES = sorted(Path(__file__).parent.glob("voices/*.tar.xz"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name)
def stored(request, tmp_path_factory):
    return unpacked(request.param, tmp_path_factory.mktemp("voices"))


def test_the_first_archive_stays():
    assert ARCHIVES[0].name == "1.tar.xz"


def test_a_voice_of_units_is_understood(stored, toy_model):
    text = " ".join(toy.sentence(2000, 3))
    speech = sonorant.speak(text, voice=stored / "units")
    assert Recognizer(toy_model).transcribe(speech).text == text


def test_a_piper_voice_speaks_and_times_its_words(stored):
    speech = sonorant.speak("Good morning", voice=stored / "piper")
    first, second = speech.words
    assert 0 < first.duration < second.duration < speech.duration
    assert speech.samples.std() > 0.01


def test_a_voice_job_keeps_its_task(stored):
    [job] = Store(str(stored / "store")).jobs.all(strict=True)
    task = restore_task(job.kind, job.task)
    assert (task.speaker, list(task.sources())) == ("ana", list(VOICE_TASK.sources()))


@pytest.mark.parametrize("name", ["units", "piper"])
def test_a_newer_version_is_refused(stored, name, tmp_path):
    newer = as_version_1000(stored / name, tmp_path)
    with pytest.raises(ModelError, match=r"format version 1000.*upgrade Sonorant"):
        sonorant.speak("sami", voice=newer)
