import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.commands import find_speech
from tests.voices import RATE, room, say


def times(audio):
    return [time for span in find_speech(audio) for time in (span.start, span.end)]


@pytest.mark.parametrize("noise", [0, 1e-4, 3e-3, 1e-2])
def test_a_word_is_found_in_noise_after_a_long_silence(noise):
    word = say("aprinde lumina")
    expected = [20, 20 + len(word) / RATE]
    assert times(room(20, word, 3, noise=noise)) == pytest.approx(expected, abs=0.08)


def test_clicks_and_hum_are_not_speech():
    word = say("mai tare")
    samples = room(1.5, word, 1.5).samples + 0.1 * np.sin(np.arange(3 * RATE + len(word)) / 51)
    for at in (4000, 20000, -20000):
        samples[at : at + 80] = 0.8
    assert times(Audio(samples, RATE)) == pytest.approx([1.5, 1.5 + len(word) / RATE], abs=0.08)


def test_a_recorder_that_fades_in_does_not_make_its_noise_speech():
    word = say("mai tare")
    samples = room(2, word, 1.5, noise=4e-3).samples
    samples[: RATE * 2 // 3] /= 30
    assert times(Audio(samples, RATE)) == pytest.approx([2, 2 + len(word) / RATE], abs=0.08)


def test_a_recording_that_is_cut_close_is_all_speech():
    audio = Audio(say("oprește"), RATE)
    assert times(audio) == pytest.approx([0, audio.duration], abs=0.03)


def test_a_recording_of_nothing_but_a_brief_steady_vowel_is_speech():
    phases = 2 * np.pi * np.arange(RATE // 5) / RATE
    vowel = sum(np.sin(f * phases) / (1 + ((f - 600) / 150) ** 2) for f in range(100, 3800, 100))
    assert times(Audio((vowel / 10).astype(np.float32), RATE)) == pytest.approx([0, 0.2], abs=0.03)


@pytest.mark.parametrize("seconds", [0, 0.001, 0.05, 0.2, 0.3, 5])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_silence_and_steady_noise_hold_none(seconds, noise):
    assert find_speech(room(seconds, noise=noise)) == []
