import os
import signal
import subprocess
import threading
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from sonorant.cli.backend import remote
from sonorant.cli.batch.runner import run_batch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.guard import Guard
from sonorant.errors import AudioError, AuthenticationError, ServerBusyError, ServerUnavailableError
from tests.serving import SONORANT
from tests.speech import CLIP


def run(work, count, output, format="tsv"):
    given = Recordings(guard=Guard("test"), output=str(output), format=format, threads=3)
    batch = given.gather([Path(f"{n}.wav") for n in range(count)])
    destination = Destination(batch, given, "tsv")
    writer = SimpleNamespace(
        write=lambda utterance, result: destination.write(utterance.id, result),
        finish=destination.finish,
    )
    run_batch(batch, lambda recording: work(recording.utterance), writer)


def failing(errors):
    """Work that gives a recording's id, or raises the error that is listed for it."""

    def work(utterance):
        if error := errors.get(int(utterance.id)):
            raise error("failed")
        return f"{utterance.id}\t\n"

    return work


def results(folder):
    return {path.name: "".join(path.read_text().split()) for path in folder.iterdir()}


def test_results_keep_the_order_of_the_inputs(tmp_path):
    run(failing({}), 500, tmp_path / "all.tsv")
    assert (tmp_path / "all.tsv").read_text().split() == [str(n) for n in range(500)]


def test_a_refused_token_ends_the_batch_and_its_waiting_for_a_busy_server(
    sonorant, monkeypatch, tmp_path
):
    waiting, workers = threading.Event(), set()

    def detect(audio, **_):
        workers.add(threading.current_thread())
        if audio.stem == "0":
            waiting.wait()
            raise AuthenticationError("no token")
        tries[audio] += 1
        if tries[audio] > 1:
            waiting.set()
        raise ServerBusyError("busy")

    tries = Counter()
    client = SimpleNamespace(events=SimpleNamespace(detect=detect))
    monkeypatch.setattr(remote, "connect", lambda _: nullcontext(client))
    inputs = [f"{n}.wav" for n in range(500)]
    done = sonorant("events", *inputs, "--server=mock", "--threads=3", "-oall.ctm", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("the server is busy")) == (77, 1)
    for worker in list(workers):
        worker.join(10)
        assert not worker.is_alive()
    assert list(tmp_path.iterdir()) == []


def test_a_link_stays_one_and_its_file_is_replaced(tmp_path):
    (tmp_path / "real.tsv").write_text("old")
    (tmp_path / "link.tsv").symlink_to("real.tsv")
    run(lambda utterance: utterance.id, 2, tmp_path / "link.tsv")
    assert (tmp_path / "link.tsv").is_symlink()
    assert (tmp_path / "real.tsv").read_text() == "01"


def test_an_interrupted_batch_loses_neither_old_results_nor_new(tmp_path):
    def interrupted(done):
        gone = dict.fromkeys(set(range(9)) - set(done), ServerUnavailableError)
        with pytest.raises(ServerUnavailableError):
            run(failing(gone), 9, tmp_path / "all")
        return results(tmp_path)

    (tmp_path / "all").write_text("old")
    assert interrupted([0, 1]) == {"all": "old", "all.partial": "01"}
    assert interrupted([0]) == {"all": "old", "all.partial": "01"}
    assert interrupted([0, 1, 2]) == {"all": "old", "all.partial": "012"}
    (tmp_path / "all.partial").write_text("7\t\n")
    assert interrupted([0, 1]) == {"all": "old", "all.partial": "7", "all.partial.2": "01"}


def test_results_that_were_waiting_for_a_slow_one_are_kept(tmp_path):
    last_started = threading.Barrier(3)

    def work(utterance):
        if utterance.id in ("0", "3", "4"):
            last_started.wait()
            raise ServerUnavailableError("gone")
        return f"{utterance.id}\n"

    with pytest.raises(ServerUnavailableError):
        run(work, 5, tmp_path / "all")
    assert results(tmp_path) == {"all.partial": "12"}


@pytest.mark.parametrize(
    ("format", "earlier", "expected"),
    [
        ("tsv", "0\ta\n1\tb\n2\tc\n", {"all": "0a1b2c", "all.partial": "02"}),
        ("tsv", "1\tb\n", {"all": "1b", "all.partial": "02"}),
        ("tsv", "0\tlonger\n2\tlonger\n", {"all": "02"}),
        ("text", "a\nb\nc\n", {"all": "abc", "all.partial": "02"}),
        ("text", "a\n", {"all": "02"}),
    ],
)
def test_a_batch_with_failures_keeps_a_fuller_earlier_result(tmp_path, format, earlier, expected):
    (tmp_path / "all").write_text(earlier)
    with pytest.raises(typer.Exit):
        run(failing({1: AudioError}), 3, tmp_path / "all", format)
    assert results(tmp_path) == expected


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_the_finished_results(tmp_path, number):
    os.mkfifo(tmp_path / "slow.wav")
    partial = tmp_path / "all.ctm.partial"
    command = [*SONORANT, "events", CLIP, "slow.wav", "-o", "all.ctm"]
    heed = lambda: signal.signal(number, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heed
    ) as process:
        while not (partial.exists() and partial.stat().st_size) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.stderr.read() == b"sonorant: the results so far are in all.ctm.partial\n"
    assert process.returncode == 128 + number
    assert partial.read_text().startswith("clip 1 ")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.ctm.partial", "slow.wav"]
