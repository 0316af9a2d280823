from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pytest

from sonorant.acoustic import Decoding, SpeechModel
from sonorant.acoustic.scorers._small_hybrid import Weights
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import read_corpus
from sonorant.errors import InputError
from sonorant.features import Analysis
from sonorant.lexicon import read_lexicon
from sonorant.recognition import Recognizer
from sonorant.training import Augmentation, adapt, train_acoustic
from sonorant.training._hybrid.classes import PhoneClasses
from sonorant.training._hybrid.perceptron import loss
from tests import toy


def train(corpus, **options):
    options = {"recipe": "small-hybrid", "held_out": 0, "epochs": 10, **options}
    return train_acoustic(corpus[:20], lexicon=toy.LEXICON, language_model="loop", **options)


@pytest.fixture(scope="module")
def hybrid(toy_corpus):
    return cache(lambda name: train(toy_corpus, analysis=name))


@pytest.mark.parametrize("name", Analysis.names())
def test_each_front_end_trains_and_decodes_in_both_kinds_of_model(hybrid, name, tmp_path):
    hybrid(name).save(tmp_path)
    model = SpeechModel.load(tmp_path)
    assert len(toy.mistakes(Recognizer(model))) <= 1
    gaussians = replace(model, network=None, decoding=Decoding(language_weight=12))
    assert len(toy.mistakes(Recognizer(gaussians))) <= 1


@pytest.mark.parametrize("name", ["mfcc", "two-pass-voicing"])
def test_scores_do_not_depend_on_how_long_audio_is_cut(hybrid, name):
    model = hybrid(name)
    audio, _ = toy.speak(words := toy.sentence(7, 30), 7)
    assert audio.duration > 12
    stream = model.network.stream(audio.rate)
    pieces = np.split(audio.samples, [0, 1, 700, 96_000, 96_001, 130_000])
    rows = np.vstack([*map(stream.process, pieces), stream.finish()])
    assert np.array_equal(rows, model.network.rows(audio))
    assert len(rows) == round(100 * audio.duration)
    assert Recognizer(model).transcribe(audio).text.split() == words
    for length in (0, 100, 500, 16000):
        assert not Recognizer(model).transcribe(Audio(np.zeros(length), toy.RATE)).words


def test_the_first_pass_finds_the_middles_of_vowels(hybrid):
    network = hybrid("two-pass-vowels").network
    _, audio, phones = toy.held_out()[0]
    is_long = ~network.short_frames(network.first.rows(audio))
    vowels = np.array(network.hmms.units)[~network.is_short.all(axis=(1, 2))]
    assert 0 < len(vowels) < len(toy.FORMANTS)
    for phone in phones:
        inside = is_long[round(100 * phone.start) + 2 : round(100 * phone.end) - 2]
        assert inside.any() == (phone.label in vowels)
    assert not np.array_equal(network.rows(audio), network.second.rows(audio))


def test_the_window_rules():
    # A pause, s, m and a. The last context is that of a middle.
    classes = PhoneClasses(np.array([0, 0, 0, 1], bool), np.array([0, 0, 1, 1], bool))
    long = np.argwhere(~classes.short_windows("vowel-middles"))
    assert np.unique(long[:, :2], axis=0).tolist() == [[3, 1]]
    is_short = classes.short_windows("voiced-categories")
    assert is_short[:2].all()
    assert is_short[3, 0].tolist() == [True, True, False, False, False]


def test_vowels_and_voiced_phones_are_found_in_real_speech(shared_data):
    corpus = read_corpus(shared_data / "an4/train.tsv")[::12]
    lexicon = read_lexicon(shared_data / "an4/an4.dic")
    options = {"recipe": "small-hybrid", "analysis": "two-pass-voicing", "epochs": 1, "held_out": 0}
    network = train_acoustic(corpus, lexicon=lexicon, **options).network
    vowels = {
        name[1:-1] for name in network.first.categories.names() if name[:: len(name) - 1] == "<>"
    }
    unvoiced = set(np.array(network.hmms.units)[network.is_short.all(axis=(1, 2))])
    assert {"AY", "EH", "EY", "IY", "UW"} <= vowels
    assert not vowels & {"N", "M", "S", "T", "V", "K"}
    assert {"S", "T", "K", "F"} <= unvoiced
    assert not unvoiced & {"N", "M", "R", "AY", "IY"}


def test_the_network_can_align_too(hybrid):
    words, audio, phones = toy.held_out()[0]
    for model in (hybrid("mfcc"), replace(hybrid("mfcc"), gaussians=None)):
        aligned = Aligner(model).align(audio, " ".join(words))
        starts = [phone.start for word in aligned.words for phone in word.phones]
        assert starts == pytest.approx([phone.start for phone in phones], abs=0.04)


def test_copies_threads_and_checkpoints(toy_corpus, tmp_path):
    options = {"analysis": "two-pass-vowels", "augmentation": Augmentation(voices=1), "epochs": 2}
    first = toy.fingerprint(train(toy_corpus[:12], threads=1, checkpoints=tmp_path, **options))
    assert toy.fingerprint(train(toy_corpus[:12], threads=3, **options)) == first
    news = []
    resumed = train(toy_corpus[:12], checkpoints=tmp_path, progress=news.append, **options)
    assert toy.fingerprint(resumed) == first
    assert "small hybrid: resumed from a checkpoint" in map(str, news)


def test_the_loss_is_the_weighted_binary_cross_entropy():
    random = np.random.default_rng(0)
    weights = Weights(*(random.normal(size=shape) for shape in ((4, 3), 4, (5, 4), 5)))
    inputs, targets, importance = random.normal(size=(6, 3)), np.arange(6) % 5, random.random(6)
    hidden = 1 / (1 + np.exp(-inputs @ weights.hidden.T - weights.hidden_biases))
    outputs = 1 / (1 + np.exp(-hidden @ weights.output.T - weights.output_biases))
    expected = -importance @ np.log(np.where(np.eye(5)[targets], outputs, 1 - outputs)).sum(axis=1)
    assert jax.jit(loss)(weights, inputs, targets, importance) == pytest.approx(expected, rel=1e-4)


def test_what_cannot_work_is_refused(toy_corpus, hybrid):
    with pytest.raises(InputError, match="needs the recipe 'small-hybrid'"):
        train_acoustic(toy_corpus, analysis="two-pass-vowels")
    with pytest.raises(InputError, match="unknown front end"):
        train_acoustic(toy_corpus, analysis="plp")
    with pytest.raises(InputError, match="cannot be adapted"):
        adapt(hybrid("mfcc"), toy_corpus)
