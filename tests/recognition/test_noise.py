"""The bundled network in noise: no words from it, and no harm to the words after it."""

from dataclasses import replace

import numpy as np
import pytest

from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus
from sonorant.engines.search._clarity import Clarity
from sonorant.features import FrontEnd, Normalization
from sonorant.features._front_end import CepstrumStream
from sonorant.recognition import Recognizer
from sonorant.results import Alternative
from sonorant.robustness import synthetic_noise

RATE = 16000
TIME = np.arange(3 * RATE) / RATE


def tone(hertz, partials):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(hertz, TIME.shape)) / RATE
    hiss = np.random.default_rng(0).normal(0, 0.002, len(TIME))
    return (hiss + sum(np.sin(k * phase) / k for k in range(1, partials + 1)) / 4).astype("f")


SIREN = tone(650 + 200 * np.sin(2 * np.pi * 1.5 * TIME), 4)


@pytest.fixture(scope="module")
def english():
    return Recognizer(SpeechModel.load("en"))


@pytest.fixture(scope="module")
def speech(shared_data):
    return read_corpus(shared_data / "librispeech/dev.tsv")[0].read().samples[: 3 * RATE]


def streamed(recognizer, samples, pieces):
    stream, finals, partials = recognizer.stream(RATE), [], []
    for piece in np.array_split(samples, pieces):
        finals += stream.accept(piece)
        partials.append(stream.partial())
    return finals + stream.finish(), partials


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(3 * RATE, "f"),
        synthetic_noise("pink").samples[: 3 * RATE],
        tone(50, 20) / 100,
        (TIME % 0.4 < 0.001).astype("f"),
        tone(220 * 1.26 ** (TIME * 3 // 1 % 4), 8) * np.exp(-3 * (TIME * 3 % 1), dtype="f"),
        SIREN,
    ],
    ids=["silence", "pink", "hum", "clicks", "tune", "siren"],
)
def test_noise_gives_no_words_not_even_partial_ones(english, samples):
    finals, partials = streamed(english, samples, 10)
    assert not any(segment.words for segment in finals + partials)


def test_the_words_that_fit_a_siren_are_no_alternatives_either(english):
    uncalibrated = Recognizer(replace(english.model, calibration=None))
    assert uncalibrated.transcribe(Audio(SIREN, RATE)).words
    found = english.transcribe(Audio(SIREN, RATE), alternatives=3)
    assert found.alternatives == (Alternative("", 0.0),)


def test_lone_words_are_kept(english, shared_data):
    clips = [read_audio(path) for path in sorted((shared_data / "wake-words").glob("*/*"))[::80]]
    uncalibrated = Recognizer(replace(english.model, calibration=None))
    heard = [english.transcribe(clip).text for clip in clips]
    assert all(heard)
    assert heard == [uncalibrated.transcribe(clip).text for clip in clips]


def test_speech_after_long_noise_scores_as_after_short_noise(english, speech):
    network, noise = english.model.network, synthetic_noise("pink").samples * speech.std()

    def scores(lead):
        samples = np.pad(speech, (round(lead * RATE), 0))
        return network.rows(Audio(samples + noise[-len(samples) :], RATE))[-100:]

    # If the mean followed the noise, the share would be 0.19.
    assert np.abs(scores(28.8) - scores(2.4)).mean() < 0.05 * scores(2.4).std()


def test_pauses_and_dropped_noise_do_not_depend_on_chunks(english, speech):
    pause = synthetic_noise("pink").samples[: 3 * RATE] / 100
    samples = np.concatenate([pause, SIREN / 4, pause, speech, pause, speech])
    whole, _ = streamed(english, samples, 1)
    assert sum(bool(segment.words) for segment in whole) == 2
    assert streamed(english, samples, 173)[0] == whole


def test_the_mean_outlasts_a_pause_and_then_moves_on():
    stream = CepstrumStream(FrontEnd(normalization=Normalization(loudness=0, look_ahead=0)))

    def mean_after(value, frames):
        rows = np.full((frames, 13), value, np.float32)
        rows[::2, 0] += 50  # A level that varies, as in speech.
        return value - stream.process(rows, False)[-1, 1]

    assert mean_after(1, 100) == pytest.approx(1)
    stream.normalizer.begin_pause(100)
    assert mean_after(3, 10_000) == pytest.approx(2, abs=0.02)
    stream.normalizer.end_pause()
    assert mean_after(3, 10_000) == pytest.approx(3, abs=0.02)


def test_a_word_is_as_clear_as_its_phones_unless_it_might_be_silence():
    clarity = Clarity(3)
    clarity.add(np.array([[1, 0, 0], [0, 0.8, 0.2], [0.2, 0.4, 0.4], [0.2, 0, 0.8]], np.float32))
    clarity.forget_before(1)
    assert clarity.of_word([(1, 1, 3), (2, 3, 4)]) == pytest.approx(2 / 3)
    assert clarity.of_word([(2, 2, 4)]) == 0


def test_a_clear_stretch_speaks_for_a_segment_and_a_clear_frame_does_not():
    clarity = Clarity(3)
    clarity.add(np.tile(np.float32([0, 1, 0]), (20, 1)))
    one_frame = [[(1, 0, 1)], [(2, 1, 20)]]
    assert clarity.reaches(0.09, one_frame, 10)
    assert not clarity.reaches(0.11, one_frame, 10)
    assert clarity.reaches(1, [[(2, 0, 8)], [(1, 10, 20)]], 10)
    assert clarity.reaches(1, [[(1, 0, 2)]], 10)
    assert not clarity.reaches(0.6, [[(1, 0, 5)], [(2, 5, 15)], [(1, 15, 20)]], 10)
