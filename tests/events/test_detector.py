"""The bundled detector."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._events import scores, timit
from sonorant.audio import Audio
from sonorant.catalog import describe_model
from sonorant.errors import AudioError, InputError, ModelError
from sonorant.events import ClassSet, EventDecoding, EventDetector, EventModel, VoiceActivity
from tests.events.checks import agreement, assert_covers, assert_same, in_chunks
from tests.speech import RATE, SECONDS, SPEECH, quiet

CLIP = Audio(SPEECH, RATE)
TWICE = Audio(np.concatenate([quiet(1), SPEECH, quiet(1.5), SPEECH, quiet(1)]), RATE)


def test_events_cover_the_audio_and_follow_the_posteriors(detector):
    found = detector.detect(CLIP, posteriors=True)
    assert found.classes == ("fricative", "silence", "sonorant", "stop")
    assert {event.label for event in found.events} == set(found.classes)
    assert_covers(found.events, SECONDS)
    assert len(found.posteriors) == pytest.approx(100 * SECONDS, abs=1)
    np.testing.assert_allclose(found.posteriors.sum(axis=1), 1, atol=1e-5)
    for event in found.events[:-1]:
        rows = found.posteriors[round(100 * event.start) : round(100 * event.end)]
        own = rows[:, found.classes.index(event.label)]
        assert event.confidence == pytest.approx(own.mean(), abs=1e-4)


def test_it_finds_what_phoneticians_marked(detector, shared_data):
    sentences = [each for each in timit(shared_data) if each.development]
    found = [detector.detect(each.audio).events for each in sentences]
    result = scores([each.phones for each in sentences], found, "events", "aat")
    assert result.accuracy > 0.76
    assert result.within_20_ms > 0.86


@settings(max_examples=12)
@given(st.lists(st.integers(0, 30_000), max_size=30), st.sampled_from([8000, 16000, 44100]))
def test_chunks_change_nothing(detector, cuts, rate):
    audio = Audio(SPEECH[:30_011], RATE).resampled(rate)
    assert_same(in_chunks(detector, audio, cuts), detector.detect(audio, posteriors=True))


@pytest.mark.parametrize("gain", [0.03, 0.3])
def test_gain_changes_nothing(detector, gain):
    loud, soft = (detector.detect(Audio(TWICE.samples * g, RATE)).events for g in (1, gain))
    assert agreement(loud, soft, TWICE.duration) > 0.995


def test_clipped_and_telephone_audio_keep_most_events(detector):
    clean = detector.detect(CLIP).events
    clipped = Audio(np.clip(SPEECH * 4 / np.abs(SPEECH).max(), -1, 1), RATE)
    for audio in (clipped, CLIP.resampled(8000)):
        assert agreement(detector.detect(audio).events, clean, SECONDS) > 0.8


@pytest.mark.parametrize(
    "samples", [np.zeros(32000), np.full(32000, 0.5), quiet(2), 300 * quiet(2)]
)
def test_silence_and_steady_noise_are_one_silence(detector, samples):
    found = detector.detect(Audio(samples, RATE))
    assert [(e.label, e.start, e.end) for e in found.events] == [("silence", 0, 2)]
    assert (found.speech, found.summary.syllables, found.summary.speech_rate) == ((), 0, None)


@pytest.mark.parametrize("length", [1, 159, 399, 400, 560, 1000, 1039, 1040, 1081, 1121])
def test_tiny_clips_are_covered(detector, length):
    found = detector.detect(Audio(SPEECH[16000 : 16000 + length], RATE), posteriors=True)
    assert_covers(found.events, length / RATE)
    assert found.posteriors.shape[1] == 4


def test_no_audio_has_no_events(detector):
    found = detector.detect(Audio(SPEECH[:0], RATE))
    assert (found.events, found.speech, found.duration) == ((), (), 0)


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 48000])
def test_an_event_is_final_within_200_ms(detector, rate):
    stream, speech = detector.stream(rate), Audio(SPEECH[:32000], RATE).resampled(rate)
    updates = list(map(stream.accept, np.split(speech.samples, 200)))
    delays = [update.consumed - event.end for update in updates for event in update.events]
    assert len(delays) > 5
    assert max(delays) <= 0.2


def test_a_stream_holds_no_more_as_it_goes(detector):
    stream = detector.stream(RATE, activity=VoiceActivity(max_speech=5), posteriors=True)
    tracemalloc.start()
    held = [(stream.accept(SPEECH), tracemalloc.get_traced_memory()[0])[1] for _ in range(4)]
    for _ in range(20):
        stream.accept(SPEECH)
    later = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert later < max(held) + 10_000


def test_a_stream_refuses_bad_samples_and_use_after_its_end(detector):
    stream = detector.stream(RATE)
    with pytest.raises(AudioError):
        stream.accept(np.array([np.nan], np.float32))
    stream.finish()
    with pytest.raises(InputError, match="already finished"):
        stream.accept(SPEECH)


def test_speech_and_pauses(detector):
    found = detector.detect(TWICE, activity=VoiceActivity(min_silence=0.8))
    first, second = found.speech
    assert (first.start, first.end) == pytest.approx((1, 1 + SECONDS), abs=0.4)
    assert second.start - first.start == pytest.approx(SECONDS + 1.5, abs=0.1)
    summary = found.summary
    assert summary == detector.detect(TWICE).summary
    assert summary.longest_pause == pytest.approx(second.start - first.end + 0.06, abs=0.011)
    assert summary.speaking_time + summary.pause_time == pytest.approx(
        second.end - first.start - 0.06
    )
    assert 2 < summary.speech_rate < summary.articulation_rate < 7


def test_speech_that_runs_to_the_end_is_closed_there(detector):
    audio = Audio(SPEECH[:24_037], RATE)
    assert detector.detect(audio).speech[-1].end == audio.duration


def test_long_speech_is_cut_and_nothing_is_lost(detector):
    (whole,) = detector.detect(CLIP, activity=VoiceActivity(min_silence=0.6)).speech
    pieces = detector.detect(CLIP, activity=VoiceActivity(min_silence=0.6, max_speech=1.6)).speech
    assert len(pieces) > 1
    assert max(piece.duration for piece in pieces) <= 1.6 + 1e-9
    assert all(a.end == b.start for a, b in pairwise(pieces))
    assert (pieces[0].start, pieces[-1].end) == (whole.start, whole.end)


@pytest.mark.parametrize(
    "options", [{"threshold": 1}, {"padding": -1}, {"min_speech": np.nan}, {"max_speech": 0.5}]
)
def test_bad_activity_settings_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        VoiceActivity(**options)


@pytest.mark.parametrize("name", ClassSet.names())
def test_every_class_set_sums_the_same_phones(detector, name):
    audio, classes = Audio(SPEECH[:16000], RATE), ClassSet.load(name)
    phones = EventDetector(detector.model, classes="phones").detect(audio, posteriors=True)
    found = EventDetector(detector.model, classes=name).detect(audio, posteriors=True)
    assert_covers(found.events, 1)
    belongs = np.equal.outer(classes.classes_of(phones.classes), found.classes)
    np.testing.assert_allclose(found.posteriors, phones.posteriors @ belongs, atol=1e-5)


def test_own_classes(detector):
    sibilants = EventDetector(detector.model, classes={"s": "hiss", "z": "hiss", "*": "other"})
    assert sibilants.model.classes == ("hiss", "other", "silence")
    with pytest.raises(InputError, match="no class for aa ae"):
        detector.model.with_classes({"s": "hiss"})


def test_other_decoding(detector):
    model = detector.model
    slow = EventDetector(model.with_decoding(replace(model.decoding, states=6))).detect(CLIP)
    assert min(event.duration for event in slow.events[:-1]) > 0.059
    with pytest.raises(InputError, match="lag"):
        EventDecoding(lag=100)


def test_the_bundle_is_small_and_says_that_its_labels_are_automatic():
    info = describe_model("events")
    assert info.size < 1_000_000
    assert "automatic" in info.card["training_data"]


def test_wrong_and_damaged_models_are_refused(detector, tmp_path):
    with pytest.raises(ModelError, match="of kind 'speech'"):
        EventModel.load("en")
    detector.model.save(tmp_path / "m")
    manifest = tmp_path / "m" / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"bands"', '"mfcc"'))
    with pytest.raises(ModelError, match="damaged"):
        EventModel.load(tmp_path / "m")


def test_options_hold_for_a_detector_or_for_one_call():
    audio = Audio(np.random.default_rng(0).normal(0, 0.1, 12 * 16000), 16000)
    shared, seconds = EventDetector(classes="voicing", posteriors=True), []
    found = EventDetector().detect(
        audio, classes="voicing", posteriors=True, progress=seconds.append
    )
    assert_same(shared.detect(audio), found)
    assert seconds == [10, 12]
    assert shared.detect(audio, posteriors=False).posteriors is None
    with pytest.raises(TypeError, match="no option 'class_set'; choose from: classes, "):
        shared.detect(audio, class_set="voicing")
