from dataclasses import replace

import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.robustness import Condition, Protocol, low_pass, measure_robustness
from sonorant.scoring import Counts
from tests import toy

HUM = Audio(0.3 * np.sin(np.arange(8000) * 0.5) + 0.3 * np.sin(np.arange(8000) * 0.05), 8000)


def test_the_sets_have_the_sizes_of_the_original():
    assert len(Protocol(recorded=dict.fromkeys("ab", HUM)).conditions) == 1 + 12
    assert len(Protocol.extended(recorded=dict.fromkeys("abcd", HUM)).conditions) == 66


def test_noise_is_limited_to_its_band_and_then_mixed_and_then_filtered():
    protocol, (clean, _) = Protocol(recorded={"hum": HUM}), toy.speak(["sami"])
    noisy = protocol.degrade(clean, Condition("hum", 6))
    added = noisy.samples - clean.samples
    assert np.sum(clean.samples**2) / np.sum(added**2) == pytest.approx(10**0.6, rel=1e-3)
    power = np.abs(np.fft.rfft(added * np.hanning(len(added)))) ** 2
    assert power[np.fft.rfftfreq(len(added), 1 / toy.RATE) < 250].sum() < 1e-4 * power.sum()
    filtered = protocol.degrade(clean, Condition("hum", 6, "low-pass"))
    assert np.array_equal(filtered.samples, low_pass(noisy).samples)


def test_errors_grow_with_the_noise_and_do_not_depend_on_the_order(toy_corpus, toy_model):
    corpus, protocol = toy_corpus[:3], Protocol(snrs=[50, -15], channels=["low-pass"])
    report = measure_robustness(corpus, toy_model, protocol=protocol)
    summary = report.summary()
    assert summary["clean"] == Counts(hits=12)
    assert summary["noise at 50 dB"] == Counts(hits=24)
    assert summary["channel and noise at -15 dB"].error_rate > 0.5
    assert summary["all degraded"].reference_length == 9 * 12
    backwards = measure_robustness(corpus[::-1], toy_model, protocol=protocol, threads=2)
    assert backwards.summary() == summary


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"synthetic": ["blue"]}, "unknown noise 'blue'"),
        ({"channels": ["echo"]}, "low-pass, reverb"),
        ({"recorded": {"white": HUM}}, "cannot be named"),
        ({"recorded": {"mute": Audio(np.zeros(9), 8000)}}, "mute is empty or silent"),
        ({"snrs": [float("inf")]}, "SNR"),
        ({"noise_band": (3400, 300)}, "low to high"),
    ],
)
def test_bad_protocols(settings, message):
    with pytest.raises(InputError, match=message):
        Protocol(**settings)


@pytest.mark.parametrize("settings", [{"noise": "pink"}, {"snr": 6}, {"channel": "echo"}])
def test_a_faulty_condition_is_not_taken_for_clean_audio(settings):
    with pytest.raises(InputError, match=r"or neither|unknown channel"):
        Condition(**settings)


def test_bad_corpora(toy_corpus, toy_model):
    first = toy_corpus[0]
    for corpus, message in (
        ([], "no utterances"),
        ([first, first], "same id"),
        ([replace(first, text=None)], "000 has no transcript"),
    ):
        with pytest.raises(InputError, match=message):
            measure_robustness(corpus, toy_model)
