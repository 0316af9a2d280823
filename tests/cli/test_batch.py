import os
import random
import signal
import subprocess
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from sonorant.cli.batch.runner import run_batch
from sonorant.cli.inputs.recordings import gather
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.guard import Guard
from sonorant.errors import AudioError, AuthenticationError, ServerBusyError, ServerUnavailableError
from sonorant.formats import OutputFormat
from tests.serving import SONORANT
from tests.speech import CLIP


def run(work, count, output, format=OutputFormat.TSV):
    guard = Guard("test")
    batch = gather(
        [Path(f"{n}.wav") for n in range(count)], guard, encoding=None, transcripts=False
    )
    destination = Destination(batch, str(output), None, format, guard)
    writer = SimpleNamespace(
        is_terminal=False,
        write=lambda utterance, result: destination.write(utterance.id, result),
        finish=destination.finish,
    )
    run_batch(batch, work, writer, threads=3)


def failing(errors):
    """Work that gives a recording's id, or raises the error that is listed for it."""

    def work(utterance, _):
        if error := errors.get(int(utterance.id)):
            raise error("failed")
        return f"{utterance.id}\t\n"

    return work


def results(folder):
    return {path.name: "".join(path.read_text().split()) for path in folder.iterdir()}


def test_results_keep_the_order_of_the_inputs_and_a_busy_server_is_waited_for(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(random, "uniform", lambda *_: 0)
    refusals = {"0": 50, "300": 1}

    def work(utterance, _):
        if refusals.get(utterance.id):
            refusals[utterance.id] -= 1
            raise ServerBusyError("busy")
        return f"{utterance.id}\n"

    run(work, 500, tmp_path / "all.tsv")
    assert (tmp_path / "all.tsv").read_text().split() == [str(n) for n in range(500)]
    assert capsys.readouterr().err.count("the server is busy") == 1


def test_a_refused_token_ends_the_batch_and_its_waiting(tmp_path):
    waiting, workers = threading.Event(), set()

    def work(utterance, _):
        workers.add(threading.current_thread())
        if utterance.id == "0":
            waiting.wait()
            raise AuthenticationError("no token")
        waiting.set()
        raise ServerBusyError("busy")

    with pytest.raises(AuthenticationError):
        run(work, 500, tmp_path / "all.tsv")
    for worker in list(workers):
        worker.join(10)
        assert not worker.is_alive()
    assert list(tmp_path.iterdir()) == []


def test_a_link_stays_one_and_its_file_is_replaced(tmp_path):
    (tmp_path / "real.tsv").write_text("old")
    (tmp_path / "link.tsv").symlink_to("real.tsv")
    run(lambda utterance, _: utterance.id, 2, tmp_path / "link.tsv")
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

    def work(utterance, _):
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
        run(failing({1: AudioError}), 3, tmp_path / "all", OutputFormat(format))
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
