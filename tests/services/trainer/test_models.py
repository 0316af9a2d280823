"""Importing, serving, replacing, exporting and deleting models."""

import queue
import shutil
import zipfile

import pytest

from sonorant import errors
from sonorant.acoustic import SpeechModel
from sonorant.catalog.bundles import BUNDLED
from sonorant.ngram import NgramModel
from tests import toy
from tests.speech import RAW, pcm
from tests.trainers import contents, small_model, until


def test_a_stream_keeps_the_version_that_it_began_with(trainers, toy_bundle, tmp_path):
    first, second = trainers
    recognizer = second.client.recognizer
    only_mus = SpeechModel.load(toy_bundle).with_language_model(NgramModel.uniform(["mus"]))
    only_mus.save(tmp_path / "new")
    words, audio, _ = toy.held_out()[0]

    first.trainer.import_model("changing", toy_bundle)
    microphone = queue.SimpleQueue()
    microphone.put(pcm(audio.samples))
    chunks = iter(microphone.get, None)
    results = recognizer.stream(chunks, model="changing", raw=RAW, partial_results=True)
    try:
        next(results)
        first.trainer.import_model("changing", tmp_path / "new", replace=True)
        until(lambda: set(recognizer.transcribe(audio, model="changing").text.split()) == {"mus"})
        first.trainer.delete_model("changing")
        until(lambda: "changing" not in [model.name for model in recognizer.list_models()])
        microphone.put(pcm(audio.samples))
    finally:
        microphone.put(None)
    assert " ".join(each.text for each in results if each.final).split() == words * 2
    with pytest.raises(errors.ModelNotFoundError):
        recognizer.transcribe(audio, model="changing")


def test_a_model_comes_back_as_it_went(trainer, tmp_path):
    model = small_model(tmp_path / "model", description="ceva")
    stored = trainer.import_model("Mein Modell (ß)", model)
    assert (stored.info.kind, stored.info.card["description"]) == ("ngram", "ceva")
    assert trainer.import_model("Mein Modell (ß)", model).digest == stored.digest
    trainer.export_model("Mein Modell (ß)", tmp_path / "out/model.zip")
    assert trainer.import_model("from a zip", tmp_path / "out/model.zip").digest == stored.digest
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["model.zip"]

    (model / ".DS_Store").touch()
    zipped = shutil.make_archive(tmp_path / "folder", "zip", tmp_path, "model")
    assert trainer.import_model("from a zipped folder", zipped).digest == stored.digest

    with pytest.raises(errors.InputError, match="already in use"):
        trainer.export_model("from a zip", model)
    with pytest.raises(errors.AlreadyExistsError, match="--replace"):
        trainer.import_model("from a zip", small_model(tmp_path / "other", "c d"))


def test_the_servers_own_models_can_only_be_exported(trainer, tmp_path):
    trainer.export_model("en", tmp_path / "en")
    assert contents(tmp_path / "en") == contents(BUNDLED / "en")
    with pytest.raises(errors.InputError, match="came with the server"):
        trainer.delete_model("en")
    with pytest.raises(errors.AlreadyExistsError, match="came with the server"):
        trainer.import_model("en", small_model(tmp_path / "model"), replace=True)
    for name in ("absent", str(BUNDLED / "en"), ""):
        with pytest.raises(errors.ModelNotFoundError):
            trainer.export_model(name, tmp_path / "out")
    trainer.delete_model("absent")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("ngram.bin", b"a", b"z", "in the archive is damaged: ngram.bin does not match"),
        ("manifest.json", b'"format_version": 1', b'"format_version": 99', "upgrade Sonorant"),
        ("manifest.json", b'"kind": "ngram"', b'"kind": "speech"', "the archive is damaged"),
        ("manifest.json", b'"kind": "ngram"', b'"kind": "other"', "no model of the kind 'other'"),
        ("manifest.json", b'"ngram.bin"', b'"../ngram.bin"', "outside its folder"),
        ("manifest.json", b'"card": {', b'"card": {"language": "../pack",', "is not a code"),
        ("manifest.json", b'"settings": {', b'"settings": {"language": "",', "is not a code"),
        ("manifest.json", b'"card": {', b'"card": {"quality": NaN,', "not valid JSON"),
    ],
)
def test_a_model_that_could_not_be_served_is_refused(trainer, tmp_path, file, old, new, cause):
    files = contents(small_model(tmp_path / "model"))
    assert old in files[file]
    files[file] = files[file].replace(old, new)
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    with pytest.raises(errors.ModelError, match=cause):
        trainer.import_model("refused", tmp_path / "model.zip")
    assert "refused" not in [model.info.name for model in trainer.list_models()]
