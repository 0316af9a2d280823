"""Training on recordings that a model transcribes."""

import shutil

import numpy as np
import pytest
import soundfile

from sonorant.acoustic import SpeechModel
from sonorant.client import Client
from sonorant.corpus import Utterance
from sonorant.errors import InputError, ModelNotFoundError
from sonorant.jobs import AcousticTask, ServerModel
from sonorant.recognition import Recognizer
from sonorant.results import Word
from sonorant.training import train_acoustic
from tests import toy
from tests.serving import running_server
from tests.speech import CLIP, RATE, SPEECH, quiet, words_right


@pytest.fixture(scope="module")
def teacher(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teacher")
    model = train_acoustic(toy.write_corpus(folder, 30), recipe="monophone", held_out=0)
    model.save(folder / "teacher")
    return folder / "teacher"


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """Short ones, a long one, a silent one and a broken one. Only one has a transcript."""
    folder = tmp_path_factory.mktemp("untranscribed")
    toy.write_corpus(folder, 20)
    for file in [*folder.glob("*.phn"), *sorted(folder.glob("*.txt"))[1:]]:
        file.unlink()
    soundfile.write(folder / "long.wav", toy.speak(toy.sentence(99, 60))[0].samples, toy.RATE)
    soundfile.write(folder / "silent.wav", np.zeros(toy.RATE), toy.RATE)
    (folder / "broken.wav").write_text("not audio")
    return folder


def test_a_folder_without_transcripts_gives_a_model(recordings, teacher, tmp_path, monkeypatch):
    options = {"transcriber": teacher, "recipe": "monophone", "checkpoints": tmp_path}
    model = train_acoustic(recordings, **options)
    assert len(toy.mistakes(Recognizer(model))) <= 1
    assert "are model-labelled, by teacher" in model.card["notice"]
    report = model.card["training"]
    assert report["skipped"].keys() == {"silent", "broken"}, report["skipped"]
    assert report["utterances"] > 21  # The long recording was cut.

    transcribe, heard = Recognizer.transcribe, []
    monkeypatch.setattr(
        Recognizer, "transcribe", lambda *a, **k: heard.append(k) or transcribe(*a, **k)
    )
    resumed = train_acoustic(recordings, **options)
    assert toy.fingerprint(resumed) == toy.fingerprint(model)
    assert sum("language" in keywords for keywords in heard) <= 8  # Only to detect the language.


def test_an_invented_transcript_is_left_out(teacher, tmp_path, monkeypatch):
    corpus = [Utterance(each.id, each.audio) for each in toy.write_corpus(tmp_path, 30)]
    transcribe, length = Recognizer.transcribe, corpus[7].read().duration

    def inventing(*arguments, **keywords):
        found = transcribe(*arguments, **keywords)
        if found.duration != length:
            return found
        return type(found)((Word("susu", 0.2, length - 0.2),), length)

    monkeypatch.setattr(Recognizer, "transcribe", inventing)
    model = train_acoustic(corpus, transcriber=teacher, recipe="monophone", held_out=0)
    assert list(model.card["training"]["skipped"]) == ["007"]
    assert "susu" not in model.language_model


def test_missing_transcripts_name_the_option(recordings):
    with pytest.raises(InputError, match="--transcriber whisper-small"):
        train_acoustic(recordings)


def test_silence_alone_is_refused(recordings, teacher):
    with pytest.raises(InputError, match="silent: no words were heard"):
        train_acoustic([Utterance("silent", recordings / "silent.wav")], transcriber=teacher)


def test_a_task_downloads_nothing(recordings, tmp_path, monkeypatch):
    monkeypatch.setenv("SONORANT_CACHE", str(tmp_path / "cache"))
    with pytest.raises(ModelNotFoundError):
        AcousticTask(corpus=recordings, transcriber="whisper-tiny").run(tmp_path / "model")
    assert not (tmp_path / "cache").exists()


def test_a_server_transcribes_with_the_whisper_that_its_operator_named(whisper_tiny, tmp_path):
    (corpus := tmp_path / "corpus").mkdir()
    shutil.copy(CLIP, corpus)
    soundfile.write(corpus / "twice.wav", np.concatenate([SPEECH, quiet(2), SPEECH]), RATE)
    cache = str(whisper_tiny.parents[1])
    with (
        running_server("--pull", "whisper-tiny", SONORANT_CACHE=cache) as server,
        Client(server.address) as client,
    ):
        with pytest.raises(ModelNotFoundError, match="whisper-base"):
            client.trainer.start(
                "x", AcousticTask(corpus=corpus, transcriber=ServerModel("whisper-base"))
            )
        task = AcousticTask(corpus=corpus, transcriber=ServerModel("whisper-tiny"))
        job = client.trainer.wait(client.trainer.start("learnt", task).id)
        client.trainer.export_model("learnt", tmp_path / "learnt")
    assert job.summary == "trained on 3 utterances of 2 recordings, model-labelled"
    model = SpeechModel.load(tmp_path / "learnt")
    assert model.language == "en"
    assert "model-labelled, by openai/whisper-tiny" in model.card["notice"]
    assert words_right(" ".join(model.language_model.vocabulary)) > 0.8
