"""Recognising and spotting."""

import itertools
import tracemalloc

import numpy as np
import pytest

from recipes._commands import Trials, cut_close, enrolled_from, right
from sonorant.audio import Audio
from sonorant.commands import CommandRecognizer, CommandSpotter, enroll
from sonorant.recognition import Endpointing
from sonorant.results import EndReason
from tests.voices import COMMANDS, OTHER_SPEECH, RATE, room, say, takes


def labels(spans):
    return [span.label for span in spans]


def in_pieces(stream, audio, seed):
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(audio.samples), 60))
    pieces = itertools.pairwise([0, 0, *cuts, len(audio.samples)])
    return [x for a, b in pieces for x in stream.accept(audio.samples[a:b])] + stream.finish()


def test_connected_commands_come_with_their_times(model):
    said = [COMMANDS[k] for k in (2, 1, 1, 0, 3)]
    words = CommandRecognizer(model).transcribe(room(1, *map(say, said))).words
    assert labels(words) == said
    ends = 1 + np.cumsum([len(say(text)) / RATE for text in said])
    assert [word.end for word in words] == pytest.approx(ends, abs=0.12)
    assert all(0.5 < word.confidence <= 1 for word in words)


def test_other_speech_and_noise_match_nothing_unless_sensitivity_is_full(model):
    sounds = [room(say(OTHER_SPEECH)), room(say("bună")), room(2, noise=0.1), room(0), room(0.01)]
    for audio in sounds:
        assert CommandRecognizer(model).transcribe(audio).words == ()
        assert CommandSpotter(model).spot(audio) == []
    assert CommandRecognizer(model, sensitivity=1).transcribe(sounds[1]).words


@pytest.mark.parametrize(("enrolled", "used"), [(8000, 44100), (48000, 8000)])
def test_rate_level_and_voice_may_differ_from_enrolment(enrolled, used):
    model = enroll({text: [a.resampled(enrolled) for a in own] for text, own in takes().items()})
    for text in COMMANDS:
        audio = room(0.3, say(text, voice="ro+m3") / 10, 0.3, noise=1e-4).resampled(used)
        assert CommandRecognizer(model).transcribe(audio).text == text
        assert labels(CommandSpotter(model).spot(audio)) == [text]


@pytest.mark.parametrize("rate", [16000, 22050])
def test_chunks_change_nothing(model, rate):
    audio = room(3, say("oprește"), 1.2, say(OTHER_SPEECH), 1, say("mai tare")).resampled(rate)
    recognizer, spotter = CommandRecognizer(model), CommandSpotter(model)
    segments, whole = in_pieces(recognizer.stream(rate), audio, rate), recognizer.stream(rate)
    assert segments == whole.accept(audio.samples) + whole.finish()
    assert [segment.text for segment in segments] == ["oprește", "", "mai tare"]
    assert [s.start for s in segments] + [audio.duration] == [0] + [s.end for s in segments]
    assert segments[0].end == pytest.approx(segments[0].words[0].end + 0.8, abs=0.1)
    assert in_pieces(spotter.stream(rate), audio, rate) == spotter.spot(audio)
    assert labels(spotter.spot(audio)) == ["oprește", "mai tare"]


def test_each_rule_of_endpointing_fires(model):
    rules = Endpointing(end_silence=None, no_speech_timeout=1, max_segment=2.5)
    stream = CommandRecognizer(model).stream(RATE, endpointing=rules)
    assert stream.partial().words == ()
    segments = stream.accept(room(1.2, say("oprește"), 0.4).samples)
    assert stream.partial().text == "oprește"
    segments += stream.accept(room(1.5).samples) + stream.finish()
    assert [(segment.reason, segment.text) for segment in segments] == [
        (EndReason.NO_SPEECH, ""),
        (EndReason.MAX_LENGTH, "oprește"),
        (EndReason.END_OF_AUDIO, ""),
    ]


def test_one_event_for_each_command_spoken_among_other_speech(model):
    other, command = say(OTHER_SPEECH), say("aprinde lumina")
    events = CommandSpotter(model).spot(room(other, command, command, other, command))
    assert labels(events) == ["aprinde lumina"] * 3
    starts = np.cumsum([len(other), len(command), len(command) + len(other)]) / RATE
    assert [event.start for event in events] == pytest.approx(starts, abs=0.15)


def test_a_command_that_begins_another_gives_way_to_it():
    both = ("aprinde", "aprinde lumina din hol")
    model = enroll(takes(both))
    audio = room(0.5, say(both[1]), 1, say(both[0]), 0.5)
    assert labels(CommandSpotter(model).spot(audio)) == [both[1], both[0]]
    assert labels(CommandRecognizer(model).transcribe(audio).words) == [both[1], both[0]]


def test_a_reset_forgets_the_audio_and_keeps_the_time(model):
    stream, audio = CommandSpotter(model).stream(RATE), room(1, say("aprinde lumina"))
    assert stream.accept(audio.samples) == []
    stream.reset()
    assert stream.accept(room(2).samples) == []
    (event,) = stream.accept(audio.samples) + stream.accept(room(1.5).samples)
    assert event.start == pytest.approx(audio.duration + 3, abs=0.1)


def test_an_open_microphone_takes_bounded_memory(model):
    streams = CommandRecognizer(model).stream(RATE), CommandSpotter(model).stream(RATE)
    second = room(1).samples
    tracemalloc.start()
    for stream in streams * 40:
        assert stream.accept(second) == []
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10 * second.nbytes


def test_real_voices(shared_data):
    """The speaker whose takes are cut closest. The templates alone hear his "three" as "six"."""
    trials = Trials(shared_data, "dev")
    model = enrolled_from(trials.said_by("nicolas", range(2, 5)))
    others = trials.said_by("nicolas", (0, 1, *range(5, 10)))
    assert sum(right(model, others)) >= len(others) - 1
    for first in range(0, 30, 6):
        digits = others[first : first + 6]
        audio = Audio(np.concatenate([digit.audio.samples for digit in digits]), 8000)
        assert labels(CommandRecognizer(model).transcribe(audio).words) == [d.word for d in digits]


def test_real_words_that_have_lost_their_edges(shared_data):
    trials = Trials(shared_data, "dev")
    model = enrolled_from(trials.said_by("george", range(3)))
    assert np.mean(right(model, map(cut_close, trials.said_by("george", range(3, 10))))) > 0.94


def test_a_click_as_loud_as_can_be_is_no_command(model):
    samples = np.zeros(RATE, np.float32)
    samples[8000:8100] = 1
    assert CommandRecognizer(model, sensitivity=1).transcribe(Audio(samples, RATE)).words == ()
