"""The whole pipeline, on the smallest model. It needs the model hub."""

import threading
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import sonorant
from benchmarks._noises import sounds
from sonorant.audio import Audio, read_audio
from sonorant.engines.whisper import WhisperModel
from sonorant.errors import InputError
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import EndReason, Word
from sonorant.steering import Hints, Phrases
from tests.speech import CLIP, RATE, SECONDS, SPEECH, TEXT, quiet

# The smallest model mishears the clip's last word.
OPENING = "She opened the window and looked at the"


@pytest.fixture(scope="module")
def recognizer(whisper_tiny):
    return Recognizer(whisper_tiny)


def audio(*parts):
    return Audio(np.concatenate(parts), RATE)


def segments_of(stream, samples, size):
    chunks = np.split(samples, range(size, len(samples), size))
    return [segment for chunk in chunks for segment in stream.accept(chunk)] + stream.finish()


def test_words_have_case_punctuation_and_the_times_of_the_aligner(recognizer):
    found = recognizer.transcribe(CLIP)
    assert found.text.startswith(OPENING)
    assert found.text.endswith(".")
    assert (found.language, found.model, found.duration) == ("en", "whisper-tiny", SECONDS)
    for word, aligned in zip(found.words[:7], sonorant.align(CLIP, TEXT).words, strict=False):
        assert (word.start, word.end) == pytest.approx((aligned.start, aligned.end), abs=0.02)
        assert [phone.label for phone in word.phones] == [phone.label for phone in aligned.phones]
        assert 0.3 < word.confidence <= 1


def test_without_an_aligner_the_times_are_near_those_of_one(recognizer, monkeypatch):
    aligned = recognizer.transcribe(CLIP).words
    monkeypatch.setattr("sonorant.recognition.whisper._transcriber.FAST_MODELS", {})
    words = recognizer.transcribe(CLIP).words
    assert not any(word.phones for word in words)
    errors = [
        abs(a.start - b.start) + abs(a.end - b.end) for a, b in zip(words, aligned, strict=True)
    ]
    assert np.mean(errors) / 2 < 0.08


def test_a_large_model_has_its_times_refined_in_another_language(recognizer, monkeypatch):
    aligned, decode = recognizer.transcribe(CLIP, language="en").words, WhisperModel.decode

    def in_english(model, clips, tasks, **settings):
        return decode(model, clips, [replace(each, language="en") for each in tasks], **settings)

    monkeypatch.setattr(WhisperModel, "decode", in_english)
    rough = recognizer.transcribe(CLIP, language="cy").words
    monkeypatch.setattr("sonorant.recognition.whisper._transcriber._LEAST_TO_REFINE", 0)
    refined = recognizer.transcribe(CLIP, language="cy").words
    assert [(w.label, w.phones) for w in refined] == [(w.label, ()) for w in rough]
    before, after = (
        sum(abs(a.start - b.start) for a, b in zip(words, aligned, strict=True))
        for words in (rough, refined)
    )
    assert after < 0.8 * before


def test_a_long_recording_loses_no_sentence_however_it_is_cut_or_shared_out(whisper_tiny):
    samples = np.concatenate([part for n in range(7) for part in (SPEECH, quiet(n % 3 * 2.5))])
    one, two = (Recognizer(WhisperModel.load(whisper_tiny, threads=n)) for n in (1, 2))
    segments = segments_of(one.stream(RATE), samples, 7777)
    assert segments == segments_of(two.stream(RATE), samples, len(samples))
    assert all(a.end == b.start for a, b in pairwise(segments))
    assert (segments[0].start, segments[-1].end) == (0, len(samples) / RATE)
    starts = [word.start for each in segments for word in each.words if "window" in word.label]
    offsets = np.cumsum([0, *(SECONDS + n % 3 * 2.5 for n in range(6))])
    assert starts == pytest.approx(offsets + starts[0], abs=0.05)


def test_another_rate_gives_the_same_words(recognizer):
    assert recognizer.transcribe(read_audio(CLIP, rate=44100)).text.startswith(OPENING)


def test_silence_noise_and_music_get_no_words(recognizer):
    kinds = ("hum", "beeps", "melody", "band")
    noises = [sound for kind, sound in sounds(1, 3, seed=5) if kind in kinds]
    for sound in [audio(quiet(0)), audio(quiet(0.001)), audio(quiet(2)), *noises]:
        found = recognizer.transcribe(sound)
        assert (found.text, found.duration) == ("", sound.duration)


def test_a_clip_that_stops_within_a_word_gets_no_ending(recognizer):
    words = recognizer.transcribe(audio(SPEECH[: int(2.0 * RATE)])).text.split()
    assert words[2:4] == ["the", "window"]
    assert len(words) <= 6


@pytest.mark.parametrize("fault", ["skips the end", "skips all", "invents an ending"])
def test_a_faulty_first_reading_is_mended(recognizer, monkeypatch, fault):
    decode, calls = WhisperModel.decode, []

    def faulty(model, clips, tasks, **settings):
        [heard] = decode(model, clips, tasks, **settings)
        calls.append(heard)
        if len(calls) > 1:
            return [heard]
        end = heard.words[-1].end
        extra = tuple(Word(label, end, end, 0.9) for label in ("Thanks", "for", "watching!"))
        kept = {"skips the end": heard.words[:-5], "skips all": ()}
        return [replace(heard, words=kept.get(fault, heard.words + extra))]

    expected = len(recognizer.transcribe(CLIP).words)
    monkeypatch.setattr(WhisperModel, "decode", faulty)
    found = recognizer.transcribe(CLIP)
    assert "looked at the" in found.text
    assert len(found.words) == expected


