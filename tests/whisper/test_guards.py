"""What is dropped as invented and retried as skipped, and how words are timed, without a model."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.alignment import Aligner
from sonorant.engines.whisper import Hypothesis
from sonorant.recognition.whisper import _guards as guards
from sonorant.recognition.whisper import _word_times as word_times
from sonorant.recognition.whisper._language import LanguageVotes
from sonorant.recognition.whisper._sentences import joined, sentences
from sonorant.recognition.whisper._windows import Window
from sonorant.results import Span, Word
from tests import speech

CLIP = Window(speech.SPEECH, ((0.3, 3.0),), ((0.0, speech.SECONDS),))
RUSSIAN = "Ши оупенд зэ уиндоу энд лукт эт зэ гардень."


@pytest.fixture(scope="module")
def aligner():
    return Aligner()


@pytest.fixture(scope="module")
def right(aligner):
    return aligner.align(speech.CLIP, speech.TEXT).words


def window(seconds, *stretches):
    return Window(np.zeros(round(seconds * 16000), np.float32), stretches, ((0.0, seconds),))


def said(text, start, each=0.3, confidence=0.9):
    times = [start + each * at for at in range(len(text.split()) + 1)]
    return [Word(w, *own, confidence) for w, own in zip(text.split(), pairwise(times), strict=True)]


def test_an_ending_that_has_no_sound_is_dropped():
    words = said("that is all.", 0.4) + said("Thanks for watching!", 1.3, each=0)
    assert guards.invented(words, None, window(1.7, (0.4, 1.3))) == {3, 4, 5}


def test_one_round_of_a_loop_stays_though_attention_shares_the_sound_between_two():
    words = said("in the garden.", 0.4) + said("In the", 1.3, each=0) * 2 + said("garden.", 1.3)
    assert guards.invented(words, None, window(2, (0.4, 1.6))) == {3, 4, 5, 6, 7}


def test_a_loop_within_a_word_is_told_from_a_round_number():
    words = said("Ahhhhhhh! 1,5,5,5,5,5,5 hahahahahaha 1000000000 $3,000,000,000 Hmmm 0.000001", 0)
    assert list(map(guards.is_loop, words)) == [True] * 3 + [False] * 4


def test_words_in_a_pause_are_dropped():
    words = said("that is all.", 0.4) + said("Bye.", 2.0)
    assert guards.invented(words, None, window(3, (0.4, 1.3))) == {3}


def test_a_word_stays_if_either_attention_or_the_aligner_finds_it():
    fast = said("going to be there", 0.4, each=0.15)
    assert not guards.invented(fast, [False] * 4, window(1.4, (0.4, 1.0)))
    crammed = said("going to be there", 0.4, each=0)
    assert not guards.invented(crammed, [True] * 4, window(1.4, (0.4, 1.0)))


def test_one_word_without_time_stays_among_others():
    words = said("one", 0.4) + said("of", 0.7, each=0, confidence=0.2) + said("them", 0.7)
    assert not guards.invented(words, [True, False, True], window(1.4, (0.4, 1.0)))


def test_the_guess_at_a_cut_off_word_is_dropped():
    words = said("a true", 0.4) + said("role.", 1.0, each=0.15, confidence=0.1)
    assert guards.invented(words, [True, True, False], window(1.15, (0.4, 1.15))) == {2}
    assert not guards.invented(words, [True, True, False], window(1.6, (0.4, 1.15)))


def test_speech_without_words_is_found_but_a_pause_is_not():
    words = said("first words", 0.4) + said("last words", 4.0)
    assert guards.skipped(words, window(5, (0.4, 4.6))) == [(1.0, 4.0)]
    assert guards.skipped(words, window(5, (0.4, 1.0), (4.0, 4.6))) == []


def test_a_word_that_attention_stretched_over_skipped_speech_is_retried_with_it():
    words = said("first", 0.4) + said("words", 0.7, each=3.3) + said("last", 4.0)
    assert guards.skipped(words, window(5, (0.4, 4.3))) == [(0.7, 4.0)]


@pytest.mark.parametrize(
    ("text", "confidence", "no_speech", "has_phones", "expected"),
    [
        ("clear words in loud noise", 0.8, 0.7, False, True),
        ("un hostel", 0.3, 0.03, False, True),
        ("five", 0.3, 0.4, True, True),
        ("Let's go!", 0.4, 0.3, False, False),
        ("you", 0.02, 0.6, True, False),
        ("Thank you.", 0.7, None, False, False),
        ("Thank you.", 0.7, None, True, True),
    ],
)
def test_speech_is_told_from_other_sound(text, confidence, no_speech, has_phones, expected):
    heard = Hypothesis(tuple(said(text, 0, confidence=confidence)), 0.0, unfinished=False)
    assert guards.is_speech(heard, no_speech, lambda: has_phones) == expected


def test_repeats_do_not_make_a_doubtful_word_sure():
    words = said("Yuck,", 0, confidence=0.1) + said("yuck, yuck!", 0.3, confidence=1.0)
    assert guards.confidence(words) == 0.1


def test_the_aligner_times_words_as_written_and_fits_in_one_that_it_missed(aligner):
    words = said("She opened the window—and looked at the garden.", 0.3)
    found = word_times.align(words, CLIP, aligner)
    assert [word.label for word in found] == [word.label for word in words]
    assert [phone.label for phone in found[0].phones] == ["SH", "IY"]
    timed = word_times.complete(words, [*found[:2], None, *found[3:]], CLIP, aligner)
    assert timed[2].phones
    assert (timed[2].start, timed[2].end) == pytest.approx((found[2].start, found[2].end), abs=0.05)


def test_without_an_aligner_words_leave_their_pauses():
    labels = ["silence", "sonorant", "fricative", "silence", "sonorant", "silence"]
    times = pairwise([0, 0.4, 0.72, 1.0, 1.6, 2.0, 2.4])
    events = [Span(label, *own) for label, own in zip(labels, times, strict=True)]
    rough = [Word("una", 0, 0.72), Word("sau", 0.72, 0.9), Word("alta", 0.9, 1.85)]
    timed = word_times.moved_to_events(rough, events)
    assert [(word.start, word.end) for word in timed] == [(0.4, 0.72), (0.72, 1.0), (1.6, 2.0)]


def late(text, right):
    """The clip's words in another spelling, 0.12 s after they are said."""
    pairs = zip(text.split(), right, strict=True)
    return [Word(label, word.start + 0.12, word.end + 0.12, 0.9) for label, word in pairs]


