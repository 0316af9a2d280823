import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.engines.search._clarity import LEAST_CLARITY
from sonorant.errors import InputError, ModelError
from sonorant.recognition import Recognizer
from sonorant.training import adapt, train_acoustic
from sonorant.training._neural import layers, noises, schedule
from sonorant.training._neural.export import export, weights_of
from tests import toy


def train(corpus, **options):
    return train_acoustic(
        corpus, lexicon=toy.LEXICON, language_model="loop", recipe="neural", epochs=12, **options
    )


@pytest.fixture(scope="module", autouse=True)
def short_runs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "_STEPS_PER_ROUND", 16)
        patch.setattr(noises, "_SECONDS", 3)
        patch.setattr("sonorant.training._neural.network._TUNING_EPOCHS", 2)
        yield


@pytest.fixture(scope="module")
def model(toy_corpus, short_runs):
    return train(toy_corpus)


def test_it_recognises_new_sentences_with_their_times(model):
    recognizer = Recognizer(model)
    assert len(toy.mistakes(recognizer)) <= 1
    words, audio, phones = toy.held_out()[0]
    heard = recognizer.transcribe(audio)
    assert heard.text.lower().split() == words
    assert [p.start for p in heard.phones] == pytest.approx([p.start for p in phones], abs=0.09)


def test_it_still_aligns_to_the_hundredth(model):
    words, audio, phones = toy.held_out()[1]
    found = Aligner(model).align(audio, " ".join(words)).phones
    assert np.mean([abs(a.start - b.start) for a, b in zip(found, phones, strict=True)]) < 0.015


@pytest.mark.parametrize(("quantise", "error"), [(False, 1e-3), (True, 0.3)])
def test_the_streaming_graph_computes_what_was_trained(model, quantise, error):
    random, network = np.random.default_rng(0), model.network
    weights = layers.initial(layers.Shape(8, 128, 160, 3), network.hmms.native.states, 6, random)
    weights = {k: v + random.normal(0, 0.1, v.shape).astype(np.float32) for k, v in weights.items()}
    network = replace(network, graph=export(weights, quantise=quantise))
    audio = toy.held_out()[0][1]
    features = network.front_end.compute(audio)
    frames, silence = -(-len(features) // 3), np.tile(network.padding, (60, 1))
    padded = np.vstack([silence, features, silence])[: 3 * (frames + 38)]
    hidden = layers.hidden(weights, padded.reshape(-1, 1, 3, 40).swapaxes(2, 3), np.ones(3))
    expected = layers.linear(weights, "scores", hidden)[20:][:frames, 0]
    difference = np.abs(network.rows(audio) - expected).max()
    assert difference < error
    assert (difference > 1e-3) == quantise
    for name, values in weights_of(network.graph).items():
        np.testing.assert_allclose(values, weights[name], atol=0.005)


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 20_000), st.lists(st.integers(0, 20_000), max_size=6))
def test_scores_do_not_depend_on_how_the_audio_is_cut(model, length, cuts):
    network, audio = model.network, Audio(toy.held_out()[0][1].samples[:length], toy.RATE)
    stream = network.stream(toy.RATE)
    rows = [stream.process(piece) for piece in np.split(audio.samples, sorted(cuts))]
    whole = network.rows(audio)
    np.testing.assert_array_equal(np.vstack([*rows, stream.finish()]), whole)
    assert len(whole) == -(-len(network.front_end.compute(audio)) // 3)


def test_serving_imports_no_training_library(model, tmp_path):
    model.save(tmp_path / "model")
    words, audio, _ = toy.held_out()[0]
    soundfile.write(tmp_path / "a.wav", audio.samples, toy.RATE)
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['jax', 'onnx', 'optax', 'scipy']));"
        "from sonorant.cli import main; main()"
    )
    command = [sys.executable, "-c", code, "transcribe", "a.wav", "--model", "model"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.lower().split() == words


def test_a_network_for_other_states_is_refused(model, tmp_path, monkeypatch):
    weights = layers.initial(layers.Shape(8, 16, 16, 1), 5, 6, np.random.default_rng(0))
    monkeypatch.setitem(vars(model.network), "graph", export(weights))
    model.save(tmp_path / "model")
    with pytest.raises(ModelError, match="does not fit its states"):
        SpeechModel.load(tmp_path / "model")


def test_an_interrupted_run_resumes_to_the_same_network(model, toy_corpus, tmp_path):
    def interrupt(progress):
        if progress.message.startswith("round 2 "):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(toy_corpus, checkpoints=tmp_path, progress=interrupt)
    news = []
    resumed = train(toy_corpus, checkpoints=tmp_path, progress=news.append, threads=1)
    assert not any(each.message.startswith("round 1 ") for each in news)
    assert resumed.network.graph == model.network.graph
    assert len(list(tmp_path.glob("network-*"))) == 1


def test_adapting_trains_the_network_on(model, toy_corpus):
    adapted = adapt(model, toy_corpus)
    assert adapted.network.graph != model.network.graph
    assert len(toy.mistakes(Recognizer(adapted))) <= 1


def test_training_learns_how_clear_its_words_are(model):
    assert 0.05 < model.calibration[LEAST_CLARITY] <= 0.2


def test_epochs_need_a_network(toy_corpus):
    with pytest.raises(InputError, match="the recipe 'gaussian' trains none"):
        train_acoustic(toy_corpus, epochs=3)
