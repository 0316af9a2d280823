import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.audio import Audio, Resampler
from sonorant.errors import AudioError, InputError
from tests.audio.sounds import snr, sweep

RATES = [8000, 11025, 16000, 16001, 22050, 44100, 48000, 96000]


@given(st.sampled_from(RATES), st.sampled_from(RATES), st.lists(st.integers(0, 20000)))
def test_chunking_changes_no_bit(source, target, cuts):
    noise = np.random.default_rng(0).uniform(-1, 1, 20000).astype(np.float32)
    resampler = Resampler(source, target)
    pieces = [*map(resampler.process, np.split(noise, sorted(cuts))), resampler.finish()]
    whole = Audio(noise, source).resampled(target).samples
    np.testing.assert_array_equal(np.concatenate(pieces), whole)
    assert abs(len(whole) - len(noise) * target / source) <= 0.5


@given(st.sampled_from(RATES), st.sampled_from(RATES), st.lists(st.integers(0, 6000)))
def test_low_delay_agrees_with_soxr_however_it_is_fed(source, target, cuts):
    noise = np.random.default_rng(0).uniform(-0.4, 0.4, 6000).astype(np.float32)

    def in_pieces(cuts):
        resampler = Resampler(source, target, low_delay=True)
        return np.concatenate([*map(resampler.process, np.split(noise, cuts)), resampler.finish()])

    whole, expected = in_pieces([]), Audio(noise, source).resampled(target).samples
    np.testing.assert_array_equal(in_pieces(sorted(cuts)), whole)
    assert len(whole) - len(expected) in (0, 1)
    # The stages of soxr each cut their output short at the ends.
    assert snr(whole[: len(expected)][100:-100], expected[100:-100]) > 50


@pytest.mark.parametrize("rate", RATES)
def test_the_output_is_the_same_signal_without_delay(rate):
    assert snr(Audio(sweep(rate, 1), rate).resampled(16000).samples, sweep(16000, 1)) > 80


def test_sound_above_the_new_band_does_not_fold_into_it():
    tone = np.sin(2 * np.pi * 9000 * np.arange(48000) / 48000)
    assert np.abs(Audio(tone, 48000).resampled(16000).samples[1000:-1000]).max() < 1e-4


def test_a_finished_stream_takes_no_more():
    resampler = Resampler(8000, 16000)
    assert len(resampler.finish()) == 0
    with pytest.raises(InputError, match="finished"):
        resampler.process(sweep())


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (np.zeros((9, 2)), 16000, "one channel"),
        (np.zeros(9, np.int16), 16000, "divide 16-bit samples"),
        (np.full(9, np.nan), 16000, "is nan"),
        (np.zeros(9), 0, "sample rate"),
        (np.zeros(9), 16000.5, "whole number"),
    ],
)
def test_what_is_not_audio(samples, rate, message):
    with pytest.raises(AudioError, match=message):
        Audio(samples, rate)
