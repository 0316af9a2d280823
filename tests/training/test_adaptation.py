from dataclasses import replace

import pytest
import soundfile

from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus
from sonorant.errors import InputError
from sonorant.recognition import Recognizer
from sonorant.scoring import word_error_rate
from sonorant.training import adapt
from tests import toy

# Played at this rate, the toy language is spoken by someone with a much shorter vocal tract.
HIGHER = 19_500


def errors(model, pairs):
    recognizer = Recognizer(model)
    return word_error_rate([t for t, _ in pairs], [recognizer.transcribe(a).text for _, a in pairs])


def test_adapting_mends_another_voice(toy_model, toy_corpus, tmp_path):
    corpus = [replace(each, audio=tmp_path / each.audio.name) for each in toy_corpus[:25]]
    for new, old in zip(corpus, toy_corpus, strict=False):
        soundfile.write(new.audio, read_audio(old.audio).samples, HIGHER)
    adapt(toy_model, corpus).save(tmp_path / "adapted")
    adapted = SpeechModel.load(tmp_path / "adapted")
    test = [(" ".join(words), Audio(audio.samples, HIGHER)) for words, audio, _ in toy.held_out()]
    assert errors(adapted, test) == 0 < errors(toy_model, test)
    assert adapted.card["quality"]["word_error_rate"] == 0


def test_too_little_speech_is_refused(toy_model, toy_corpus):
    with pytest.raises(InputError, match="needs 15 s of speech"):
        adapt(toy_model, toy_corpus[:2])


def test_adapting_the_english_model_helps_a_real_speaker(shared_data, monkeypatch):
    monkeypatch.setattr("sonorant.training._neural.network._TUNING_EPOCHS", 2)
    monkeypatch.setattr("sonorant.training._neural.noises._SECONDS", 3)
    speaker = [u for u in read_corpus(shared_data / "librispeech/dev.tsv") if u.speaker == "1737"]
    test = [(u.text.lower(), u.read()) for u in speaker[::3]]
    adapted = adapt("en", [u for index, u in enumerate(speaker) if index % 3 == 1])
    assert errors(adapted, test) < 0.9 * errors("en", test)
