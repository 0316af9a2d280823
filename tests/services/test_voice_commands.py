"""Enrolling, recognising and spotting, on the command line and through a real server."""

import queue
import subprocess

import pytest

from sonorant.audio import RawFormat, read_audio
from sonorant.commands import CommandModel, CommandRecognizer, CommandSpotter
from sonorant.errors import InputError, ModelError, ModelNotFoundError
from sonorant.steering import Phrases
from tests.serving import SONORANT, sonorant
from tests.speech import chunks, pcm
from tests.trainers import contents, trainer_server
from tests.voices import OTHER_SPEECH, RATE, room, say, takes, write, write_takes

RAW = RawFormat("s16le", RATE)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A server with the model `home`, which the command line has also made by itself."""
    folder = tmp_path_factory.mktemp("commands")
    write(write_takes(folder / "takes", takes()) / "oprește" / "mute.wav", room(1))
    with trainer_server(folder / "store") as server:
        server.enrolled = sonorant("enroll", folder / "takes", "-o", folder / "home")
        server.report = server.trainer.enroll("home", folder / "takes")
        server.path, server.model = folder / "home", CommandModel.load(folder / "home")
        parts = 0.5, say("mai tare"), say("oprește"), 1, say(OTHER_SPEECH), 0.3
        server.clip = write(folder / "clip.wav", room(*parts))
        yield server


def test_enrolment_is_the_same_here_and_on_a_server(home, tmp_path):
    assert "take oprește/mute of 'oprește' is silent" in home.enrolled.stderr
    assert home.enrolled.stdout.splitlines()[1].startswith("aprinde lumina\t3\t1\t")
    assert home.report == home.model.report
    home.trainer.export_model("home", tmp_path / "copy")
    assert contents(tmp_path / "copy") == contents(home.path)
    assert home.trainer.import_model("copy", home.path).info.kind == "commands"


@pytest.mark.parametrize("command", ["transcribe", "spot"])
def test_the_command_line_says_the_same_with_a_server(home, command):
    here = sonorant(command, home.clip, "--model", home.path, "-f", "ctm")
    there = sonorant(command, home.clip, "--model", "home", "-f", "ctm", "--server", home.address)
    assert [line.split()[4] for line in here.stdout.splitlines()] == ["mai_tare", "oprește"]
    assert there.stdout == here.stdout


def test_calls_give_what_the_library_does(home):
    audio, remote = read_audio(home.clip), home.client.recognizer
    for sensitivity in (None, 1):
        expected = CommandRecognizer(home.model, sensitivity=sensitivity).transcribe(audio)
        assert remote.transcribe(home.clip, model="home", sensitivity=sensitivity) == expected
    data, events = chunks(pcm(audio.samples)), CommandSpotter(home.model).spot(audio)
    segments = remote.stream(data, model="home", raw=RAW, partial_results=True)
    assert [s.text for s in segments if s.final] == ["mai tare oprește", ""]
    assert remote.spot(home.clip, model="home") == events
    assert list(remote.spot_stream(data, model="home", raw=RAW)) == events
    assert len(remote.spot(room(20, say("oprește")), model="home")) == 1  # Sent in pieces.


def test_events_arrive_while_the_stream_is_open_and_a_reset_drops_one(home):
    microphone = queue.SimpleQueue()
    for part in (pcm(say("mai tare")), "reset", pcm(room(0.5, say("oprește"), 1.5).samples)):
        microphone.put(part)
    events = home.client.recognizer.spot_stream(iter(microphone.get, None), model="home", raw=RAW)
    assert next(events).label == "oprește"
    microphone.put(None)
    assert list(events) == []


def test_spot_prints_an_event_before_its_input_ends(home):
    command = [*SONORANT, "spot", "-", "--raw", f"s16le:{RATE}", "--model", home.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pcm(room(0.5, say("oprește"), 1.5).samples))
        process.stdin.flush()
        assert process.stdout.readline().decode().split()[4] == "oprește"
    assert process.returncode == 0


def test_bad_requests_say_what_is_wrong(home):
    remote = home.client.recognizer
    for call, options, error, message in [
        (remote.spot, {}, ModelNotFoundError, "its commands models are: .*home"),
        (remote.spot, {"model": "en"}, InputError, "needs keywords"),
        (remote.spot, {"model": "home", "keywords": ["on"]}, InputError, "takes no keywords"),
        (remote.spot, {"model": "home", "sensitivity": 2}, InputError, "from 0 to 1"),
        (remote.transcribe, {"sensitivity": 0.2}, InputError, "for enrolled commands"),
        (remote.transcribe, {"model": "home", "steering": Phrases("on")}, InputError, "not take"),
        (remote.align, {"model": "home", "text": "on"}, ModelError, "kind 'commands'"),
    ]:
        with pytest.raises(error, match=message):
            call(home.clip, **options)
    assert remote.spot(b"", model="home", raw=RAW) == []
    assert list(remote.spot_stream(["reset"], model="home", raw=RAW)) == []
