import json
import shutil
from typing import get_args

import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.catalog.bundles import checksum
from sonorant.commands import CommandModel, CommandRecognizer, CommandSpotter, _model, enroll
from sonorant.commands._methods import Examples, Method
from sonorant.commands._metrics import EUCLIDEAN
from sonorant.commands._sources import ANALYSES
from sonorant.errors import InputError, ModelError
from tests.voices import COMMANDS, OTHER_SPEECH, RATE, room, say, takes, write, write_takes


def heard(model):
    recognizer = CommandRecognizer(model)
    return tuple(recognizer.transcribe(room(0.3, say(text), 0.3)).text for text in COMMANDS)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_every_analysis_recognises_after_saving(analysis, tmp_path):
    enroll(takes(), analysis=analysis).save(tmp_path / "model")
    assert heard(CommandModel.load(tmp_path / "model")) == COMMANDS


@pytest.mark.parametrize("method", get_args(Method))
def test_every_method_recognises(method):
    model = enroll(takes(), analysis="mfcc", method=method)
    assert heard(model) == COMMANDS
    counts = {command.templates for command in model.report.commands}
    assert counts <= {"casual": {3}, "chain-map": {1, 2}}.get(method, {1})


def test_the_robust_method_takes_the_first_pair_that_agrees_or_else_the_closest():
    distances = np.array([[0, 5, 4, 6], [5, 0, 3, 1], [4, 3, 0, 7], [6, 1, 7, 0.0]])
    for limit, expected in ((3.5, [1, 2]), (0, [1, 3])):
        examples = Examples(EUCLIDEAN, [()] * 4, distances, (distances > 0) & (distances < limit))
        assert examples.groups("robust") == [expected]


def test_the_second_pass_weights_the_frames_in_which_words_differ(tmp_path):
    pair = ("deschide fereastra mare", "deschide fereastra mică")
    enroll(takes(pair), two_pass=True).save(tmp_path / "model")
    model = CommandModel.load(tmp_path / "model")
    assert len(weights := model._templates.pairs.weights) == 2
    assert all(weight[-len(weight) // 4 :].sum() > 0.5 for weight in weights.values())
    assert [CommandRecognizer(model).transcribe(room(say(text))).text for text in pair] == [*pair]


def test_good_takes_draw_no_warning_and_clear_their_thresholds(model):
    assert model.commands == COMMANDS
    assert model.report.warnings == []
    assert all(c.score > c.spotting_threshold for c in model.report.commands)


def test_bad_takes_are_named_and_the_rest_enrolled(tmp_path):
    write_takes(tmp_path, takes())
    folder = tmp_path / "oprește"
    write(folder / "mute.wav", room(1))
    write(
        folder / "loud.wav", Audio((room(0.3, say("oprește"), 0.3).samples * 9).clip(-1, 1), RATE)
    )
    write(folder / "wrong.wav", room(0.3, say("bună dimineața"), 0.3))
    write(folder / "story.wav", room(*[say(OTHER_SPEECH)] * 4))
    (folder / "torn.wav").write_bytes(b"RIFF")
    report = enroll(tmp_path).report
    assert {(problem.take, problem.kind) for problem in report.problems} == {
        ("oprește/mute", "silent"),
        ("oprește/loud", "clipped"),
        ("oprește/wrong", "outlier"),
        ("oprește/story", "too-long"),
        ("oprește/torn", "unreadable"),
    }
    assert {c.label: c.takes for c in report.commands}["oprește"] == 4


def test_it_tells_what_to_record_again_and_what_sounds_alike():
    recordings = takes() | {
        "stai": [room(say("oprește")), *takes()["oprește"][1:]],
        "o dată": [room(say("o dată"))],
        "amestec": [room(say("bună seara")), room(say("cinci pisici mici"))],
    }
    report = enroll(recordings, method="robust").report
    assert report.confusable == (("oprește", "stai"),)
    assert report.record_again == ("o dată", "amestec")
    assert "record 'amestec' again: no two of its takes agree" in report.warnings


def test_what_cannot_be_enrolled_is_refused(tmp_path):
    write(tmp_path / "on.wav", room(say("mai tare")))
    for recordings, options, message in [
        ({}, {}, "no recordings"),
        ({"on": []}, {}, "no recordings of 'on'"),
        ({" ": [room(1)]}, {}, "empty label"),
        ({"on": [room(1), room(0)]}, {}, "no usable take of 'on'.*\ntake 1 of 'on' is silent"),
        (tmp_path, {}, "on.wav has no label"),
        (takes(), {"analysis": "plp"}, "unknown analysis 'plp'; choose from: hybrid"),
        (takes(), {"sensitivity": float("nan")}, "from 0 to 1"),
    ]:
        with pytest.raises(InputError, match=message):
            enroll(recordings, **options)


def test_a_model_from_a_release_with_another_network_is_derived_again(model, tmp_path, monkeypatch):
    audio = room(0.3, say("mai tare"), 0.3)
    with monkeypatch.context() as patch:
        patch.setattr(_model, "network_checksum", lambda: "another")
        model.save(tmp_path / "old")
    rewrite(tmp_path / "old", "templates", lambda templates: templates[:, :5])
    loaded = CommandModel.load(tmp_path / "old")
    assert loaded.report == model.report
    assert CommandSpotter(loaded).spot(audio) == CommandSpotter(model).spot(audio) != []


def test_arrays_that_do_not_fit_are_damage(model, tmp_path):
    model.save(tmp_path / "good")
    for file in (tmp_path / "good").glob("*.npy"):
        if file.stem not in ("pairs", "pair-weights"):
            shutil.copytree(tmp_path / "good", tmp_path / file.stem)
            rewrite(tmp_path / file.stem, file.stem, lambda array: array[: len(array) // 2])
            with pytest.raises(ModelError, match="damaged"):
                CommandModel.load(tmp_path / file.stem)


def rewrite(folder, name, change):
    np.save(folder / f"{name}.npy", change(np.load(folder / f"{name}.npy")))
    manifest = json.loads((folder / "manifest.json").read_bytes())
    manifest["sha256"][f"{name}.npy"] = checksum(folder / f"{name}.npy")
    (folder / "manifest.json").write_text(json.dumps(manifest))
