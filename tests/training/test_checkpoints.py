import json
import shutil
from dataclasses import replace

import pytest

from sonorant.training import train_acoustic
from tests import toy


class Crash(Exception):
    pass


def resumed_stages(corpus, folder, **options):
    news = []
    model = train_acoustic(corpus, checkpoints=folder, progress=news.append, **options)
    return model, [each.stage for each in news if each.message.startswith("resumed")]


@pytest.fixture(scope="module")
def corpus(toy_corpus):
    return toy_corpus[:15]


@pytest.fixture(scope="module")
def crashed(corpus, tmp_path_factory):
    """The checkpoints of a run that died within its second stage of triphones."""

    def crash(progress):
        if progress.stage == "transform":
            raise Crash

    folder = tmp_path_factory.mktemp("crashed")
    with pytest.raises(Crash):
        train_acoustic(corpus, checkpoints=folder, progress=crash)
    return folder


@pytest.fixture
def folder(crashed, tmp_path):
    return shutil.copytree(crashed, tmp_path / "checkpoints")


def test_a_resumed_run_gives_the_model_of_an_unbroken_one(corpus, folder, tmp_path):
    moved = [replace(each, audio=shutil.copy(each.audio, tmp_path)) for each in corpus]
    model, stages = resumed_stages(moved, folder)
    assert stages == ["features", "flat start", "monophones", "triphones"]
    assert toy.fingerprint(model) == toy.fingerprint(train_acoustic(corpus))


def test_a_stage_is_reused_only_for_the_same_inputs_and_settings(corpus, folder):
    retold = [replace(corpus[0], text="sami"), *corpus[1:]]
    rerecorded = [replace(corpus[0], audio=corpus[1].audio), *corpus[1:]]
    quick = {"recipe": "monophone", "gaussians": 1}
    assert resumed_stages(corpus, folder, **quick)[1] == ["features", "flat start"]
    assert resumed_stages(retold, folder, **quick)[1] == ["features"]
    assert resumed_stages(rerecorded, folder, **quick)[1] == []


def test_a_damaged_stage_is_done_again(corpus, folder):
    next(folder.glob("monophones-*/gmm-means.npy")).write_bytes(b"")
    assert resumed_stages(corpus, folder)[1] == ["features", "flat start", "triphones"]


def test_a_stage_in_a_newer_format_is_done_again(corpus, folder):
    file = next(folder.glob("start-*/manifest.json"))
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 2}))
    news = []
    train_acoustic(
        corpus, checkpoints=folder, progress=news.append, recipe="monophone", gaussians=1
    )
    assert any("has format version 2" in each.message for each in news)
