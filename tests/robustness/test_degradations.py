import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.robustness import add_noise, low_pass, reverberate, synthetic_noise

RATE = 8000
WHITE = synthetic_noise("white", rate=RATE)
EMPTY = Audio(np.zeros(0, np.float32), RATE)


def tone(length=4000, level=0.01):
    return Audio(level * np.cos(0.3 * np.arange(length)), RATE)


def snr_of(mixed, clean):
    """Whatever the gain of the mix."""
    part = clean.samples * (mixed.samples @ clean.samples) / (clean.samples @ clean.samples)
    return 10 * np.log10(np.sum(part**2) / np.sum((mixed.samples - part) ** 2))


@given(st.floats(-10, 40), st.integers(1, 3000), st.integers(0, 99))
def test_the_noise_has_the_level_asked_for(snr, length, seed):
    clean, short = tone(length), Audio(WHITE.samples[:1000], RATE)
    added = add_noise(clean, short, snr, seed=seed).samples - clean.samples
    assert 10 * np.log10(np.sum(clean.samples**2) / np.sum(added**2)) == pytest.approx(
        snr, abs=0.01
    )


def test_a_loud_mix_is_scaled_and_not_clipped():
    clean = tone(40000, 0.9)
    mixed = add_noise(clean, WHITE.resampled(16000), 0)
    assert np.sum(np.abs(mixed.samples) == 1) == 1
    assert snr_of(mixed, clean) == pytest.approx(0, abs=0.15)


def test_the_seed_picks_the_stretch():
    first, again, other = (add_noise(tone(), WHITE, 6, seed=seed).samples for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_gap_in_the_noise_is_passed_over():
    sparse = Audio(np.concatenate([np.zeros(10**6), WHITE.samples[:4000]]), RATE)
    assert snr_of(add_noise(tone(), sparse, 6), tone()) == pytest.approx(6, abs=0.3)


@pytest.mark.parametrize("degrade", [lambda a: add_noise(a, WHITE, 0), low_pass, reverberate])
@pytest.mark.parametrize("length", [0, 100])
def test_silence_stays_silent(degrade, length):
    assert degrade(Audio(np.zeros(length), RATE)).samples.tolist() == [0] * length


@pytest.mark.parametrize(("colour", "slope"), [("white", 0), ("pink", -1)])
def test_colours(colour, slope):
    hertz, power = signal.welch(synthetic_noise(colour, rate=RATE).samples, RATE)
    assert np.polyfit(np.log(hertz[4:-1]), np.log(power[4:-1]), 1)[0] == pytest.approx(
        slope, abs=0.03
    )


def test_the_band_noise_keeps_to_its_band():
    hertz, power = signal.periodogram(synthetic_noise("band", rate=RATE).samples, RATE)
    assert power[(hertz >= 800) & (hertz <= 1000)].sum() > 0.9999 * power.sum()


@pytest.mark.parametrize("cutoff", [20, 1000, 3500])
def test_the_low_pass_is_scipys_butterworth(cutoff):
    samples = WHITE.samples[:8000]
    expected = signal.lfilter(*signal.butter(2, cutoff, fs=RATE), samples)
    assert np.allclose(low_pass(Audio(samples, RATE), cutoff=cutoff).samples, expected, atol=1e-5)


def test_a_room_is_a_convolution_that_delays_nothing():
    samples, response = WHITE.samples[:500], np.array([0, 0, 0.1, 0.8, 0, -0.3, 0.2])
    expected = np.convolve(samples, response)[3:503]
    expected *= np.linalg.norm(samples) / np.linalg.norm(expected)
    wet = reverberate(Audio(samples, RATE), Audio(response, RATE))
    assert np.allclose(wet.samples, expected, atol=1e-6)


def test_the_default_room_decays_by_60_db_in_half_a_second():
    echoes = reverberate(Audio(np.eye(1, RATE)[0], RATE)).samples
    assert echoes[0] ** 2 == pytest.approx(0.5, abs=0.01)
    early, late = (np.sum(echoes[start : start + 800] ** 2) for start in (1, 2001))
    assert 10 * np.log10(early / late) == pytest.approx(30, abs=1.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: add_noise(tone(), EMPTY, 0), "empty or silent"),
        (lambda: add_noise(tone(), Audio(np.zeros(9), RATE), 0), "empty or silent"),
        (lambda: add_noise(tone(), WHITE, float("nan")), "SNR"),
        (lambda: synthetic_noise("blue"), "white, pink, band"),
        (lambda: synthetic_noise("band", rate=1000), "no energy"),
        (lambda: low_pass(tone(), cutoff=4000), "cutoff"),
        (lambda: reverberate(tone(), EMPTY), "impulse response"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
