"""From the decoder's pieces of text to words. None of this needs a model."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.engines.whisper._tokens import before_loop, group_words


def words_of(*pieces):
    return group_words((piece, range(at, at + 1)) for at, piece in enumerate(pieces))


@pytest.mark.parametrize(
    ("pieces", "expected"),
    [
        ([" Hel", "lo", ",", " it", "'s", " $", "3", ".", "50", "."], ["Hello,", "it's", "$3.50."]),
        ([" ¿", "Qué", "?", ' "', "No", '."'], ["¿Qué?", '"No."']),
        ([" «", " Oui", " »", " ?"], ["«\xa0Oui\xa0»\xa0?"]),
        ([" Это", " —", " дом"], ["Это\xa0—", "дом"]),
        ([" -", " Yes", " ", "ș", "i"], ["Yes", "și"]),
        ([" ...", "!"], []),
    ],
)
def test_marks_stay_with_their_words(pieces, expected):
    words = words_of(*pieces)
    assert [word.text for word in words] == expected
    assert not any(word.attached for word in words)


def test_a_mark_takes_no_time_from_its_word():
    assert [word.spoken for word in words_of(' "', "Hel", "lo", ',"', " you")] == [[1, 2], [4]]


def test_each_token_of_a_script_without_spaces_is_a_word():
    words = words_of("今日", "は", "、", "i", "Phone", "を", "。", " 한국", "어")
    assert [(word.text, word.attached) for word in words] == [
        ("今日", True),
        ("は、", True),
        ("iPhone", True),
        ("を。", True),
        ("한국어", False),
    ]


def test_a_vowel_sign_stays_on_its_thai_letter():
    assert [word.text for word in words_of("ส", "ว", "ั", "ส")] == ["ส", "วั", "ส"]


@given(st.lists(st.integers(0, 999), unique=True, min_size=2, max_size=30), st.data())
def test_a_loop_is_cut_after_its_first_round(tokens, data):
    period = data.draw(st.integers(1, len(tokens)))
    extra = data.draw(st.integers(max(period, 4), 60))
    assert before_loop(tokens + (tokens[-period:] * 60)[:extra]) == tokens
    assert before_loop(tokens) == tokens
