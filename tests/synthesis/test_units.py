"""Voices from recordings, in a made-up language whose recogniser is the listener."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import sonorant
from sonorant.catalog import describe_model
from sonorant.corpus import Utterance
from sonorant.errors import InputError, ModelError
from sonorant.lexicon import Lexicon
from sonorant.recognition import Recognizer
from sonorant.synthesis.units._regression import AdditiveModel
from sonorant.text.g2p import G2PModel
from sonorant.training import train_voice
from tests import toy
from tests.serving import sonorant as run
from tests.trainers import trainer_server


@pytest.fixture(scope="module")
def voice(toy_corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("units") / "toy"
    wrong = [replace(toy_corpus[0], id="silent", text="...")]
    train_voice([*toy_corpus[:40], *wrong], folder)
    return folder


def test_new_sentences_are_understood_and_timed(voice, toy_model):
    for seed in range(2000, 2006):
        text = " ".join(toy.sentence(seed, 5))
        speech = sonorant.speak(text, voice=voice)
        heard = Recognizer(toy_model).transcribe(speech)
        assert heard.text == text
        assert [w.start for w in speech.words] == pytest.approx(
            [w.start for w in heard.words], abs=0.06
        )


def test_speed_and_commas_are_obeyed(voice):
    plain, fast = (sonorant.speak("sami kuma, misu", voice=voice, speed=each) for each in (1, 2))
    assert fast.duration == pytest.approx(plain.duration / 2, 0.01)
    first, second, third = plain.words
    assert (second.start - first.end, third.start - second.end) == pytest.approx(
        (0, 0.25), abs=1e-3
    )


def test_missing_units_back_off_and_are_reported(voice):
    speech = sonorant.speak("sami sámi uaim zzz kuma", voice=voice)
    assert all(each in " ".join(speech.warnings) for each in ("á", "u-a", "z"))
    assert [word.duration > 0.2 for word in speech.words] == [True, True, True, False, True]
    assert not sonorant.speak("sami", voice=voice).warnings
    with pytest.raises(InputError, match=r"script.*привет"):
        sonorant.speak("Привет мир", voice=voice)


def test_the_card_has_the_coverage_and_what_was_skipped(voice):
    card = describe_model(voice).card
    assert card["coverage"]["phones"] == len(toy.FORMANTS)
    assert card["coverage"]["missing_diphone_rate"] < 0.02
    assert card["training"]["skipped"] == {"silent": "its transcript has no words"}


@pytest.mark.parametrize(("speaker", "cause"), [(None, "2 speakers"), ("eve", "no speaker 'eve'")])
def test_speakers_are_not_mixed_by_accident(toy_corpus, tmp_path, speaker, cause):
    corpus = [replace(each, speaker="ab"[at % 2]) for at, each in enumerate(toy_corpus)]
    with pytest.raises(InputError, match=rf"{cause}.*a \(30\), b \(30\)"):
        train_voice(corpus, tmp_path / "voice", speaker=speaker)


def test_recordings_of_single_words_are_used(toy_corpus, tmp_path):
    words = []
    for word in toy.WORDS:
        soundfile.write(path := tmp_path / f"{word}.wav", toy.speak([word])[0].samples, toy.RATE)
        words.append(Utterance(word, path, word))
    train_voice([*toy_corpus[:10], *words], tmp_path / "voice")
    assert describe_model(tmp_path / "voice").card["training"]["skipped"] == {}
    phones = sum(len(each.text.replace(" ", "")) for each in (*toy_corpus[:10], *words))
    assert np.count_nonzero(np.load(tmp_path / "voice/phones.npy")) == phones


def test_a_g2p_model_travels_with_its_voice(toy_corpus, tmp_path):
    entries = {word: [[f"P{letter}" for letter in word]] for word in toy.WORDS}
    entries["x"] = entries["sami"]
    G2PModel.train(Lexicon(entries), method="ngram").save(tmp_path / "g2p")
    train_voice(toy_corpus[:12], tmp_path / "voice", models=[tmp_path / "g2p"])
    shutil.rmtree(tmp_path / "g2p")
    short, long = (sonorant.speak(text, voice=tmp_path / "voice") for text in ("x", "sami"))
    assert np.array_equal(short.samples, long.samples)


def test_a_server_trains_a_voice_and_speaks_with_it(toy_corpus, tmp_path):
    rows = (f"{each.audio}\t{each.text}\n" for each in toy_corpus[:12])
    (tmp_path / "few.tsv").write_text("audio\ttext\n" + "".join(rows))
    with trainer_server(tmp_path / "store", "--services=trainer,synthesizer") as server:
        done = run(
            "train", "voice", "few.tsv", "-o", "mine", "--server", server.address, cwd=tmp_path
        )
        assert "corpus select" in done.stderr
        remote = server.client.synthesizer.speak("sami kuma")
    local = sonorant.speak("sami kuma", voice=tmp_path / "mine")
    assert np.allclose(remote.samples, local.samples, atol=1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format_version": 99}, "upgrade"), ({"settings": {"engine": "units"}}, "damaged")],
)
def test_a_newer_or_damaged_voice_is_refused(voice, tmp_path, change, cause):
    file = shutil.copytree(voice, tmp_path / "copy") / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | change))
    with pytest.raises(ModelError, match=cause):
        sonorant.speak("sami", voice=file.parent)


def test_the_regression_finds_effects_that_add_up():
    random = np.random.default_rng(0)
    contexts, effects = random.integers(0, 5, (5000, 3), np.uint32), random.normal(size=(3, 5, 2))
    truth = sum(effects[column][contexts[:, column]] for column in range(3))
    model = AdditiveModel.fit(contexts, truth + random.normal(0, 0.3, truth.shape))
    assert np.abs(model.predict(contexts) - truth).max() < 0.1
    assert not model.predict(np.full((1, 3), 9, np.uint32)).any()
