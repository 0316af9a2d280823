from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sonorant
from sonorant.audio import read_audio
from sonorant.errors import InputError, LimitError, ModelNotFoundError
from sonorant.synthesis import Speech, SynthesisOptions, Synthesizer, save_speech

TEXT = "Dr. Lee paid $5.50, and left. Did he?"
MAIL = b"From: Ann <ann@example.com>\nSubject: Lunch\n\nSee you at noon.\n"


@pytest.fixture
def speak(tiny):
    return lambda text, **options: sonorant.speak(text, voice=tiny, **options)


@pytest.fixture
def ssml(speak):
    return lambda body, **options: speak(f"<speak>{body}</speak>", ssml_input=True, **options)


def sound_of(speech, word):
    return speech.samples[round(word.start * speech.rate) : round(word.end * speech.rate)]


def test_words_are_the_tokens_as_written(speak):
    speech = speak(TEXT)
    assert [word.label for word in speech.words] == [
        "Dr.",
        "Lee",
        "paid",
        "$5.50",
        "and",
        "left",
        "Did",
        "he",
    ]
    assert all(TEXT[slice(*word.offsets)] == word.label for word in speech.words)
    assert all(a.start < a.end <= b.start for a, b in pairwise(speech.words))
    assert speech.words[-1].end <= speech.duration
    assert not speech.warnings


@pytest.mark.parametrize("rate", [None, 8000, 44100])
def test_a_stream_is_the_whole_in_parts(tiny, rate):
    synthesizer = Synthesizer(tiny, SynthesisOptions(sample_rate=rate))
    parts, whole = list(synthesizer.stream(TEXT)), synthesizer.speak(TEXT)
    assert whole.rate == (rate or 16000)
    assert np.array_equal(np.concatenate([part.samples for part in parts]), whole.samples)
    assert all(a.start + a.duration == pytest.approx(b.start) for a, b in pairwise(parts))
    assert whole.duration == pytest.approx(Synthesizer(tiny).speak(TEXT).duration, abs=1e-3)
    assert len(parts[0].words) == 6


@pytest.mark.parametrize("speed", [0.25, 0.8, 2, 4])
def test_speed_divides_the_length(speak, speed):
    assert speak(TEXT, speed=speed).duration == pytest.approx(speak(TEXT).duration / speed, 0.02)


def test_volume_is_in_decibels_and_never_clips(speak):
    plain = speak(TEXT).samples
    assert np.allclose(speak(TEXT, volume=-20).samples, plain / 10, atol=1e-6)
    loud = speak(TEXT, volume=16).samples
    assert np.abs(loud).max() <= 1
    assert np.allclose(loud[np.abs(plain) < 0.1], plain[np.abs(plain) < 0.1] * 10**0.8, atol=1e-5)


def test_prosody_holds_for_its_words_alone(ssml):
    plain = ssml("one two three four")
    marked = ssml(
        'one <prosody rate="50%">two <prosody rate="x-fast">three</prosody></prosody> four'
    )
    ratios = [a.duration / b.duration for a, b in zip(marked.words, plain.words, strict=True)]
    assert ratios == pytest.approx([1, 2, 0.5, 1], abs=0.16)
    soft = ssml(
        'one <prosody volume="-6dB">two <prosody volume="silent">three</prosody></prosody> four'
    )
    levels = [sound_of(soft, word).std() / sound_of(plain, word).std() for word in plain.words]
    assert levels == pytest.approx([1, 0.5, 0, 1], abs=0.01)


@pytest.mark.parametrize(
    ("attribute", "seconds"),
    [('time="1.5s"', 1.5), ('time="250ms"', 0.25), ("", 0.4), ('strength="strong"', 0.7)],
)
@pytest.mark.parametrize("body", ["one <break {}/> two", "One. <break {}/> Two."])
def test_a_break_is_silence(ssml, body, attribute, seconds):
    speech = ssml(body.format(attribute))
    assert np.count_nonzero(speech.samples == 0) / speech.rate == pytest.approx(seconds, abs=1e-3)
    assert 0 < speech.words[1].start - speech.words[0].end - seconds < 0.1


@pytest.mark.parametrize(("volume", "share"), [("50", 0.5), ("-75%", 0.25), ("-200%", 0)])
def test_the_volumes_of_ssml_1_0(ssml, volume, share):
    soft = ssml(f'<prosody volume="{volume}">one</prosody>')
    assert np.allclose(soft.samples, share * ssml("one").samples, atol=1e-6)


