"""A detector trained on a server is the one trained here, and is served at once."""

import pytest
from typer.testing import CliRunner

from sonorant.cli import app
from sonorant.errors import JobError
from sonorant.jobs import EventsTask, ServerData
from tests.trainers import contents


def test_a_server_trains_and_serves_the_same_detector(trainers, corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.txt").write_text("S hiss\nK hiss\n* hum\n")
    server = ["--server", trainers[0].address]

    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    flags = ["--labels=phn", "--classes=map.txt", "--method=flat-mlp", "--hidden=8", "--epochs=2"]
    run("train", "events", corpus, *flags, "-o", "here")
    run("train", "events", corpus, *flags, "-o", "hisses", *server)
    assert contents("here") == contents("hisses")
    heard = run("events", corpus / "000.wav", "-ftext", "--model=here")
    assert set(heard.split()) == {"hiss", "hum", "silence"}
    assert run("events", corpus / "000.wav", "-ftext", "--model=hisses", *server) == heard


def test_the_name_of_a_class_set_is_never_a_path(trainer, tmp_path):
    (tmp_path / "map.txt").write_text("* all\n")
    task = EventsTask(corpus=ServerData("data", "toy"), classes=str(tmp_path / "map.txt"))
    with pytest.raises(JobError, match="unknown class set"):
        trainer.wait(trainer.start("never", task).id)
