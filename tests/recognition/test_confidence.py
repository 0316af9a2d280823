"""Confidences, their calibration, and alternatives."""

import json
from itertools import product

import numpy as np
import pytest

from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio
from sonorant.corpus import Utterance
from sonorant.engines.search._calibration import _regressed
from sonorant.errors import InputError, ModelError
from sonorant.ngram import NgramModel
from sonorant.recognition import Recognizer, calibrate
from sonorant.results import Alternative, EndReason, Segment, Transcript
from tests import toy


def test_a_word_with_a_homophone_is_doubted_and_has_an_alternative(toy_model):
    model = toy_model.with_language_model(NgramModel.uniform(["sami", "SAMI", "kuma", "ask"]))
    audio, _ = toy.speak(["kuma", "sami", "ask"])
    found = Recognizer(model).transcribe(audio, alternatives=2)
    before, doubted, after = (word.confidence for word in found.words)
    assert 0 < doubted < min(before, after) - 0.1
    assert max(before, after) < 1
    assert {each.text for each in found.alternatives} == {"kuma sami ask", "kuma SAMI ask"}
    assert found.alternatives[0] == Alternative(found.text, 0.0)
    assert found.alternatives[1].score == pytest.approx(0, abs=0.01)


def test_only_final_words_have_confidences_and_alternatives_must_be_asked_for(recognizer):
    stream = recognizer.stream(toy.RATE)
    stream.accept(toy.speak(toy.sentence(3))[0].samples)
    assert {word.confidence for word in stream.partial().words} == {None}
    (final,) = stream.finish()
    assert all(word.confidence > 0.5 for word in final.words)
    assert final.alternatives == ()


@pytest.mark.parametrize("count", [-1, 101, 1.5])
def test_a_bad_number_of_alternatives_is_refused(recognizer, count):
    with pytest.raises(InputError, match="alternatives must be from 0 to 100"):
        recognizer.stream(toy.RATE, alternatives=count)


def test_a_recording_gets_the_best_combinations_of_its_segments():
    random = np.random.default_rng(0)
    lists = [
        tuple(Alternative(f"w{i}{j}", -score) for j, score in enumerate(np.sort(random.random(3))))
        for i in range(5)
    ]
    segments = [Segment((), 0, 1, EndReason.END_OF_SPEECH, alternatives=a) for a in [*lists, ()]]
    every = sorted(product(*lists), key=lambda choice: -sum(each.score for each in choice))
    found = Transcript.from_segments(segments, alternatives=10).alternatives
    assert [each.text for each in found] == [" ".join(a.text for a in c) for c in every[:10]]


def test_the_regression_recovers_known_weights():
    random, truth = np.random.default_rng(0), np.array([-1.0, 2.0, 0.3])
    inputs = np.column_stack([np.ones(20_000), random.normal(size=(20_000, 2)) * [1, 5]])
    right = (random.random(20_000) < 1 / (1 + np.exp(-inputs @ truth))).astype(float)
    assert _regressed(inputs, right, np.zeros(3)) == pytest.approx(truth, abs=0.08)


def test_calibration_learns_how_often_words_are_right_and_is_stored(toy_model, tmp_path):
    # Half of these transcripts' words are not what the model will hear.
    clips = [(audio, f"{w[0]} other {w[2].upper()}, other.") for w, audio, _ in toy.held_out()]
    silence = Audio(np.zeros(8000, np.float32), toy.RATE), ""
    calibrate(toy_model, [*clips, silence]).save(tmp_path / "model")
    recognizer = Recognizer(tmp_path / "model")
    sureness = [
        word.confidence for audio, _ in clips for word in recognizer.transcribe(audio).words
    ]
    assert np.mean(sureness) == pytest.approx(0.5, abs=0.05)

    manifest = json.loads((tmp_path / "model/manifest.json").read_text())
    manifest["settings"]["calibration"]["bias"] = "high"
    (tmp_path / "model/manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ModelError):
        SpeechModel.load(tmp_path / "model")


def test_training_calibrates_on_what_it_holds_out(toy_model):
    assert toy_model.card["quality"]["held_out_words"] > 0
    assert toy_model.calibration is not None


def test_calibration_needs_transcripts(toy_model, tmp_path):
    with pytest.raises(InputError, match="clip has no transcript"):
        calibrate(toy_model, [Utterance("clip", tmp_path / "clip.wav")])
    with pytest.raises(InputError, match="has none"):
        calibrate(toy_model, [])
