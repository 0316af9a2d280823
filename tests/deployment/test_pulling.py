"""`sonorant models pull --store`, as the chart's Jobs run it."""

import shutil

import pytest

from sonorant._store.pulling import pull_into
from sonorant._store.store import Store
from sonorant.catalog import hub
from sonorant.client import Client
from sonorant.errors import InputError
from tests.serving import running_server
from tests.synthesis import tiny_voice
from tests.trainers import s3_server

USUAL = "en_US-ljspeech-medium"


@pytest.fixture
def voice(tmp_path):
    tiny_voice.write(folder := tmp_path / "voice")
    return folder


def test_a_stored_model_is_not_pulled_again_nor_taken_for_another(tmp_path, voice, monkeypatch):
    asked = []
    monkeypatch.setattr(hub, "pull", lambda model, report: asked.append(model) or voice)
    with s3_server() as moto:
        store = Store("s3://bucket/speech", moto.endpoint)
        entry = pull_into(store, "one/voice")
        assert (entry.name, entry.model_info().kind) == ("voice", "voice")
        assert pull_into(store, "one/voice") == entry
        with pytest.raises(InputError, match="another model called 'voice'"):
            pull_into(store, "other/voice")
    assert asked == ["one/voice"]


def test_a_server_speaks_with_the_usual_voice_of_its_store(tmp_path, voice):
    for name in ("anna", USUAL):
        pull_into(Store(str(tmp_path / "store")), str(voice), name=name)
    shutil.rmtree(voice)
    flags = ["--store", tmp_path / "store", "--services", "synthesizer"]
    with running_server(*flags) as server, Client(server.address, timeout=120) as client:
        assert client.synthesizer.speak("Hello.").duration > 0
        assert server.wait_for_log(model=USUAL)
