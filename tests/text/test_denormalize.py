import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.errors import InputError
from sonorant.results import Word
from sonorant.text import Frontend, Options, denormalize_words

CASES = """
en Twenty-five people and a hundred and two dogs => 25 people and 102 dogs
en one of the two came first => one of the two came first
en twelve thousand three hundred forty five => 12,345
en minus three point one four, zero point five => -3.14, 0.5
en in nineteen eighty four and twenty oh five => in 1984 and 2005
en the nineteen nineties => the 1990s
en on may fifth twenty twenty one => on May 5, 2021
en the twenty first of june => the 21st of June
en you may first march second => you may first march second
en his forty second year, a tenth of it => his 42nd year, a tenth of it
en at three thirty, or nine oh five p m, or ten AM. => at 3:30, or 9:05 p.m., or 10 a.m.
en five dollars and five cents => $5.05
en two point five million euros, a million thanks => €2.5 million, a million thanks
en five percent of ninety kilometers per hour => 5% of 90 km/h
en call five five five oh one nine nine => call 5550199
en room two thirty => room two thirty
en a twenty-year-old has twenty, five or ten => a 20-year-old has 20, five or 10
ro douăzeci și două de fete și o casă nouă => 22 de fete și o casă nouă
ro o mie nouă sute optzeci și nouă => 1989
ro o sută douăzeci de mii de oameni => 120.000 de oameni
ro întâi martie două mii douăzeci => 1 martie 2020
ro pe trei mai vin trei mai mici => pe 3 mai vin trei mai mici
ro la ora opt și treizeci, ora două, ora douăzeci și unu => la ora 8:30, ora 2, ora 21
ro cinci lei și cincizeci de bani => 5,50 lei
ro douăzeci de milioane de euro => 20 de milioane de euro
ro trei virgulă paisprezece la sută => 3,14%
ro nouăzeci de kilometri pe oră, minus cinci grade Celsius => 90 km/h, -5 °C
ro al doisprezecelea, a douăzecea, a doua => al 12-lea, a 20-a, a doua
ro zero șapte doi doi => 0722
"""


@pytest.mark.parametrize("case", CASES.strip().split("\n"))
def test_written_forms(case):
    spoken, written = case[3:].split(" => ")
    assert Frontend(case[:2]).denormalize(spoken) == written


@given(st.sampled_from(["en", "en-GB", "ro"]), st.integers(10, 10**12 - 1))
def test_a_number_comes_back_from_its_words(code, number):
    frontend = Frontend(code)
    written = frontend.denormalize(frontend.normalize(str(number)))
    if written[-1].isdigit():  # Round millions keep their last word.
        assert "".join(filter(str.isalnum, written)) == str(number)


def timed(text, **more):
    return [Word(w, i, i + 1, 1 - i / 10, **more) for i, w in enumerate(text.split())]


def test_words_keep_their_times():
    words = denormalize_words(timed("Pay twenty-five dollars, on May fifth twenty twenty."), "en")
    assert [(w.label, w.start, w.end) for w in words] == [
        *(("Pay", 0, 1), ("$25,", 1, 3), ("on", 3, 4)),
        *(("May", 4, 5), ("5,", 5, 6), ("2020.", 6, 8)),
    ]
    assert words[1].confidence == 0.8


def test_a_pause_or_another_speaker_ends_a_number():
    for second in (Word("five", 3, 4), Word("five", 1, 2, speaker="B")):
        assert [w.label for w in denormalize_words([*timed("twenty"), second], "en")] == [
            "20",
            "five",
        ]


def test_a_server_gives_the_same(client):
    options = Options(stage="denormalize")
    assert client.text.analyze("ten percent\n", options, language="en").output == "10%\n"


def test_a_language_without_rules_is_named():
    with pytest.raises(InputError, match=r"needs a pack with \[written\]; sw has none"):
        Frontend("sw").denormalize("kumi")
