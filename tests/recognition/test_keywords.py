import numpy as np
import pytest

from sonorant.errors import InputError
from sonorant.recognition import KeywordSpotter
from tests import speech, toy


@pytest.fixture(scope="module")
def spotter(toy_model):
    return KeywordSpotter(["Kumasik", "ask mus"], toy_model)


def test_each_keyword_in_unbroken_speech_is_one_event_however_the_audio_is_cut(spotter):
    words = ["sami", "kumasik", "misu", "ask", "mus", "ask", "suki"] * 6
    audio, phones = toy.speak(words, pause=0)
    events = spotter.spot(audio)
    assert [event.label for event in events] == ["Kumasik", "ask mus"] * 6
    assert (events[0].start, events[0].end) == pytest.approx(
        (phones[4].start, phones[10].end), abs=0.05
    )
    stream = spotter.stream(toy.RATE)
    pieces = np.array_split(audio.samples, 97)
    assert [event for piece in pieces for event in stream.accept(piece)] + stream.finish() == events


def test_other_speech_raises_no_event(spotter):
    assert spotter.spot(toy.speak(["kuma", "suki", "mus", "ask", "sami"] * 3)[0]) == []


def test_an_event_comes_soon_after_its_pause_and_a_reset_forgets_it(spotter):
    audio, _ = toy.speak(["sami", "kumasik"], pause=0, edge=0.6)
    assert len(spotter.stream(toy.RATE).accept(audio.samples)) == 1
    stream = spotter.stream(toy.RATE)
    assert stream.accept(audio.samples[: -int(0.55 * toy.RATE)]) == []
    stream.reset()
    assert stream.finish() == []


@pytest.mark.parametrize(("keywords", "cause"), [([" "], "needs keywords"), (["北京"], "北京")])
def test_unusable_keywords_are_refused(toy_model, keywords, cause):
    with pytest.raises(InputError, match=cause):
        KeywordSpotter(keywords, toy_model)


def test_an_event_does_not_wait_for_a_pause():
    stream = KeywordSpotter(["the window"]).stream(speech.RATE)
    samples = np.concatenate([speech.quiet(1), speech.SPEECH])
    chunks = np.array_split(samples, len(samples) // 320)
    (delay,) = (stream.consumed - event.end for chunk in chunks for event in stream.accept(chunk))
    assert delay < 0.75
