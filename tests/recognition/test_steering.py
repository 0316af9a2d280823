"""Phrase lists, grammars and hints, heard by the toy model."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sonorant.audio import Audio
from sonorant.engines.search import _search
from sonorant.errors import InputError
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import EndReason
from sonorant.steering import Grammar, Hints, Phrases
from tests import toy, voices

COMMANDS = Phrases(["Sami kuma!", "misu", "Kumasik"])
ORDERS = Grammar(
    """#JSGF V1.0;
    grammar orders;
    public <order> = ask <thing>+ [<place>];
    <thing> = sami {1} | misu {2};
    <place> = Kasi | imak kuma;
    """
)
NOTES = Grammar("public <note> = ask <text>;")


def said(*words, edge=0.2):
    return toy.speak(words, pause=0, edge=edge)[0]


def joined(*clips):
    return Audio(np.concatenate([clip.samples for clip in clips]), toy.RATE)


def test_a_phrase_comes_back_as_it_was_written(recognizer):
    found = recognizer.transcribe(said("sami", "kuma"), steering=COMMANDS)
    (match,) = found.matches
    assert (found.text, match.label) == ("Sami kuma", "Sami kuma!")
    assert (match.start, match.end) == (found.words[0].start, found.words[-1].end)
    assert 0.9 < match.confidence <= 1
    assert recognizer.transcribe(said("kumasik"), steering=COMMANDS).text == "Kumasik"


@pytest.mark.parametrize(
    "words", [["ask"], ["sami"], ["sami", "suki"], ["kasi", "imak", "misu", "ask"], []]
)
def test_other_speech_is_no_match(recognizer, words):
    found = recognizer.transcribe(said(*words), steering=COMMANDS, alternatives=3)
    assert (found.words, found.matches, found.alternatives) == ((), (), ())


def test_sensitivity_runs_from_nothing_to_the_nearest_phrase(recognizer):
    def heard(word, sensitivity):
        steering = Phrases(["misu", "kasi"], sensitivity=sensitivity)
        return recognizer.transcribe(said(word), steering=steering).text

    assert [heard("misa", 0.5), heard("misa", 1), heard("misu", 0)] == ["", "misu", ""]


def test_a_stream_answers_each_utterance_and_waits_within_a_sentence(recognizer):
    clips = said("suki", "ask", edge=0.5), said("sami", edge=0.5), said("kuma", edge=0.5)
    stream = recognizer.stream(toy.RATE, steering=COMMANDS)
    first, second, *rest = stream.accept(joined(*clips, said(edge=0.5)).samples) + stream.finish()
    assert (first.reason, first.match, first.words) == (EndReason.END_OF_SPEECH, None, ())
    assert (second.reason, second.match.label) == (EndReason.END_OF_SPEECH, "Sami kuma!")
    assert [segment.match for segment in rest] == [None]


def test_a_silent_caller_is_told_from_one_who_says_something_else(recognizer):
    rules = Endpointing(no_speech_timeout=0.7)
    stream = recognizer.stream(toy.RATE, endpointing=rules, steering=COMMANDS)
    assert stream.accept(said(edge=1.0).samples)[0].reason is EndReason.NO_SPEECH


def test_a_grammar_gives_slots(recognizer):
    audio = said("ask", "misu", "sami", "imak", "kuma")
    found = recognizer.transcribe(audio, steering=ORDERS, alternatives=2)
    (match,) = found.matches
    assert (match.label, match.tags) == ("order", ("2", "1"))
    assert match.slots == found.alternatives[0].slots == {"thing": "2 1", "place": "imak kuma"}
    assert recognizer.transcribe(said("ask", "suki", "mus"), steering=ORDERS).words == ()


def test_free_text_is_heard_with_the_general_vocabulary(recognizer):
    grammar = Grammar("public <note> = ask <text> kasi | kumasik;")
    audio = said("ask", "sami", "misu", "kasi")
    before = said("kumasik", edge=0.7)
    found = recognizer.transcribe(joined(before, audio), steering=grammar, alternatives=2)
    assert found.text == "kumasik ask sami misu kasi"
    assert [match.slots for match in found.matches] == [{}, {"text": "sami misu"}]
    assert found.words[1].start == pytest.approx(before.duration + 0.2, abs=0.1)
    assert found.alternatives[0].slots == {"text": "sami misu"}
    assert recognizer.transcribe(said("ask", "kasi"), steering=grammar).words == ()
    alone = Grammar("public <note> = <text>;")
    assert recognizer.transcribe(audio, steering=alone).text == "ask sami misu kasi"


@pytest.mark.parametrize(
    ("sentence", "matches"),
    [
        ("turn off the lamp", True),
        ("lock the door", True),
        ("turn the lamp off", False),
        ("don't turn on the lamp", False),
        ("unlock the door", False),
        ("disable the alarm", False),
    ],
)
def test_speech_near_a_grammar_does_not_match_its_opposite(english, sentence, matches):
    grammar = Grammar("public <a> = turn (on | off) the lamp | lock the door | enable the alarm;")
    audio = voices.room(0.5, voices.say(sentence, voice="en-us"), 0.5)
    assert english.transcribe(audio, steering=grammar).text == (sentence if matches else "")


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def test_hints_add_words_for_their_own_request_alone(recognizer):
    audio = said("sami", "kumasik", "ask", "misu")
    before = recognizer.transcribe(audio)
    assert "kumasik" not in before.text.lower()
    hinted = recognizer.transcribe(audio, steering=Hints(["KumaSik", "sukima"]))
    assert (hinted.text, hinted.matches) == ("sami KumaSik ask misu", ())
    assert recognizer.transcribe(audio) == before


def test_a_hint_is_not_forced_on_speech_that_only_begins_like_it(recognizer):
    found = recognizer.transcribe(said("kumasik", "ask"), steering=Hints(["kumasik misu sami"]))
    assert found.text == "kumasik ask"


def test_the_boost_decides_between_homophones(recognizer):
    def heard(boost):
        return recognizer.transcribe(said("sami"), steering=Hints(["sa mi"], boost=boost)).text

    assert (heard(-10), heard(10)) == ("sami", "sa mi")


@pytest.mark.parametrize("kind", [Phrases, Hints])
def test_unusable_phrases_are_reported_and_the_others_work(recognizer, kind):
    steering = kind(["北京 sami", "...", "", "kumasik", "s" * 500])
    found = recognizer.transcribe(said("kumasik"), steering=steering)
    assert found.text == "kumasik"
    assert found.warnings == recognizer.prepare(steering)
    assert found.warnings[:2] == (
        "the phrase '北京 sami' cannot be used: this model cannot pronounce '北京'",
        "the phrase '...' cannot be used: it has no words",
    )


def test_a_list_needs_a_usable_phrase_and_hints_do_not(recognizer):
    with pytest.raises(InputError, match=r"no phrase is left.*北京"):
        recognizer.prepare(Phrases(["北京"]))
    assert "said just like 'Misu'" in recognizer.prepare(Phrases(["Misu", "misu!"]))[0]
    assert recognizer.transcribe(said("misu"), steering=Hints([])).text == "misu"


@pytest.mark.parametrize(
    "make",
    [
        lambda: Phrases(["", " "]),
        lambda: Phrases([1]),
        lambda: Phrases(["a"], sensitivity=2),
        lambda: Hints(["a"], boost=float("nan")),
        lambda: Grammar(b"public <a> = a;"),
    ],
)
def test_bad_steering_is_refused(make):
    with pytest.raises(InputError):
        make()


@settings(max_examples=8)
@given(st.sampled_from([None, COMMANDS, ORDERS, NOTES, Hints(["kumasik"])]), st.randoms())
def test_chunks_change_no_result(recognizer, steering, random):
    samples = joined(said("ask", "sami", edge=0.6), said("kumasik", edge=0.6)).samples

    def segments(cuts):
        stream = recognizer.stream(toy.RATE, steering=steering, alternatives=4)
        found = []
        for piece in np.split(samples, cuts):
            found += stream.accept(piece)
            stream.partial()
        return found + stream.finish()

    assert segments(sorted(random.sample(range(len(samples)), 12))) == segments([])


def test_threads_with_different_lists_do_not_mix(recognizer):
    audio, lists = said("sami"), [Phrases([word, "kumasik"]) for word in toy.WORDS * 3]
    with ThreadPoolExecutor(4) as pool:
        heard = pool.map(lambda each: recognizer.transcribe(audio, steering=each).text, lists)
    assert list(heard) == ["sami", *[""] * (len(toy.WORDS) - 1)] * 3


def test_compiled_steering_is_reused_within_a_bound(toy_model, monkeypatch):
    monkeypatch.setattr(_search, "_MOST_CACHED", 3)
    monkeypatch.setattr(_search, "_CACHE_SIZE", 201)
    get = _search.Searches.of(replace(toy_model)).get
    first, second = get(Phrases(["sami"])), get(Phrases(["kuma"]))
    assert get(Phrases(["sami"], sensitivity=0.9)) is first
    get(Phrases(["misu"])), get(Phrases(["ask"]))
    assert get(Phrases(["sami"])) is first
    assert get(Phrases(["kuma"])) is not second
    get(Phrases(map(" ".join, product(toy.WORDS, repeat=3))))
    assert get(Phrases(["sami"])) is not first


def test_a_model_is_freed_with_its_last_user(toy_model):
    gc.disable()
    try:
        recognizer = Recognizer(replace(toy_model))
        recognizer.prepare(COMMANDS)
        searches = weakref.ref(_search.Searches.of(recognizer.model))
        del recognizer
        assert searches() is None
    finally:
        gc.enable()
