"""How commands end: for a user's mistake, a signal, a closed pipe or a server's refusal."""

import json
import os
import queue
import signal
import socket
import subprocess
import sys
import threading

import pytest
import trustme

from sonorant._runtime import extras
from sonorant.cli.backend import remote
from sonorant.client import Client
from tests import serving
from tests.serving import SONORANT, running_server
from tests.speech import CLIP, RAW, SPEECH, TEXT, pcm

TOKEN = "0123456789abcdef"


@pytest.fixture
def nowhere():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("events gone.wav", 1, "gone.wav: cannot be read"),
        ("events loop", 1, "loop"),
        ("events a.wav --model en", 1, "of kind 'speech', but 'events' is needed"),
        ("events a.wav -o a.txt/b.ctm", 1, "a.txt is not a writable folder"),
        ("events a.wav --output=", 1, "--output is empty"),
        ("events a.wav --server http://localhost:1", 1, "write HOST:PORT"),
        ("events a.wav --server=", 1, "write HOST:PORT"),
        ("align a.srt a.wav", 2, "name the audio first"),
        ("align a.wav folder", 1, "Is a directory"),
        ("align a.wav -", 1, "the transcript has no words"),
        ("score a.txt a.txt --confusion-matrix folder", 1, "folder is a folder"),
        ("text normalize Am\N{NO-BREAK SPACE}2.", 1, "pipe it in"),
        ("train acoustic a.wav -o model", 1, "is one recording"),
        ("train lm - -o a.arpa", 1, "holds no words"),
    ],
)
def test_a_mistake_is_named(sonorant, tmp_path, command, status, cause):
    (tmp_path / "a.wav").symlink_to(CLIP)
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "a.txt").write_text(TEXT)
    (tmp_path / "folder").mkdir()
    words = [word.replace("\N{NO-BREAK SPACE}", " ") for word in command.split(" ")]
    done = sonorant(*words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr


def test_a_missing_extra_is_installed_from_the_checkout(sonorant, monkeypatch, tmp_path):
    monkeypatch.setitem(extras._MODULES, "plot", ("no_such_module",))
    done = sonorant("events", CLIP, "--plot", tmp_path / "a.png")
    assert done.returncode == 1
    assert done.stderr.endswith("pip install '.[plot]'\n")


def test_an_argument_that_is_not_text(server):
    done = serving.sonorant("align", CLIP, "--text", "caf\udce9", "--server", server.address)
    assert done.returncode == 1
    assert r"b'caf\xe9' is not valid text" in done.stderr


def test_a_terminal_that_is_not_utf_8():
    done = serving.sonorant("text", "--help", env={"PYTHONIOENCODING": "latin-1"}, cold=True)
    assert (done.returncode, "ˈ" in done.stdout) == (0, True)


def test_a_bug_has_its_own_status(monkeypatch, capsys):
    from sonorant.cli import main

    monkeypatch.setattr("sonorant.catalog.bundled_models", lambda: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["sonorant", "models", "list"])
    with pytest.raises(SystemExit, match="70"):
        main()
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        done = subprocess.run([*SONORANT, "models", "list"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("is_remote", [False, True])
def test_ctrl_c_while_the_input_stays_open(server, is_remote):
    command = [*SONORANT, "events", "-", "--raw=s16le:16000"]
    command += ["--server", server.address] * is_remote
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    # A test runner in the background may have been told to ignore the signal.
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, **pipes, preexec_fn=heed) as process:
        process.stdin.write(pcm(SPEECH))
        process.stdin.flush()
        assert process.stdout.readline().startswith(b"stdin 1 ")
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, b"")


def test_no_server_is_worth_another_try(sonorant, nowhere):
    done = sonorant("events", CLIP, CLIP.parent, "--server", nowhere)
    assert (done.returncode, done.stderr.count("no server answers")) == (75, 1)
    done = sonorant("health", "--server", nowhere, "-fjson")
    assert (done.returncode, json.loads(done.stdout)["ready"]) == (75, False)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """It wants TLS and a token, and takes one call at a time."""
    folder, authority = tmp_path_factory.mktemp("guarded"), trustme.CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "own")
    authority.cert_pem.write_to_path(folder / "ca")
    trustme.CA().cert_pem.write_to_path(folder / "stranger")
    (folder / "tokens").write_text(f"use {TOKEN}\n")
    flags = f"--tls-cert={folder}/own", f"--tls-key={folder}/own", f"--tokens={folder}/tokens"
    with running_server("--services=events", "--max-calls=1", *flags) as server:
        server.folder = folder
        yield server


@pytest.mark.parametrize(
    ("authority", "token", "remedy"),
    [("ca", "wrong", "$SONORANT_TOKEN"), ("stranger", TOKEN, "$SONORANT_TLS_CA")],
)
def test_a_refusal_ends_a_batch_at_once(guarded, authority, token, remedy):
    env = {"SONORANT_TLS_CA": str(guarded.folder / authority), "SONORANT_TOKEN": token}
    done = serving.sonorant("events", CLIP, CLIP.parent, "--server", guarded.address, env=env)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (77, "", 1), done.stderr
    assert remedy in done.stderr


def test_a_busy_server_is_waited_for(sonorant, guarded, monkeypatch):
    monkeypatch.setenv("SONORANT_TLS_CA", str(guarded.folder / "ca"))
    monkeypatch.setenv("SONORANT_TOKEN", TOKEN)
    chunks, said = queue.SimpleQueue(), threading.Event()
    chunks.put(pcm(SPEECH))
    monkeypatch.setattr(remote, "say", lambda _: (said.set(), chunks.put(None)))
    with Client(guarded.address) as client:
        occupier = client.events.stream(iter(chunks.get, None), raw=RAW)
        next(occupier)
        done = sonorant("events", CLIP, "--server", guarded.address)
    assert (done.returncode, done.stdout[:7], said.is_set()) == (0, "clip 1 ", True)