def test_marks_come_where_they_stand(ssml):
    speech = ssml(
        '<mark name="a"/>One <mark name="b"/>two<mark name="c"/><break time="1s"/>'
        '<mark name="d"/>three.<mark name="e"/>'
    )
    at, (one, two, three) = {mark.label: mark.start for mark in speech.marks}, speech.words
    assert list(at) == list("abcde")
    assert (at["a"], at["b"], at["d"], at["e"]) == (
        one.start,
        two.start,
        three.start,
        speech.duration,
    )
    assert two.end <= at["c"] < two.end + 0.1


@pytest.mark.parametrize(
    ("marked", "plain"),
    [
        ('<sub alias="World Wide Web">WWW</sub>', "World Wide Web"),
        ('<say-as interpret-as="digits">12</say-as>', "one two"),
        ('<phoneme ph="ˈkæt">dog</phoneme>', "cat"),
        ('<phoneme alphabet="x-sampa" ph="&quot;k{t">dog</phoneme>', "cat"),
        ('one<break strength="none"/> two', "one two"),
    ],
)
def test_the_front_end_s_elements_are_obeyed(ssml, speak, marked, plain):
    assert np.array_equal(ssml(marked).samples, speak(plain).samples)


def test_what_is_left_out_is_reported(ssml):
    speech = ssml('<emphasis>We say <prosody pitch="high">hello</prosody></emphasis> Привет 😀')
    said = " ".join(speech.warnings)
    assert all(each in said for each in ("<emphasis>", "<prosody pitch>", "привет", "😀"))


def test_mail_has_marks_and_no_offsets(speak):
    speech = speak(MAIL)
    assert "message-1-subject" in [mark.label for mark in speech.marks]
    assert speech.words[-1].label == "noon"
    assert speech.words[-1].offsets is None


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (" \n", {}, "empty"),
        ("... 😀", {}, "no words.*😀"),
        ("<speak/>", {"ssml_input": True}, "no words"),
        ("Привет, мир 5", {"language": "en"}, "script.*привет"),
        ("今天天气很好，我们去公园。", {}, "script"),
        ("Ana are mere și vrea să le dea copiilor din sat.", {}, "--lang ro"),
        ("Ana are mere.", {"language": "ro"}, "speaks English, not Romanian"),
        ('<speak xml:lang="ro">Ana</speak>', {"ssml_input": True}, "speaks English"),
        ('<speak>a\n<break time="soon"/></speak>', {"ssml_input": True}, "line 2.*soon"),
        ('<speak><prosody rate="2dB">a</prosody></speak>', {"ssml_input": True}, "rate='2dB'"),
        ("<speak><mark/></speak>", {"ssml_input": True}, "name"),
        ("Hi", {"speed": float("nan")}, "speed"),
        ("Hi", {"speaker": "1"}, "just one speaker"),
    ],
)
def test_bad_input_names_its_cause(speak, text, options, cause):
    with pytest.raises(InputError, match=cause):
        speak(text, **options)


def test_a_language_without_a_voice_says_how_to_get_one():
    with pytest.raises(ModelNotFoundError, match="train voice"):
        sonorant.speak("Dzień dobry", "pl")


def test_speakers_are_chosen_by_name_or_number(tiny_romanian):
    first, named, numbered = (
        sonorant.speak("Ana are 2 mere.", voice=tiny_romanian, speaker=each).samples
        for each in (None, "ion", 1)
    )
    assert np.array_equal(named, numbered)
    assert not np.array_equal(first, named)


def test_a_book_is_streamed_in_small_parts_and_not_held(tiny, speak, ssml):
    book = "and so it went on without a full stop " * 50_000
    with pytest.raises(LimitError, match="save_speech"):
        speak(book)
    parts = list(islice(Synthesizer(tiny).stream(book), 30))
    assert max(len(part.words) for part in parts) < 100
    with pytest.raises(LimitError, match="60 s"):
        ssml('<break time="9999s"/>')


def test_a_failure_leaves_the_old_file(tiny, tmp_path):
    def parts():
        yield from Synthesizer(tiny).stream(TEXT)
        raise InputError("late")

    sonorant.save(Speech(np.zeros(8000), 8000), path := tmp_path / "old.flac")
    with pytest.raises(InputError, match="late"):
        save_speech(parts(), path)
    assert read_audio(path).duration == 1
    assert list(tmp_path.iterdir()) == [path]


@settings(max_examples=40)
@given(st.text("abcdeI 019.,;!?-—()\"'\n$%&=|é😀", max_size=60))
def test_any_text_has_ordered_words_or_a_clear_error(tiny, text):
    try:
        speech = sonorant.speak(text, "en", voice=tiny)
    except InputError as error:
        assert "to say" in str(error)  # noqa: PT017
        return
    times = [time for word in speech.words for time in (word.start, word.end)]
    assert times == sorted(times)
    assert times[-1] <= speech.duration
