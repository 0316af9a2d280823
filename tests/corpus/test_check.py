import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.corpus import ProblemKind, check_corpus, measure_quality
from sonorant.lexicon import Lexicon
from tests.audio.sounds import converted, written
from tests.corpus.making import make, textgrid
from tests.speech import RATE, SPEECH, TEXT


def noise(seconds, decibels, seed=0):
    return np.random.default_rng(seed).normal(0, 10 ** (decibels / 20), round(seconds * RATE))


def test_every_problem_is_found_at_once(tmp_path):
    corpus = {
        **{f"good{n}": (SPEECH * (1 - n / 10), TEXT) for n in range(6)},
        "twin": (SPEECH, TEXT),
        "clipped": (np.clip(SPEECH / abs(SPEECH).max() * 3, -1, 1), TEXT),
        "offset": (SPEECH / 2 + 0.05, TEXT),
        "noisy": (SPEECH / 4 + noise(len(SPEECH) / RATE, -22), TEXT),
        "mute": (np.zeros(RATE), "a"),
        "empty": (np.zeros(0), "a"),
        "wordy": (SPEECH[:RATE], TEXT * 3),
        "terse": (np.tile(SPEECH, 3), "a"),
        "blank": (SPEECH / 3, "..."),
        "tagged": (SPEECH / 5, TEXT + " [he coughs] 12"),
    }
    for name, (samples, text) in corpus.items():
        make(tmp_path, {f"{name}.wav": written(samples), f"{name}.txt": text})
    files = {
        "broken.wav": "RIFF",
        "broken.txt": "a",
        "legacy.wav": "",
        "legacy.txt": b"\x81",
        "lonely.wav": written(SPEECH / 6),
        "orphan.txt": "a",
        "README.txt": "a",
        "endless.wav": written(np.zeros(121_000), 1000),
        "endless.txt": "a",
        "phone.wav": written(SPEECH[::2], 8000),
        "phone.txt": TEXT,
        "talk.wav": written(SPEECH / 7),
        "talk.TextGrid": textgrid({"A": [(0, 2, "one two")], "B": [(1, 3, "three four")]}),
    }
    make(tmp_path, files)
    report = check_corpus(tmp_path)
    assert [(problem.kind, problem.utterance) for problem in report.problems] == [
        ("bad_entry", None),
        ("unreadable_audio", "broken"),
        ("silent_audio", "empty"),
        ("silent_audio", "mute"),
        ("audio_too_long", "endless"),
        ("no_transcript", "blank"),
        ("no_transcript", "lonely"),
        ("transcript_too_long", "wordy"),
        ("no_recording", None),
        ("duplicate_audio", "twin"),
        ("overlap", "talk-0002"),
        ("clipping", "clipped"),
        ("dc_offset", "offset"),
        ("low_snr", "noisy"),
        ("mixed_rates", None),
        ("speaking_rate", "terse"),
        ("digits", "tagged"),
        ("rare_phones", None),
    ]
    assert len(report.errors) == 8
    left_out = {each.utterance.id for each in report.utterances if not each.usable}
    assert left_out == {problem.utterance for problem in report.errors} - {None}
    assert report.speakers == ("A", "B")
    assert check_corpus(tmp_path, threads=1) == report


def test_unknown_words_come_with_their_guesses(tmp_path):
    lexicon = Lexicon({word: [list(word.upper())] for word in ("bad", "cab", "dab", "cad")})
    make(tmp_path, {"a.wav": written(SPEECH), "m.tsv": "a.wav\tBad cab-dab bac, bac dad\nb.wav\tщ"})
    report = check_corpus(tmp_path / "m.tsv", lexicon=lexicon)
    assert [(w.word, w.count, w.phones, w.utterance) for w in report.unknown_words] == [
        ("bac", 2, ("B", "A", "C"), "a"),
        ("dad", 1, ("D", "A", "D"), "a"),
    ]
    assert [p.kind for p in report.errors] == ["unreadable_audio", "unpronounceable"]
    assert ProblemKind.UNKNOWN_WORDS in {problem.kind for problem in report.problems}
    assert report.duration == len(SPEECH) / RATE


@pytest.mark.parametrize("snr", [15, 30, 60])
def test_both_measures_find_a_known_snr(snr):
    samples = np.concatenate([np.zeros(RATE), noise(2, -20 - snr), noise(2, -20, seed=1)]) + 0.125
    quality = measure_quality(Audio(samples, RATE))
    assert quality.percentile_snr == pytest.approx(snr, abs=0.7)
    assert quality.histogram_snr == pytest.approx(snr, abs=0.7)
    assert quality.dc_offset == pytest.approx(0.125, abs=1e-3)


def test_the_histogram_finds_noise_that_fills_less_than_its_percentile():
    speech = [noise(0.3, level, seed=2) for level in np.linspace(-45, -15, 30)]
    audio = Audio(np.concatenate([noise(0.7, -70), *speech]), RATE)
    quality = measure_quality(audio)
    assert quality.histogram_snr == pytest.approx(50, abs=1.5)
    assert quality.percentile_snr < 25
    assert measure_quality(audio, speech_percentile=95).histogram_snr == pytest.approx(
        53.5, abs=1.5
    )


def test_clipping_is_counted_in_runs():
    top = 32767 / 32768
    samples = np.array([-1, -1, -1, 0, top, top, 0, top, top, top, top, 0.5, 0.5, 0.5, -1, -1, -1])
    quality = measure_quality(Audio(samples, RATE))
    assert (quality.clipped_runs, quality.peak, quality.histogram_snr) == (3, 1, None)
    assert measure_quality(Audio(samples / 2, RATE)).clipped_runs == 0


def test_a_clean_real_corpus_raises_no_alarm(shared_data):
    report = check_corpus(shared_data / "timit-sample")
    assert len(report.usable) == 80
    assert [problem.kind for problem in report.problems] == ["rare_phones"]


def test_gaps_are_named_and_channels_in_opposite_phase_are_heard(tmp_path):
    gap = converted("", "-af asetpts=PTS+gte(T\\,2)/TB -c:a flac -f matroska")
    opposite = written(np.outer(SPEECH, [1, -1]))
    make(tmp_path, {"gap.webm": gap, "gap.txt": "a", "both.wav": opposite, "both.txt": TEXT})
    report = check_corpus(tmp_path)
    (warning,) = (each for each in report.problems if each.kind == "audio_warning")
    assert warning.utterance == "gap"
    assert "sound is missing from 2." in warning.message
    assert not any(each.kind.is_error for each in report.problems)
