"""A wake word and then a command, in one stream; and the written form."""

import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.commands import enroll
from sonorant.errors import InputError, ModelNotFoundError
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import EndReason
from sonorant.steering import Grammar
from tests import speech, toy, voices
from tests.recognition.test_steering import joined, said

OPENED = Grammar("public <look> = looked at the (garden | street);")


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def segments_of(recognizer, audio, pieces=1, **options):
    stream, found = recognizer.stream(audio.rate, **options), []
    for piece in np.array_split(audio.samples, pieces):
        found += stream.accept(piece)
        stream.partial()
    return found + stream.finish()


def test_only_what_follows_a_wake_word_is_heard_however_the_audio_is_cut(recognizer):
    audio = joined(
        said("sami", "misu", edge=0.5),
        said("kumasik", "ask", "mus", edge=0.6),
        said("suki", edge=0.5),
        said("kumasik", edge=0.8),
        said("misu", edge=0.2),
    )
    found = segments_of(recognizer, audio, wake_words="Kumasik")
    assert [(each.reason, each.text, each.wake_word.label) for each in found] == [
        (EndReason.WAKE_WORD, "", "Kumasik"),
        (EndReason.END_OF_SPEECH, "ask mus", "Kumasik"),
        (EndReason.WAKE_WORD, "", "Kumasik"),
        (EndReason.END_OF_AUDIO, "misu", "Kumasik"),
    ]
    assert [each.start for each in found] == [0, *(each.end for each in found[:-1])]
    assert found[-1].end == audio.duration
    assert found[1].words[0].start == pytest.approx(found[0].wake_word.end, abs=0.05)
    assert segments_of(recognizer, audio, 53, wake_words="Kumasik") == found


def test_it_sleeps_again_if_nothing_is_said(recognizer):
    audio = joined(said("kumasik", edge=1.0), said("misu", edge=0.5))
    rules = Endpointing(no_speech_timeout=0.9)
    found = segments_of(recognizer, audio, wake_words=["kumasik"], endpointing=rules)
    reasons = [EndReason.WAKE_WORD, EndReason.NO_SPEECH, EndReason.END_OF_AUDIO]
    assert [(each.reason, each.words) for each in found] == [(reason, ()) for reason in reasons]


def test_an_enrolled_wake_word_leads_to_a_grammar(english):
    model = enroll(voices.takes(["aprinde lumina"]))
    command = voices.say("looked at the garden", voice="en-us")
    audio = voices.room(0.5, command, 1.0, voices.say("aprinde lumina"), 0.3, command, 0.5)
    (match,) = english.transcribe(audio, steering=OPENED, wake_model=model).matches
    assert match.end == pytest.approx(audio.duration - 0.5, abs=0.15)


def test_a_server_ends_a_single_utterance_after_the_command(client):
    chunks = speech.chunks(speech.pcm(speech.SPEECH, speech.quiet(2), speech.SPEECH))
    woken, command = client.recognizer.stream(
        chunks, raw=speech.RAW, wake_words=["opened the window"], single_utterance=True
    )
    assert (woken.reason, command.wake_word) == (EndReason.WAKE_WORD, woken.wake_word)
    assert command.text.split()[:2] == speech.WORDS[speech.WORDS.index("window") + 1 :][:2]


def test_wake_options_are_checked(recognizer, client):
    with pytest.raises(InputError, match="needs wake_words"):
        recognizer.prepare(wake_sensitivity=0.7)
    with pytest.raises(InputError, match="北京"):
        recognizer.prepare(wake_words=["北京"])
    with pytest.raises(ModelNotFoundError, match="the server has no model"):
        client.recognizer.transcribe(speech.CLIP, wake_model=str(speech.EXAMPLES))


def test_the_written_form_keeps_the_times_of_its_words(english, client):
    audio = voices.room(0.4, voices.say("it costs twenty five dollars", voice="en-us"), 0.4)
    options = {"steering": Grammar("public <a> = it costs twenty (five | six) dollars;")}
    spoken = english.transcribe(audio, **options).words
    written = english.transcribe(audio, written_form=True, alternatives=1, **options)
    assert written.text == written.alternatives[0].text == "it costs $25"
    assert (written.words[2].start, written.words[2].end) == (spoken[2].start, spoken[4].end)
    assert client.recognizer.transcribe(audio, written_form=True, **options).text == written.text


def test_the_written_form_needs_a_language_with_rules(recognizer):
    with pytest.raises(InputError, match=r"needs a language pack with \[written\]"):
        recognizer.transcribe(Audio(np.zeros(800), toy.RATE), written_form=True)
