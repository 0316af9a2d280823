from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.ngram import NgramModel
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import EndReason
from tests import toy


def segments(recognizer, samples, cuts=(), **rules):
    stream = recognizer.stream(toy.RATE, endpointing=Endpointing(**rules))
    found = [segment for piece in np.split(samples, cuts) for segment in stream.accept(piece)]
    return found + stream.finish()


def test_words_and_phones_have_their_true_times(recognizer):
    words, audio, phones = toy.held_out()[0]
    found = recognizer.transcribe(audio)
    assert found.text.split() == words
    assert [phone.label for phone in found.phones] == [phone.label for phone in phones]
    assert max(abs(a.start - b.start) for a, b in zip(found.phones, phones, strict=True)) < 0.06


@settings(max_examples=15)
@given(st.lists(st.integers(0, 100_000), max_size=30))
def test_chunks_change_neither_words_nor_times(recognizer, cuts):
    samples = np.concatenate([toy.speak(toy.sentence(n), n, edge=0.6)[0].samples for n in (1, 2)])
    whole = segments(recognizer, samples)
    assert whole[0].reason is EndReason.END_OF_SPEECH
    assert segments(recognizer, samples, sorted(cuts)) == whole


def test_threads_and_repeats_get_the_same_answers(recognizer):
    clips = [audio for _, audio, _ in toy.held_out()]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(recognizer.transcribe, clips * 2)) == [
            recognizer.transcribe(audio) for audio in clips * 2
        ]


def test_speech_may_fill_the_audio_from_edge_to_edge(recognizer):
    audio, _ = toy.speak(["kuma", "sami"], pause=0, edge=0)
    found = recognizer.transcribe(audio)
    assert found.text == "kuma sami"
    assert audio.duration - 0.05 < found.words[-1].end <= audio.duration


@pytest.mark.parametrize("samples", [0, 1, 399])
def test_a_clip_shorter_than_a_frame_has_no_words(recognizer, samples):
    found = recognizer.transcribe(Audio(np.zeros(samples, np.float32), toy.RATE))
    assert (found.words, found.duration) == ((), samples / toy.RATE)


def test_partial_results_grow_towards_the_final_one(recognizer):
    words, audio, _ = toy.held_out()[1]
    stream, partials = recognizer.stream(audio.rate), []
    for piece in np.array_split(audio.samples, 20):
        stream.accept(piece)
        partials.append(stream.partial())
    assert not any(partial.final for partial in partials)
    assert " ".join(words[:2]) in [partial.text for partial in partials]
    assert stream.finish()[-1].text.split() == words
    with pytest.raises(InputError, match="already finished"):
        stream.accept(audio.samples)


def test_unbroken_speech_is_cut_between_words(recognizer):
    words = toy.sentence(5, length=40)
    found = segments(recognizer, toy.speak(words, pause=0)[0].samples, max_segment=3)
    assert [word.label for segment in found for word in segment.words] == words
    assert {segment.reason for segment in found[:-1]} == {EndReason.MAX_LENGTH}
    assert max(segment.end - segment.start for segment in found) <= 3 + 1e-9


def test_a_loop_of_phones_hears_a_word_that_no_lexicon_has(toy_model):
    audio, _ = toy.speak(["kumasik"])
    assert Recognizer(toy_model, unit="phone").transcribe(audio).text == "K U M A S I K"


def test_a_word_pair_grammar_allows_only_its_pairs(toy_model):
    grammar = NgramModel.word_pair(["sami kuma", "kuma misu"])
    recognizer = Recognizer(toy_model.with_language_model(grammar))
    assert recognizer.transcribe(toy.speak(["sami", "kuma"], pause=0)[0]).text == "sami kuma"
    assert "misu sami" not in recognizer.transcribe(toy.speak(["misu", "sami"], pause=0)[0]).text


def test_new_words_of_a_language_model_are_guessed_and_keep_their_spelling(toy_model):
    model = toy_model.with_language_model(NgramModel.uniform(["Masik", "SAMI", "北京"]))
    assert Recognizer(model).transcribe(toy.speak(["masik", "sami"])[0]).text == "Masik SAMI"


def test_words_last_their_minimum_duration(toy_model):
    decoding = replace(toy_model.decoding, min_phone_duration=0.15, beam=1000)
    found = Recognizer(toy_model, decoding=decoding).transcribe(toy.held_out()[0][1])
    assert len(found.words) > 1
    assert all(word.duration > 0.149 * len(word.phones) for word in found.words[:-1])


@pytest.mark.parametrize(
    "rule", [{"end_silence": 0}, {"max_segment": None}, {"max_segment": np.inf}]
)
def test_bad_endpointing_is_named(rule):
    with pytest.raises(InputError, match=next(iter(rule))):
        Endpointing(**rule)
