import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from sonorant.commands import _analyses, _background, _metrics
from sonorant.commands._sources import ANALYSES, ROW
from sonorant.dtw import DTW
from sonorant.features import FrontEnd
from tests.voices import RATE, room, say


def tone(*hertz):
    return sum(np.sin(2 * np.pi * f / 8000 * np.arange(200) + 1) for f in hertz)[np.newaxis] / 4


@pytest.mark.parametrize("name", ANALYSES)
def test_rows_do_not_depend_on_how_audio_is_cut(name):
    audio = room(0.1, say("mai tare"))
    cuts = [0, 0, 1, 90, 2000, 2001, 7777, len(audio.samples)]
    for source in ANALYSES[name].sources:
        whole, pieces = source.stream(RATE), source.stream(RATE)
        expected = np.concatenate([whole.process(audio.samples), whole.finish()])
        rows = [pieces.process(audio.samples[a:b]) for a, b in itertools.pairwise(cuts)]
        assert np.array_equal(np.concatenate([*rows, pieces.finish()]), expected)
        assert len(expected) == pytest.approx(audio.duration / ROW, abs=1)
        assert source.stream(RATE).finish().shape == (0, expected.shape[1])


def test_loudness_peaks_in_the_band_of_a_tone_at_any_level():
    loud, soft = (_analyses.loudness(tone(1000) * gain) for gain in (1, 0.1))
    assert loud.argmax() == 7  # From 920 to 1080 Hz.
    assert loud == pytest.approx(soft, abs=0.02)


def test_crossings_count_the_tone_of_each_band():
    counts = np.expm1(_analyses.two_band_crossings(tone(400, 2000)))
    assert counts[0] == pytest.approx([20, 100], abs=3)


def test_gaps_gather_at_half_the_period():
    high, low = (np.diff(_analyses.gap_histogram(tone(f))[0], prepend=0) for f in (2500, 500))
    limits = np.geomspace(1 / 8000, 1 / 400, 17)
    assert high.argmax() == np.searchsorted(limits, 1 / 5000) - 1
    assert low.argmax() == np.searchsorted(limits, 1 / 1000) - 1


def test_a_bit_marks_a_peak_above_silence():
    bands = np.array([[0, 0, 0, 3, 0, 0, 0], [-23, -23, -23, -20, -23, -23, -23]], np.float32)
    assert _analyses.binary_spectrum(bands).tolist() == [[0, 0, 0, 1, 0, 0, 0], [0] * 7]


def test_dot_products_give_the_usual_distances():
    a, b = np.random.default_rng(0).normal(size=(2, 6, 9)).astype(np.float32)
    assert _metrics.COSINE.between(a, b) == pytest.approx(cdist(a, b, "cosine"), abs=1e-5)
    assert _metrics.EUCLIDEAN.between(a, b) == pytest.approx(cdist(a, b), abs=1e-4)
    a, b = (a > 0).astype(np.float32), (b > 0).astype(np.float32)
    assert _metrics.HAMMING.between(a, b) == pytest.approx(cdist(a, b, "cityblock"))
    lags = _analyses.Framed(RATE, _analyses.autocorrelation).process(say("mai tare"))
    expected = DTW(metric="itakura").local_distances(lags, lags)
    assert _metrics.ITAKURA.between(lags, lags) == pytest.approx(expected, abs=2e-3)


def test_the_vocoder_gives_back_the_band_energies():
    bands = FrontEnd(_background.ANALYSIS)
    energies = bands.compute(room(say("aprinde lumina")))
    sound = _background.vocode(energies, np.full(len(energies), 120))
    assert np.abs(bands.compute(sound) - energies).mean() < 0.5  # About 2 dB.
