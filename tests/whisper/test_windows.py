"""Cutting a stream into windows of speech. None of this needs a Whisper model."""

from itertools import pairwise

import numpy as np
import pytest

from sonorant.events import EventDetector
from sonorant.recognition.whisper._windows import Blocks, WindowCutter
from sonorant.results import Word
from tests.speech import RATE, SPEECH, quiet


def windows_of(samples, longest=19):
    blocks, cutter = Blocks(RATE, 1), WindowCutter(EventDetector(), longest)
    windows = [window for block in blocks.accept(samples) for window in cutter.accept(block)]
    return windows + cutter.accept(blocks.finish(), last=True)


def test_windows_hold_all_the_speech_and_little_of_the_pauses():
    pauses = [0, 2, 0.1, 0.1, 3, 0, 0, 6, 0.5, 0]
    samples = np.concatenate([part for pause in pauses for part in (SPEECH, quiet(pause))])
    windows = windows_of(samples, longest=10)
    assert all(window.seconds <= 10.001 for window in windows)
    pieces = [piece for window in windows for piece in window.pieces]
    assert all(end <= start for (_, end), (start, _) in pairwise(pieces))
    kept = np.concatenate([samples[round(a * RATE) : round(b * RATE)] for a, b in pieces])
    assert np.array_equal(kept, np.concatenate([window.samples for window in windows]))
    assert (kept**2).sum() == pytest.approx((samples**2).sum(), rel=1e-4)
    assert len(kept) < len(samples) - 9 * RATE


def test_a_window_ends_in_its_longest_late_pause():
    parts = [SPEECH, SPEECH, SPEECH, quiet(1.5), SPEECH, SPEECH, SPEECH]
    first, _ = windows_of(np.concatenate(parts), longest=15)
    assert first.pieces[-1][1] == pytest.approx(3 * len(SPEECH) / RATE, abs=0.5)


def test_a_word_gets_back_the_time_that_was_left_out_before_it():
    [window] = windows_of(np.concatenate([quiet(5), SPEECH, quiet(3), SPEECH]))
    start = window.speech[-1][1] - 0.2
    word = window.in_stream(Word("garden", start, start + 0.2))
    assert word.end == pytest.approx(5 + 3 + 2 * len(SPEECH) / RATE - 0.3, abs=0.3)
    assert word.duration == pytest.approx(0.2, abs=0.002)


def test_a_long_silence_is_not_held():
    cutter = WindowCutter(EventDetector(), 19)
    assert len(cutter.accept(SPEECH) + [w for _ in range(30) for w in cutter.accept(quiet(1))]) == 1
    assert len(cutter.held()) < RATE


@pytest.mark.parametrize("seconds", [0, 0.001, 1, 8])
def test_silence_makes_no_window(seconds):
    assert windows_of(quiet(seconds)) == []


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_blocks_do_not_depend_on_the_chunks(rate):
    def joined(size):
        blocks, chunks = Blocks(rate, 0.1), np.split(SPEECH, range(size, len(SPEECH), size))
        whole = [block for chunk in chunks for block in blocks.accept(chunk)]
        assert {len(block) for block in whole} == {1600}
        return np.concatenate([*whole, blocks.finish()])

    assert np.array_equal(joined(333), joined(50_000))
    assert len(joined(333)) / RATE <= len(SPEECH) / rate
