from itertools import pairwise

import numpy as np
import pytest

import sonorant
from sonorant.audio import AudioReader
from sonorant.errors import InputError, LimitError
from sonorant.formats import format_transcript
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import Transcript, Word
from sonorant.steering import Phrases
from tests.speakers.talks import HIGH, placed, said_by, wav
from tests.speech import RATE, SECONDS, TEXT, WORDS

CORE = "opened the window and looked"
LENGTH = 2 * SECONDS + 1.5
FIRST = placed((HIGH, 0), seconds=LENGTH)
LATER = placed((HIGH, SECONDS + 1.5), seconds=LENGTH)
OVERLAPPING = placed((HIGH, 1.3), seconds=LENGTH)


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer("en")


def sentences(transcript):
    """How often each speaker says the clip's sentence. The model may mishear a word or two."""
    counts = {speaker: text.count(CORE) for speaker, text in said_by(transcript).items()}
    assert len(transcript.words) <= (len(WORDS) + 1) * sum(counts.values())
    return counts


def is_split(*channels):
    with AudioReader(wav(*channels)) as reader:
        blocks = [block for block in reader.by_channel() if len(block)]
    assert sum(map(len, blocks)) == len(channels[0])
    return blocks[0].ndim == 2


def test_only_channels_with_different_speech_are_split():
    both, hiss = FIRST + LATER, np.random.default_rng(0).normal(0, 0.02, len(FIRST))
    assert is_split(FIRST, LATER)
    assert is_split(FIRST, OVERLAPPING)
    assert is_split(FIRST + 0.3 * LATER, LATER + 0.3 * FIRST)
    assert is_split(0 * FIRST, FIRST, 0.1 * LATER)
    assert not is_split(both, both)
    assert not is_split(both, -both)
    assert not is_split(both, 0 * both)
    assert not is_split(both, hiss)
    assert not is_split(both, 0.1 * np.roll(both, 30))
    assert not is_split(FIRST + 0.6 * LATER, LATER + 0.6 * FIRST)


def test_people_who_speak_at_once_are_both_written(recognizer):
    found = recognizer.transcribe(wav(FIRST, OVERLAPPING))
    assert sentences(found) == {"channel-0": 1, "channel-1": 1}
    first, second = said_by(found).values()
    assert found.text == f"{first} {second}"
    assert format_transcript(found, "text") == f"channel-0: {first}\nchannel-1: {second}\n"
    assert all(a.start <= b.start for a, b in pairwise(found.words))
    assert tuple(word for segment in found.segments for word in segment.words) == found.words
    assert found.duration == pytest.approx(LENGTH, abs=1e-4)


@pytest.mark.parametrize(("gain", "delay"), [(0.25, 40), (0.08, 3000)])
def test_bleed_and_echo_are_not_written_twice(recognizer, gain, delay):
    channels = FIRST + gain * np.roll(LATER, delay), LATER + gain * np.roll(FIRST, delay)
    assert sentences(recognizer.transcribe(wav(*channels))) == {
        "channel-0": 1,
        "channel-1": 1,
    }


def test_the_caller_may_choose(recognizer):
    call = wav(FIRST, LATER)
    assert set(sentences(recognizer.transcribe(call, split_channels=False))) == {None}
    assert sentences(sonorant.transcribe(call, channel=1)) == {None: 1}
    assert sentences(recognizer.transcribe(wav(FIRST, FIRST))) == {None: 1}
    split = recognizer.transcribe(wav(FIRST, FIRST), split_channels=True)
    assert sentences(split) == {"channel-0": 1}


def test_each_channel_keeps_its_match(recognizer):
    found = recognizer.transcribe(wav(FIRST, OVERLAPPING), steering=Phrases([TEXT]))
    first, second = found.matches
    assert second.start - first.start == pytest.approx(1.3, abs=0.1)


@pytest.mark.parametrize("size", [1601, 10**6])
def test_a_live_call_is_split_once_its_second_side_speaks(recognizer, size):
    frames = np.column_stack([FIRST, LATER])
    stream, segments = recognizer.stream(RATE, endpointing=Endpointing()), []
    for start in range(0, len(frames), size):
        segments += stream.accept(frames[start : start + size])
        assert stream.partial().start == (segments[-1].end if segments else 0)
    segments += stream.finish()
    found = Transcript.from_segments(segments)
    assert sentences(found) == {None: 1, "channel-1": 1}
    assert all(a.end == b.start for a, b in pairwise(segments))
    first, second = (word for word in found.words if word.label == "window")
    assert second.start - first.start == pytest.approx(SECONDS + 1.5, abs=0.05)
    assert second.phones[0].start == second.start


def test_too_many_channels_are_refused_by_name(recognizer):
    with pytest.raises(LimitError, match="9 channels"):
        recognizer.transcribe(wav(*[HIGH[:1600]] * 9), split_channels=True)


def test_a_stream_keeps_its_number_of_channels(recognizer):
    stream = recognizer.stream(RATE)
    stream.accept(HIGH[:160])
    with pytest.raises(InputError, match="number of channels"):
        stream.accept(np.zeros((160, 2), np.float32))


def test_gaps_between_the_words_of_people_who_speak_at_once_end_no_turn():
    words = [Word(f"a{n}", n, n + 0.7, speaker="A") for n in range(3)]
    words += [Word(f"b{n}", n / 2 + 0.3, n / 2 + 0.7, speaker="B") for n in range(4)]
    assert Transcript(tuple(words), 3).text == "a0 a1 a2 b0 b1 b2 b3"
