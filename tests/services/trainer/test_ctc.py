"""Importing CTC models through the command line and the Trainer."""

import shutil

import pytest
import soundfile

from sonorant import errors
from sonorant.acoustic import CtcOptions, import_ctc
from sonorant.recognition import Recognizer
from tests.playback import LETTERS, RATE, Playback, frames_of
from tests.serving import sonorant
from tests.speech import RAW, pcm

PLAYBACK = Playback()
AUDIO = PLAYBACK.say(frames_of("room two") + "_" * 60 + "|" + frames_of("please"))


def test_the_server_converts_an_export(trainers, tmp_path):
    client = trainers[0].client
    folder = PLAYBACK.export(tmp_path / "export", save_as_external_data=True, location="weights")
    options = CtcOptions(window=2.5, blank=0, delimiter="|")
    local = import_ctc(folder, options, language="en")
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "export")
    for source in (folder, folder / "model.onnx", packed):
        stored = client.trainer.import_model(
            "ctc", source, replace=True, ctc=options, ctc_language="en"
        )
        assert stored.info.card == local.card
    heard, own = (
        client.recognizer.transcribe(AUDIO, model="ctc"),
        Recognizer(local).transcribe(AUDIO),
    )
    assert heard.text == own.text == "ROOM TWO PLEASE"
    assert [word.start for word in heard.words] == [word.start for word in own.words]
    live = client.recognizer.stream([pcm(AUDIO.samples)], model="ctc", raw=RAW)
    assert [each.text for each in live if each.words] == ["ROOM TWO", "PLEASE"]
    assert client.recognizer.align(AUDIO, "Room 2 please", model="ctc").text == "Room 2 please"
    client.trainer.delete_model("ctc")


def test_the_server_refuses_an_export_with_the_reason(trainer, tmp_path):
    Playback(LETTERS[:-2]).export(tmp_path, PLAYBACK.graph())
    reason = "^the archive cannot be imported: its output logits scores 32 tokens, but vocab.json"
    with pytest.raises(errors.InputError, match=reason):
        trainer.import_model("wrong", tmp_path)
    with pytest.raises(errors.InputError, match="not a language code"):
        trainer.import_model("wrong", tmp_path, ctc_language="./pack")


def test_the_command_imports_here_and_on_a_server(trainers, tmp_path):
    server = f"--server={trainers[0].address}"
    PLAYBACK.export(tmp_path / "export")
    soundfile.write(tmp_path / "said.wav", AUDIO.samples, RATE)
    done = sonorant("models", "import-ctc", "export", "-o", "spelt", server, cwd=tmp_path)
    assert "output: logits: a frame every 20 ms" in done.stdout, done.stderr
    command = ("transcribe", "said.wav", "--model=spelt", "--format=ctm")
    here, there = (sonorant(*command, *more, cwd=tmp_path).stdout for more in ([], [server]))
    assert here == there
    assert [line.split()[4] for line in here.splitlines()] == ["ROOM", "TWO", "PLEASE"]
    trainers[0].trainer.delete_model("spelt")

    done = sonorant("models", "import-ctc", "export", "-o", "new", "--blank=99", cwd=tmp_path)
    assert done.returncode != 0
    assert "a number under 32" in done.stderr
    assert not (tmp_path / "new").exists()
