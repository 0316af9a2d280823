"""Starting, following and cancelling jobs, on real servers."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from sonorant import errors
from sonorant.acoustic import SpeechModel
from sonorant.corpus import check_corpus
from sonorant.jobs import AcousticTask, AdaptationTask, LanguageModelTask, ServerData, ServerModel
from sonorant.v1 import trainer_pb2 as pb
from sonorant.v1.trainer_pb2_grpc import TrainerStub
from tests import toy
from tests.trainers import contents, is_alive, trainer_server, until


def test_a_folder_of_recordings_becomes_a_model_on_every_replica(
    trainers, corpus, toy_bundle, tmp_path
):
    first, second = trainers
    job = second.trainer.start("jucărie", AcousticTask(corpus=corpus))
    states = list(second.trainer.watch(job.id))
    assert [job.fraction for job in states] == sorted(job.fraction for job in states)
    assert (states[-1].state, states[-1].fraction, states[-1].attempts) == ("succeeded", 1, 1)
    words, audio, _ = toy.held_out()[0]
    for server in trainers:
        assert server.client.recognizer.transcribe(audio, model="jucărie").text == " ".join(words)
    first.trainer.export_model("jucărie", tmp_path / "copy")
    assert contents(tmp_path / "copy") == contents(toy_bundle)
    assert {model.info.name: model.job for model in first.trainer.list_models()}[
        "jucărie"
    ] == job.id
    until(lambda: not any(first.store.glob(f"checkpoints/{job.id}*")))
    assert words[0] not in first.log_file.read_text()


def test_jobs_build_on_the_servers_own_data_and_models(trainer, toy_bundle, tmp_path):
    data = ServerData("data", "toy")
    trainer.wait(trainer.start("toy-lm", LanguageModelTask(texts=data, order=2)).id)
    with pytest.raises(errors.AlreadyExistsError):  # The folder may have changed.
        trainer.start("toy-lm", LanguageModelTask(texts=data, order=2))
    task = AcousticTask(corpus=data, language_model=ServerModel("toy-lm"), recipe="monophone")
    built = trainer.start("built", task)
    trainer.delete_model("toy-lm")
    trainer.wait(built.id)
    trainer.export_model("built", tmp_path / "built")
    assert SpeechModel.load(tmp_path / "built").language_model.order == 2

    trainer.wait(trainer.start("adapted", AdaptationTask(corpus=data, model=toy_bundle)).id)
    trainer.export_model("adapted", tmp_path / "adapted")
    adapted, base = contents(tmp_path / "adapted"), contents(toy_bundle)
    assert adapted.keys() == base.keys()
    assert adapted["gmm-means.npy"] != base["gmm-means.npy"]


def test_a_retried_request_starts_no_second_job(trainers, text):
    task = LanguageModelTask(texts=text)
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda s: s.trainer.start("once", task).id, trainers * 2))
    trainer = trainers[0].trainer
    (id_,) = ids
    trainer.wait(id_)
    news = []
    assert trainer.start("once", task, progress=news.append).id == id_
    assert news == []  # Nor is anything uploaded again.
    assert [job.id for job in trainer.list_jobs() if job.model == "once"] == [id_]

    other = LanguageModelTask(texts=text, order=2)
    with pytest.raises(errors.AlreadyExistsError, match="already has a model 'once'"):
        trainer.start("once", other)
    done = trainer.wait(trainer.start("once", other, replace=True, request_id="r").id)
    assert trainer.start("once", other, replace=True, request_id="r") == done
    with pytest.raises(errors.AlreadyExistsError, match=f"started job {done.id}, with other"):
        trainer.start("once", task, replace=True, request_id="r")
    assert trainer.cancel(done.id) == done


def test_a_job_runs_apart_at_low_priority_and_can_be_cancelled_anywhere(trainers, corpus, text):
    first, second = trainers
    running = first.trainer.start("cancelled", AcousticTask(corpus=corpus, voices=20))
    pid = first.wait_for_log(event="job started", job=running.id)["pid"]
    own = os.getpriority(os.PRIO_PROCESS, first.process.pid)
    until(lambda: os.getpriority(os.PRIO_PROCESS, pid) == min(own + 1, 19))
    assert os.getsid(pid) == os.getsid(first.process.pid)  # Or Linux would ignore the priority.
    os.kill(pid, signal.SIGSTOP)

    queued = first.trainer.start("never begun", LanguageModelTask(texts=text))
    with pytest.raises(errors.AlreadyExistsError, match=f"job {queued.id} is already training"):
        first.trainer.start("never begun", LanguageModelTask(texts=text, order=1))
    assert second.trainer.cancel(queued.id).attempts == 0
    assert second.trainer.cancel(running.id).state == "cancelled"
    with pytest.raises(errors.JobError, match="was cancelled"):
        first.trainer.wait(running.id)
    first.wait_for_log(event="job ended", job=running.id, state="cancelled")
    assert not is_alive(pid)
    assert "cancelled" not in [model.info.name for model in first.trainer.list_models()]


def test_a_failure_names_the_file_as_the_client_knows_it(trainers, tmp_path):
    server, _ = trainers
    (tmp_path / "vechi.txt").write_text("o casă", encoding="cp1250")
    server.trainer.upload_corpus("texte", tmp_path)
    job = server.trainer.start("failed", LanguageModelTask(texts=ServerData("texte", "vechi.txt")))
    with pytest.raises(errors.JobError, match=r"failed: texte/vechi\.txt, line 1: byte 5"):
        server.trainer.wait(job.id)


@pytest.mark.parametrize(
    ("request_", "code", "message"),
    [
        ({"model": "m"}, "INVALID_ARGUMENT", "task: the task is missing"),
        ({"model": "../m"}, "INVALID_ARGUMENT", "model: '../m' cannot be a name"),
        ({"model": "en"}, "ALREADY_EXISTS", "model: a model 'en' came with the server"),
        ({"task": {"lm": {}}}, "INVALID_ARGUMENT", "task.lm.texts: texts is required"),
        ({"task": {"lm": {"texts": [{}]}}}, "INVALID_ARGUMENT", "task.lm.texts: give either"),
        ({"task": {"lm": {"unit": 9}}}, "INVALID_ARGUMENT", "task.lm.unit: this release knows"),
        ({"task": {"g2p": {"lexicon": {"corpus": "?"}}}}, "NOT_FOUND", "task.g2p.lexicon: "),
        ({"task": {"g2p": {"lexicon": {"model": "?"}}}}, "NOT_FOUND", "task.g2p.lexicon: "),
        (
            {"task": {"g2p": {"lexicon": {"corpus": "data"}, "language": "./pack.toml"}}},
            "INVALID_ARGUMENT",
            "task.g2p.language: './pack.toml' is not a language code",
        ),
        (
            {"task": {"acoustic": {"corpus": {"corpus": "data"}, "labels": "/../x"}}},
            "INVALID_ARGUMENT",
            "task.acoustic.labels: labels must be a file ending",
        ),
    ],
)
def test_a_bad_request_is_refused_before_it_is_queued(trainers, request_, code, message):
    with (
        grpc.insecure_channel(trainers[0].address, [("grpc.enable_http_proxy", 0)]) as channel,
        pytest.raises(grpc.RpcError) as caught,
    ):
        TrainerStub(channel).StartJob(pb.StartJobRequest(**{"model": "m", **request_}))
    assert caught.value.code().name == code
    assert caught.value.details().startswith(message)


def test_an_unknown_job(trainer):
    for call in (trainer.get_job, trainer.cancel, trainer.wait):
        for id_ in ("0" * 16, "../store"):
            with pytest.raises(errors.NotFoundError, match="has no job"):
                call(id_)


def test_lists_come_in_pages(tmp_path, text):
    with trainer_server(tmp_path / "store", "--max-jobs=0") as server:
        ids = [server.trainer.start(f"m{n}", LanguageModelTask(texts=text)).id for n in range(5)]
        stub, pages = server.trainer._stub, []
        while not pages or pages[-1].next_page_token:
            token = pages[-1].next_page_token if pages else ""
            pages.append(stub.ListJobs(pb.ListJobsRequest(page_size=2, page_token=token)))
        assert [[job.id for job in page.jobs] for page in pages] == [
            [ids[4], ids[3]],
            [ids[2], ids[1]],
            [ids[0]],
        ]
        with pytest.raises(grpc.RpcError, match="page_token: this is not"):
            stub.ListJobs(pb.ListJobsRequest(page_token="?"))


def test_a_server_checks_a_corpus_as_the_library_does(trainer, corpus):
    faulty = corpus.with_name("faulty")
    faulty.mkdir()
    toy.write_corpus(faulty, 4)
    (faulty / "000.wav").write_bytes(b"not audio")
    (faulty / "001.txt").unlink()
    (faulty / "002.wav").unlink()
    expected = check_corpus(faulty, threads=1)
    assert len(expected.errors) == 2
    for source in (faulty, ServerData("data", "faulty")):
        report = trainer.check_corpus(source)
        found = [(problem.kind, problem.utterance) for problem in report.problems]
        assert found == [(problem.kind, problem.utterance) for problem in expected.problems]
        assert (report.statistics, report.duration) == (expected.statistics, expected.duration)
        assert [u.quality for u in report.utterances] == [u.quality for u in expected.utterances]
    assert report.errors[0].message.startswith("data/faulty/000.wav: ")
