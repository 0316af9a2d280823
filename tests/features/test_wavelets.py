from dataclasses import replace

import numpy as np
import pytest
import pywt
from scipy import fft, signal

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.features import Analysis, FrontEnd

RATE = 8000
WIDTHS = np.repeat([62.5, 125, 250, 500], [8, 10, 3, 3])
NOISE = np.random.default_rng(0).normal(0, 0.1, 4000) * np.linspace(0.1, 1, 4000)


def log_bands(name, samples, rate=RATE):
    analysis = Analysis.named(name, rate=rate)
    analysis = replace(analysis, coefficients=analysis.bands, lifter=0, dynamic_range=None)
    return fft.idct(FrontEnd(analysis).compute(Audio(samples, rate)), norm="ortho")


def emphasised(samples):
    return samples - 0.97 * np.concatenate([samples[:1], samples[:-1]])


@pytest.mark.parametrize("wavelet", ["db4", "haar"])
def test_packets_are_those_of_pywavelets(wavelet):
    found = log_bands(f"packets-{wavelet}", NOISE)
    for frame in (1, 20, 48):
        samples = NOISE[frame * 80 - 24 :][:128]
        tree = pywt.WaveletPacket(
            emphasised(samples - samples.mean()) * np.hamming(128), wavelet, "zero", maxlevel=6
        )
        leaves = [
            tree.get_level(int(np.log2(4000 / width)), "freq")[int(low / width)]
            for low, width in zip(np.cumsum(WIDTHS) - WIDTHS, WIDTHS, strict=True)
        ]
        expected = [np.log(np.mean(leaf.data**2)) for leaf in leaves]
        assert np.allclose(found[frame], expected, atol=1e-3)


@pytest.mark.parametrize(("rate", "widths"), [(8000, WIDTHS), (16000, [*WIDTHS, *[1000] * 4])])
def test_a_rising_tone_climbs_the_leaves_in_order(rate, widths):
    for leaf, hertz in enumerate(np.cumsum(widths) - np.divide(widths, 2)):
        tone = 0.5 * np.sin(2 * np.pi * hertz * np.arange(rate // 4) / rate)
        # A narrower leaf has fewer coefficients, and so a greater mean for the same energy.
        energies = np.exp(log_bands("packets-db4", tone, rate)).mean(axis=0)
        assert abs(energies.argmax() - leaf) <= (leaf < 8)


def sampled(wavelet, scale):
    """Each tap is PyWavelets' wavelet at its sample or, if that is not smooth, the mean over it."""
    times = np.arange(-1100, 1101)
    if wavelet == "morlet":
        psi = pywt.ContinuousWavelet("cmor16-0.46")
        psi.lower_bound, psi.upper_bound = times[0] / scale, times[-1] / scale
        return psi.wavefun(length=len(times))[0] / np.sqrt(scale)
    integral, grid = pywt.integrate_wavelet(wavelet, precision=14)
    edges = (np.append(times, times[-1] + 1) - 0.5) / scale + grid[-1] / 2
    return np.sqrt(scale) * np.diff(np.interp(edges, grid, integral))


@pytest.mark.parametrize(("wavelet", "cycles"), [("morlet", 0.46), ("db4", None), ("haar", None)])
def test_the_continuous_transform_is_a_correlation_at_each_scale(wavelet, cycles):
    cycles = cycles or pywt.central_frequency(wavelet)
    scales = [scale for scale in 2 ** (np.arange(52) / 8) if cycles / scale <= 0.5]
    padded = emphasised(np.pad(NOISE, 2000, "symmetric"))
    window = np.hamming(128) / np.hamming(128).sum()
    smoothed = [
        np.correlate(np.abs(signal.correlate(padded, sampled(wavelet, scale), "same")), window)
        for scale in scales
    ]
    frames = np.array(smoothed)[:, 2000 - 24 :: 80][:, :50]
    low, high, mels = (np.log1p(f / 700) for f in (60, 3700, RATE * cycles / np.array(scales)))
    corners = np.linspace(low, high, 32)
    triangles = np.array([np.interp(mels, corners[b : b + 3], [0, 1, 0]) for b in range(30)])
    expected = 2 * np.log(triangles @ frames).T
    assert np.allclose(log_bands(f"wavelet-{wavelet}", NOISE), expected, atol=0.03)


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("band", [3, 12, 25])
def test_a_tone_peaks_in_its_morlet_band(band, rate):
    corners = np.linspace(*np.log1p(np.array([60, rate * 37 / 80]) / 700), 32)
    tone = 0.5 * np.sin(2 * np.pi * 700 * np.expm1(corners[band + 1]) * np.arange(rate) / rate)
    assert log_bands("wavelet-morlet", tone, rate)[50].argmax() == band


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "packet-cepstra", "wavelet": "morlet"}, "db4 or haar"),
        ({"kind": "packet-cepstra"}, "28 bands"),
        ({"kind": "packet-cepstra", "rate": 22050}, "8000, 16000 or 32000"),
        ({"kind": "wavelet-cepstra", "wavelet": "sym8"}, "unknown wavelet"),
        ({"kind": "wavelet-cepstra", "rate": 96000}, "48000"),
        ({"kind": "wavelet-cepstra", "magnitude": True}, "magnitudes"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        Analysis(**settings)
