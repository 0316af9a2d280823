import numpy as np
import pytest
import soundfile

from sonorant.alignment import Aligner
from sonorant.corpus import Utterance, check_corpus
from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.training import train_acoustic
from sonorant.training._long_recordings import bundled_model
from tests import toy
from tests.reading import Reading


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    reading = Reading().add(range(20)).add([99], spoken=False).add(range(20, 45))
    path = tmp_path_factory.mktemp("long") / "chapter.wav"
    soundfile.write(path, reading.audio.samples, toy.RATE)
    path.with_suffix(".txt").write_text(reading.text)
    return Utterance("chapter", path, reading.text), reading.duration


def test_a_new_language_is_learnt_from_one_long_recording(chapter):
    recording, duration = chapter
    model = train_acoustic([recording], recipe="monophone", held_out=0)
    assert model.card["training"]["hours"] * 3600 > 0.9 * duration > 110
    other = Reading().add(range(60, 65))
    other.check(Aligner(model).align(other.audio, other.text), tolerance=0.1)


def test_the_check_does_not_refuse_it(chapter):
    report = check_corpus(chapter[0].audio.parent)
    assert not report.errors
    assert report.utterances[0].duration == pytest.approx(chapter[1])


def test_the_bundled_model_cuts_its_own_language_and_names_a_mismatch(tmp_path):
    assert bundled_model(load_language("en-GB")).language == "en"
    assert bundled_model(load_language(None)) is None
    soundfile.write(tmp_path / "mute.wav", np.zeros(121 * 8000), 8000)
    with pytest.raises(InputError, match="mute: the transcript does not match the recording"):
        train_acoustic(
            [Utterance("mute", tmp_path / "mute.wav", "So it goes. " * 40)], language="en"
        )
