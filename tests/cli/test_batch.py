import random
import threading
from pathlib import Path

import pytest

from sonorant.cli.batch.runner import run_batch
from sonorant.cli.inputs.recordings import gather
from sonorant.cli.output.destination import Destination
from sonorant.errors import AuthenticationError, ServerBusyError, ServerUnavailableError
from sonorant.formats import OutputFormat


def run(work, count, output):
    batch = gather([Path(f"{n}.wav") for n in range(count)], encoding=None, transcripts=False)
    run_batch(batch, work, Destination(batch, str(output), None, OutputFormat.TSV), threads=3)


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


def test_a_batch_that_is_broken_off_loses_neither_old_results_nor_new(tmp_path):
    def work(utterance, _):
        if utterance.id == "2":
            raise ServerUnavailableError("gone")
        return f"{utterance.id}\n"

    (tmp_path / "all.tsv").write_text("old")
    with pytest.raises(ServerUnavailableError):
        run(work, 5, tmp_path / "all.tsv")
    files = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert files == {"all.tsv": "old", "all.tsv.partial": "0\n1\n"}
