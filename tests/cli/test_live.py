"""Results of audio that is still arriving: on a pipe, or from a microphone."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from sonorant._runtime import extras
from tests.cli.test_progress import terminal
from tests.serving import SONORANT, running_server
from tests.speech import CLIP, RATE, SPEECH, pcm, quiet, words_right

TWICE = pcm(np.concatenate([SPEECH, quiet(1.5), SPEECH]))
LIVE = ["transcribe", "-", "--raw=s16le:16000"]


@contextmanager
def listening(*flags):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen([*SONORANT, *LIVE, *flags], **pipes, preexec_fn=heed) as process:
        try:
            process.stdin.write(TWICE)  # It returns when all but a pipe's buffer has been read.
            process.stdin.flush()
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("is_remote", [False, True])
def test_an_utterance_is_printed_when_it_ends_and_ctrl_c_keeps_the_open_one(server, is_remote):
    with listening(*["--server", server.address] * is_remote) as process:
        assert words_right(process.stdout.readline().decode()) >= 0.75
        process.send_signal(signal.SIGINT)
        assert words_right(process.stdout.read().decode()) >= 0.25
        assert (process.wait(60), process.stderr.read()) == (130, b"")


def test_a_server_that_stops_ends_it_while_the_pipe_stays_open():
    flags = "--services=recognizer", "--grace-seconds=0"
    with running_server(*flags) as server, listening("--server", server.address) as process:
        assert process.stdout.readline()
        server.process.terminate()
        assert process.wait(60) == 75


@pytest.mark.parametrize(
    ("flag", "count"), [("--end-silence=1", 2), ("--end-silence=3", 1), ("--single-utterance", 1)]
)
def test_endpointing(both_ways, flag, count):
    done = both_ways(*LIVE, flag, "-fjson", stdin=TWICE)
    assert [words_right(json.loads(line)["text"]) >= 0.75 for line in done.stdout.splitlines()] == [
        True
    ] * count


def test_endpointing_is_refused_for_a_file(sonorant):
    assert sonorant("transcribe", CLIP, "--end-silence=1").returncode == 2


def test_an_empty_input_is_an_error(both_ways):
    assert both_ways("events", "-") == (1, "", "sonorant: standard input holds no audio\n")


def test_a_terminal_shows_partial_results_and_is_left_clean(sonorant, monkeypatch):
    with terminal(monkeypatch, "stderr") as shown:
        done = sonorant(*LIVE, "--end-silence=1", stdin=TWICE)
    drawn = shown.getvalue().decode().split("\r\x1b[K")
    assert done.stdout.split()[0] in {line.split()[0] for line in drawn if line}
    assert (drawn[-1], done.stdout.count("\n")) == ("", 2)


def test_a_microphone_is_heard_at_its_own_rate(sonorant, monkeypatch):
    class Stream:
        samplerate, channels, stopped, active = 2.0 * RATE, 1, True, True

        def __init__(self, callback, **_):
            self.callback = callback

        def start(self):
            self.stopped = False
            self.callback(pcm(np.repeat(np.concatenate([SPEECH, quiet(1.5)]), 2)))

    monkeypatch.setitem(extras._MODULES, "microphone", ())
    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(RawInputStream=Stream))
    done = sonorant("transcribe", "--microphone", "--single-utterance")
    assert (done.returncode, words_right(done.stdout) >= 0.75) == (0, True)