@pytest.mark.parametrize(
    ("language", "text"), [("ru", RUSSIAN), ("ro", "Și opănd ză uindou end luct et ză gardăn.")]
)
def test_another_language_gets_the_aligners_times_and_no_phones(aligner, right, language, text):
    words = late(text, right)
    timed = word_times.refined(words, CLIP, aligner, language)
    assert [w.start for w in timed] == pytest.approx([w.start for w in right], abs=0.08)
    assert [(w.label, w.confidence, w.phones) for w in timed] == [(w.label, 0.9, ()) for w in words]


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("cs", "Příliš žluťoučký kůň mumlal fráze bez chyby už včera."),
        ("ja", "シー オープンド ザ ウィンドウ アンド ルックト アット ザ 庭"),
        ("ar", "شي اوبند ذا ويندو اند لوكت ات ذا غاردن"),
        ("de", "1 2 3 4 5 6 7 8 9"),
    ],
)
def test_words_that_cannot_be_aligned_keep_their_times(aligner, right, language, text):
    words = late(text, right)
    assert word_times.refined(words, CLIP, aligner, language) == words


def test_a_number_and_its_neighbours_keep_their_times(aligner, right):
    words = late(RUSSIAN.replace("энд", "5-го"), right)
    timed = word_times.refined(words, CLIP, aligner, "ru")
    assert timed[3:6] == words[3:6]
    assert timed[1].start == pytest.approx(right[1].start, abs=0.08)
    assert all(a.end <= b.start + 1e-9 for a, b in pairwise(timed))


def test_the_aligner_moves_no_word_far(aligner, right):
    *words, last = late(RUSSIAN, right)
    words.append(replace(last, start=last.start + 0.4, end=last.end + 0.4))
    timed = word_times.refined(words, CLIP, aligner, "ru")
    assert timed[-1] == words[-1]
    assert timed[1].start == pytest.approx(right[1].start, abs=0.08)


@given(st.lists(st.tuples(st.floats(0, 3), st.floats(0, 1)), max_size=30))
def test_any_times_are_put_in_order(spans):
    words = [Word("a", at, at + n, phones=(Span("A", at, at + n),)) for at, n in spans]
    ordered = word_times.in_order(words, 2.0)
    assert len(ordered) == len(words)
    times = [0.0, *(time for word in ordered for time in (word.start, word.end)), 2.0]
    assert all(later - earlier > -1e-9 for earlier, later in pairwise(times))
    assert all(word.duration > 0.01 for word in ordered)
    assert all(w.start <= w.phones[0].start <= w.phones[0].end <= w.end + 1e-9 for w in ordered)


def test_a_recording_keeps_its_language_until_a_window_is_sure_of_another():
    votes = LanguageVotes()
    windows = [
        ({"en": 0.3, "ro": 0.2}, 10),  # Music.
        ({"en": 0.01, "ro": 0.8}, 10),
        ({"en": 0.6, "ro": 0.3}, 10),
        ({"en": 0.99, "ro": 0.0}, 1),
        ({"en": 0.99, "ro": 0.0}, 5),
    ]
    assert [votes.choose(*each) for each in windows] == ["en", "ro", "ro", "ro", "en"]


def test_segments_end_with_sentences_and_not_with_abbreviations():
    words = said('Mr. Pop came. "Why?" Ask Ana.', 0) + said("No", 2.5)
    texts = [" ".join(word.label for word in each) for each in sentences(words)]
    assert texts == ["Mr. Pop came.", '"Why?"', "Ask Ana.", "No"]


@pytest.mark.parametrize(
    ("first", "second", "pause", "expected"),
    [
        ("a grudge.", "had come.", 0.3, "a grudge had come."),
        ("a grudge...", "had come.", 0.3, "a grudge had come."),
        ("a grudge.", "He came.", 0.3, "a grudge. He came."),
        ("a grudge.", "had come.", 3, "a grudge. had come."),
        ("a grudge.", "he came", 0.3, "a grudge. he came"),
        ("the U.S.", "had come.", 0.3, "the U.S. had come."),
    ],
)
def test_the_end_of_a_window_does_not_end_a_sentence(first, second, pause, expected):
    words = joined(said(first, 0), said(second, 0.6 + pause))
    assert " ".join(word.label for word in words) == expected
