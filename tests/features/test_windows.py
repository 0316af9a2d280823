from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd

RATE = 8000
NOISE = np.random.default_rng(0).normal(0, 0.05, RATE)
BURSTS = NOISE * np.repeat([0.05, 1, 0.2, 0.01, 2], 1600)
BLEND = replace(Analysis.named("intensity-blend", rate=RATE), kind="mel", dynamic_range=None)


def energies(analysis, samples=BURSTS):
    return np.exp(FrontEnd(analysis).compute(Audio(samples, RATE)))


def shares(analysis, samples):
    return FrontEnd(analysis).short_shares(Audio(samples, RATE))


def vowel(pitch, length=RATE // 2):
    sound = np.diff(np.arange(length + 1) * pitch // RATE).astype(float)
    for formant in (500, 1500):
        sound = signal.lfilter([1], [1, -1.9 * np.cos(2 * np.pi * formant / RATE), 0.9025], sound)
    return 0.1 * sound / sound.std()


@pytest.mark.parametrize("gain", [1, 6])
@pytest.mark.parametrize("length", [RATE, 300])
def test_the_blend_follows_the_change_in_intensity(gain, length):
    samples = BURSTS[1500:][:length] + 0.1
    padded, expected = np.pad(samples, 2000, "symmetric"), []
    for centre in range(2040, 2001 + len(samples), 80):
        power = (padded - padded[centre - 1000 : centre + 1000].mean()) ** 2
        short = {j: power[centre + 8 * j - 160 :][:320].mean() for j in range(-20, 21)}
        change = sum(j * (short[j] - short[-j]) for j in range(1, 21)) / 5740
        level = 10 * np.log10(1 + change / power[centre - 1000 : centre + 1000].mean())
        expected.append(0.8 * min(abs(gain * level), 1))
    found = shares(replace(BLEND, change_gain=gain), samples)
    assert np.allclose(found, expected, atol=2e-3)


def test_the_blend_mixes_two_power_spectra():
    share = shares(BLEND, BURSTS)[:, None]
    short, long = (energies(replace(BLEND, window_rule=rule)) for rule in ("short", None))
    assert share.max() > 0.1
    assert np.allclose(energies(BLEND), share * short + (1 - share) * long, rtol=1e-3)


def test_the_short_window_is_centred_and_keeps_the_level():
    short, long = (replace(BLEND, window_rule=rule) for rule in ("short", None))
    assert energies(short, NOISE).mean() == pytest.approx(energies(long, NOISE).mean(), rel=0.05)
    click = np.eye(1, 800, 440)[0]
    assert np.flatnonzero(energies(short, click).sum(axis=1) > 0.01).tolist() == [5]
    assert np.flatnonzero(energies(long, click).sum(axis=1) > 0.01).tolist() == [4, 5, 6]


@pytest.mark.parametrize("pitch", [70, 120, 210, 280])
def test_voiced_sounds_get_the_long_window(pitch):
    samples = np.concatenate([NOISE[:4000], vowel(pitch), np.zeros(2400), vowel(pitch) / 200])
    found = shares(Analysis.named("voicing-switch", rate=RATE), samples)
    assert found[:46].mean() > 0.8
    assert not found[54:96].any()
    assert found[106:].all()  # Silence, and then a voice that is 46 dB down.


def test_a_switch_takes_one_window_or_the_other():
    analysis = replace(Analysis.named("voicing-switch", rate=RATE), kind="mel")
    samples = np.concatenate([NOISE, vowel(100)])
    short, long = (energies(replace(analysis, window_rule=r), samples) for r in ("short", None))
    expected = np.where(shares(analysis, samples)[:, None], short, long)
    assert np.array_equal(energies(analysis, samples), expected)


@pytest.mark.parametrize("name", Analysis.names())
@settings(max_examples=8)
@given(st.lists(st.integers(0, 2500), max_size=6))
def test_every_front_end_streams(name, sizes):
    front_end = FrontEnd(Analysis.named(name, rate=RATE))
    samples = np.resize(np.concatenate([vowel(150, 900), BURSTS]), sum(sizes)).astype(np.float32)
    stream = front_end.stream(RATE)
    pieces = [*map(stream.process, np.split(samples, np.cumsum(sizes, dtype=int))), stream.finish()]
    whole = front_end.compute(Audio(samples, RATE))
    assert np.array_equal(np.concatenate(pieces), whole)
    fits = len(samples) >= front_end.analysis.length_in_samples
    assert whole.shape == (fits * (len(samples) + 40) // 80, 13)


@pytest.mark.parametrize("name", Analysis.names())
@pytest.mark.parametrize("length", [512, 700, 16000])
def test_silence_and_short_clips_give_finite_rows(name, length):
    rows = FrontEnd(Analysis.named(name)).compute(Audio(np.zeros(length), 16000))
    assert len(rows) == (length + 80) // 160
    assert np.isfinite(rows).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"window_rule": "pitch"}, "unknown window rule"),
        ({"short_length": 0.024}, "fewer than the frame's 192"),
        ({"kind": "lpc"}, "only mel and mfcc"),
        ({"change_gain": float("nan")}, "gain"),
        ({"window_rule": "voicing", "voicing_threshold": 2}, "threshold"),
    ],
)
def test_bad_settings(changes, message):
    with pytest.raises(InputError, match=message):
        replace(BLEND, **changes)


def test_an_unknown_name_lists_the_others():
    with pytest.raises(InputError, match="wavelet-morlet"):
        Analysis.named("plp")
