"""A small network that has learnt the toy language, in both conventions."""

import shutil
from dataclasses import replace

import kaldi_native_fbank as knf
import numpy as np
import onnx
import pytest

from recipes import _ctc
from sonorant._runtime.onnx import open_session
from sonorant.acoustic import import_ctc
from sonorant.alignment import Aligner
from sonorant.audio import Audio, Resampler
from sonorant.ngram import NgramModel
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate
from tests import toy
from tests.playback import greedy_text

SPLITS = ("▁sa mi", "▁ku ma", "▁mi su", "▁as k", "▁su k i", "▁i ma k", "▁k a s i", "▁mu s")


@pytest.fixture(scope="module")
def trained():
    splits, examples = dict(zip(toy.WORDS, SPLITS, strict=True)), []
    for seed in range(150):
        words = toy.sentence(seed, 5)
        examples.append((toy.speak(words, seed)[0], " ".join(map(splits.get, words)).split()))
    tokens, layers = sorted(set(" ".join(SPLITS).split())), [(2, 1), (2, 1), (1, 1)]
    return _ctc.train(
        examples, tokens, layers=layers, width=32, steps=500, frames=384, rate=6e-3, blank_bias=3
    )


@pytest.fixture(scope="module")
def wav2vec2(trained, tmp_path_factory):
    return _ctc.write_wav2vec2(trained, tmp_path_factory.mktemp("wav2vec2"))


@pytest.fixture(scope="module")
def nemo(trained, tmp_path_factory):
    return _ctc.write_nemo(trained, tmp_path_factory.mktemp("nemo"))


def independent_log_mel(samples, bands=80, milliseconds=25):
    """kaldi-native-fbank's frames, moved to where NeMo has them."""
    options = knf.FbankOptions()
    frame, mel = options.frame_opts, options.mel_opts
    frame.dither, frame.remove_dc_offset, frame.preemph_coeff = 0, False, 0
    frame.window_type, frame.frame_length_ms = "hanning", milliseconds
    mel.is_librosa, mel.num_bins, mel.low_freq, mel.high_freq = True, bands, 0, 0
    options.use_log_fbank = False
    bank = knf.OnlineFbank(options)
    emphasised = np.append(samples[0], samples[1:] - 0.97 * samples[:-1])
    bank.accept_waveform(16000, np.pad(emphasised, 8 * milliseconds).tolist())
    return np.log(np.array([bank.get_frame(i) for i in range(len(samples) // 160)]) + 2**-24)


def standardised(features):
    return (features - features.mean(0)) / (features.std(0, ddof=1) + 1e-5)


@pytest.mark.parametrize(("bands", "milliseconds"), [(80, 25), (64, 20), (128, 25)])
def test_the_features_are_those_of_an_independent_implementation(bands, milliseconds):
    samples = toy.held_out()[0][1].samples
    features = replace(_ctc.FEATURES, bands=bands, length=16 * milliseconds)
    expected = independent_log_mel(samples, bands, milliseconds)
    np.testing.assert_allclose(replace(features, normalize="none")(samples), expected, atol=2e-3)
    np.testing.assert_allclose(features(samples), standardised(expected), atol=2e-3)


@pytest.mark.parametrize("name", ["wav2vec2", "nemo"])
def test_it_transcribes_as_the_graph_does_by_itself(request, name):
    folder = request.getfixturevalue(name)
    model, session = import_ctc(folder), open_session(folder / "model.onnx")
    tokens = [token or "<>" for token in model.network.tokens.names]
    for _, audio, _ in toy.held_out():
        samples, features = audio.samples, standardised(independent_log_mel(audio.samples))
        inputs = {"input_values": (samples[None] - samples.mean()) / np.sqrt(samples.var() + 1e-7)}
        if name == "nemo":
            inputs = {"audio_signal": features.T[None].astype("f4"), "length": [len(features)]}
        expected = greedy_text(session.run(None, inputs)[0][0], tokens, None)
        assert Recognizer(model).transcribe(audio).text == expected != ""


@pytest.mark.parametrize("name", ["wav2vec2", "nemo"])
def test_it_recognises_and_aligns_a_long_recording_at_another_rate(request, name):
    model = import_ctc(request.getfixturevalue(name), language_model=NgramModel.uniform(toy.WORDS))
    words = toy.sentence(2000, 90)
    audio, phones = toy.speak(words, 2000)
    resampler = Resampler(toy.RATE, 22050)
    audio = Audio(np.concatenate([resampler.process(audio.samples), resampler.finish()]), 22050)
    assert audio.duration > 35
    assert word_error_rate([" ".join(words)], [Recognizer(model).transcribe(audio).text]) < 0.1
    edges = np.cumsum([0, *map(len, words)])
    text, inside = " ".join(words), 0
    for word in Aligner(model).align(audio, text).words:
        index = text.count(" ", 0, word.offsets[0])
        first, last = phones[edges[index]], phones[edges[index + 1] - 1]
        inside += first.start < (word.start + word.end) / 2 < last.end
    assert inside > 0.9 * len(words)


def test_a_clip_shorter_than_the_convolutions_gives_no_error(wav2vec2):
    clip = toy.held_out()[0][1].samples[4000:4350]
    assert Recognizer(import_ctc(wav2vec2)).transcribe(Audio(clip, toy.RATE)).duration > 0


@pytest.mark.parametrize("form", ["float16", "int8"])
def test_smaller_forms_of_a_graph_work_alike(nemo, tmp_path, form):
    from onnxruntime.quantization import quantize_dynamic
    from onnxruntime.transformers.float16 import convert_float_to_float16

    shutil.copy(nemo / "tokens.txt", tmp_path)
    path = tmp_path / f"model.{form}.onnx"
    if form == "int8":
        quantize_dynamic(nemo / "model.onnx", path)
    else:
        onnx.save(convert_float_to_float16(onnx.load(nemo / "model.onnx")), path)
    assert path.stat().st_size < 0.6 * (nemo / "model.onnx").stat().st_size
    smaller, whole = (Recognizer(import_ctc(folder)) for folder in (tmp_path, nemo))
    texts = [[each.transcribe(a).text for _, a, _ in toy.held_out()] for each in (whole, smaller)]
    assert word_error_rate(*texts) < 0.1