def test_hints_and_prompts_steer_the_spelling_and_are_not_echoed(recognizer):
    assert recognizer.transcribe(CLIP, steering=Hints(["garden"])).text == TEXT
    prompt = "<|translate|> " + "We talked for long. " * 200 + "The garden."
    assert recognizer.transcribe(CLIP, prompt=prompt).text == TEXT


def test_romanian_has_commas_below(recognizer, monkeypatch):
    decode = WhisperModel.decode

    def with_cedillas(*arguments, **settings):
        words = (Word("Şi", 0.3, 0.9, 0.9), Word("ţara", 0.9, 1.5, 0.9), Word("ta", 1.6, 2.8, 0.9))
        return [replace(decode(*arguments, **settings)[0], words=words, no_speech=0.0)]

    monkeypatch.setattr("sonorant.recognition.whisper._guards.skipped", lambda *_: [])
    recognizer.transcribe(CLIP)
    monkeypatch.setattr(WhisperModel, "decode", with_cedillas)
    found = recognizer.transcribe(CLIP, language="ro-RO")
    assert (found.text, found.language) == ("Și țara ta", "ro")


def test_a_translation_is_in_english(recognizer):
    found = recognizer.transcribe(CLIP, language="de", translate=True)
    assert found.language == "en"
    assert "window" in found.text
    assert recognizer.transcribe(CLIP, translate=True) == recognizer.transcribe(CLIP)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"language": "xx"}, "'xx' is not one of this model's: af, am"),
        ({"language": "Romanian"}, "must be a code"),
        ({"steering": Phrases(["yes"])}, "a Whisper model does not take phrases"),
        ({"steering": Hints(["yes"], boost=-1)}, "must not be negative"),
    ],
)
def test_what_whisper_cannot_do_is_refused(recognizer, options, message):
    with pytest.raises(InputError, match=message):
        recognizer.transcribe(CLIP, **options)


def test_a_live_stream_has_partials_from_the_fast_model_and_finals_from_whisper(recognizer):
    samples = np.concatenate([SPEECH, quiet(1.5), SPEECH, quiet(4)])
    rules = Endpointing(no_speech_timeout=3)
    stream, finals, partials = recognizer.stream(RATE, endpointing=rules), [], []
    for chunk in np.split(samples, range(3200, len(samples), 3200)):
        for final in stream.accept(chunk):
            assert not final.words or stream.consumed - final.words[-1].end < 1.4
            finals.append(final)
        partials.append(stream.partial())
    finals += stream.finish()
    reasons = ["end_of_speech", "end_of_speech", "no_speech", "end_of_audio"]
    assert [final.reason for final in finals] == reasons
    assert all(final.text.startswith(OPENING) for final in finals[:2])
    assert all(a.end == b.start for a, b in pairwise(finals))
    second = [each for each in partials if each.start == finals[1].start and "window" in each.text]
    assert second[0].text.islower()
    assert second[0].words[0].start == pytest.approx(finals[1].words[0].start, abs=0.15)
    assert finals == segments_of(recognizer.stream(RATE, endpointing=rules), samples, 999)


@pytest.mark.parametrize("timeout", [0.3, 2])
def test_a_silent_stream_times_out_as_often_as_asked(recognizer, timeout):
    stream = recognizer.stream(RATE, endpointing=Endpointing(no_speech_timeout=timeout))
    *finals, _ = segments_of(stream, quiet(6.5), 1600)
    assert {final.reason for final in finals} == {EndReason.NO_SPEECH}
    assert [each.end - each.start for each in finals[:3]] == pytest.approx([timeout] * 3, abs=0.11)


def test_a_very_quiet_recording_gives_the_same_words(recognizer):
    assert recognizer.transcribe(audio(SPEECH / 1000)).text.startswith(OPENING)


def test_no_live_segment_outlasts_its_limit(recognizer):
    stream = recognizer.stream(RATE, endpointing=Endpointing(end_silence=None, max_segment=4))
    *finals, last = segments_of(stream, np.concatenate([SPEECH, SPEECH, quiet(5)]), 1600)
    assert {final.reason for final in finals} == {EndReason.MAX_LENGTH}
    assert all(0 < each.end - each.start <= 4.001 for each in [*finals, last])
    assert sum(each.text.count("window") for each in finals) == 2


def test_cancelling_ends_a_wait_at_once_and_the_work_after_its_step(recognizer, monkeypatch):
    encode, release, encoded = WhisperModel.encode, threading.Event(), []
    stream = recognizer.stream(RATE, language="en")

    def held_up(*arguments):
        stream.cancel()
        release.wait(60)
        encoded.append(encode(*arguments))
        return encoded[-1]

    monkeypatch.setattr(WhisperModel, "encode", held_up)
    with pytest.raises(CancelledError):
        segments_of(stream, np.tile(SPEECH, 60), RATE)
    assert not encoded
    release.set()
    monkeypatch.undo()
    assert recognizer.transcribe(CLIP).text.startswith(OPENING)
    assert len(encoded) <= recognizer.model.workers
