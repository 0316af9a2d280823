import pytest
from hypothesis import given
from hypothesis import strategies as st

import sonorant
from sonorant.results import Span
from sonorant.scoring import Normalization, score, word_error_rate
from sonorant.text import spoken_tokens

SPOKEN = Normalization(spoken_forms=True)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("June 5, 1890.", "JUNE FIFTH EIGHTEEN NINETY"),
        (
            "In 1890 they had 1890",
            "in eighteen ninety they had one thousand eight hundred and ninety",
        ),
        ("Mr. Smith paid $5.", "mister smith paid five dollars"),
        ("He paid $1,500", "he paid 1500 dollars"),
        ("21", "twenty-one"),
        ("It’s a well-known 50%!", "[noise] it's a well known fifty percent <unk>"),
        ("at 10:30 on the 3rd", "at ten thirty on the third"),
        ("11, 22, 33, 44, 55", "eleven twenty two thirty three forty four fifty five"),
    ],
)
@pytest.mark.parametrize("unit", ["word", "character"])
def test_either_side_may_be_the_written_one(one, other, unit):
    assert sonorant.score(one, other, unit=unit).counts.errors == 0
    assert sonorant.score(other, one, unit=unit).counts.errors == 0


@pytest.mark.parametrize(
    ("reference", "hypothesis", "errors", "length"),
    [
        ("in 1890", "in 1891", 1, 2),
        ("in 20 days", "in 25 days", 1, 3),
        ("in eighteen ninety two", "in 1891", 1, 4),
        ("5 cats", "five five cats", 1, 2),
        ("5 cats and 6 dogs", "six cats and five dogs", 2, 5),
        ("a cat", "a 1234567", 1, 2),
    ],
)
def test_wrong_numbers_stay_wrong(reference, hypothesis, errors, length):
    counts = score(reference, hypothesis, normalization=SPOKEN).counts
    assert (counts.errors, counts.reference_length) == (errors, length)


def test_the_language_reads_the_numbers():
    sides = "Are 25 de ani.", "are douăzeci şi cinci de ani"
    assert (
        word_error_rate(*sides, normalization=Normalization(language="ro", spoken_forms=True)) == 0
    )
    assert word_error_rate(*sides, normalization=SPOKEN) == 0.75


def test_times_are_kept():
    heard = [Span("in", 0, 1), Span("eighteen", 1, 2), Span("ninety", 2, 3)]
    report = score([Span("In", 0, 1), Span("1890.", 1, 3)], heard, normalization=SPOKEN)
    assert report.alignments[0].hypothesis == (Span("in", 0, 1), Span("1890", 1, 3))


WORDS = ["a", "one", "twenty", "1", "21", "1890", "$5", "Dr.", "x-ray", "5th", "-", "[x]", "%"]
texts = st.lists(st.sampled_from(WORDS), max_size=8).map(" ".join)


@given(texts, texts)
def test_matching_never_adds_errors_or_changes_the_reference(reference, hypothesis):
    found = score(reference, hypothesis, normalization=SPOKEN).alignments[0]
    plain = Normalization(ignore_case=True, ignore_punctuation=True, label_map={"[x]": ""})
    expected = score(reference, hypothesis, normalization=plain).alignments[0]
    assert found.counts.errors <= expected.counts.errors
    assert found.reference == expected.reference


@given(st.lists(st.sampled_from(["1984", "21", "$5", "5th", "105"]), min_size=1), st.randoms())
def test_every_reading_is_right(tokens, rng):
    written = " cats ".join(tokens)
    said = " ".join(" ".join(rng.choice(token.readings)) for token in spoken_tokens(written, "en"))
    assert word_error_rate([written, said], [said, written], normalization=SPOKEN) == 0
