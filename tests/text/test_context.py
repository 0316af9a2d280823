import pytest

from sonorant.text import CustomPronunciation, Frontend
from sonorant.text.homographs import HomographModel

EN, RO = Frontend("en"), Frontend("ro")


@pytest.mark.parametrize(
    ("text", "phones"),
    [
        ("We live in town.", "ˈlɪv"),
        ("It is a live show.", "ˈlaɪv"),
        ("The wind is cold.", "ˈwɪnd"),
        ("Please read this.", "ˈɹid"),
        ("She has read it.", "ˈɹɛd"),
        ("A world record.", "ˈɹɛ.kɚd"),
        ("A record-breaking run.", "ˈɹɛ.kɚd"),
        ("We must record it.", "ˈkɔɹd"),
        ("The records are lost.", "ˈɹɛ.kɚdz"),
        ("He often records his songs.", "ˈkɔɹdz"),
    ],
)
def test_english_homographs(text, phones):
    assert phones in EN.phonemize(text)


def test_no_homograph_has_only_one_pronunciation():
    for readings in HomographModel.load("en-homographs").readings.values():
        assert len({reading.phones for reading in readings}) > 1, readings


def test_the_users_entry_outranks_the_context():
    frontend = Frontend("en", pronunciations=[CustomPronunciation("live", "L AY1 V")])
    assert frontend.phonemize("We live") == "ˈwi ˈlaɪv"


@pytest.mark.parametrize(
    ("text", "stressed"),
    [
        ("Vreau a iubi.", "Vreau a iubˈi."),
        ("Fata veselă spală veselă.", "Fˈata vˈeselă spˈală vesˈelă."),
        ("Doi copii au copii legalizate.", "Doi copˈii au cˈopii legalizˈate."),
        ("Era în era noastră.", "Erˈa în ˈera noˈastră."),
        ("o parte a lumii", "o pˈarte a lˈumii"),
    ],
)
def test_romanian_homographs(text, stressed):
    assert RO.stress(text) == stressed


@pytest.mark.parametrize(
    ("name", "phones"),
    [
        ("Ion", "jon"),
        ("ion", "i.ˈon"),
        ("Shakespeare", "ˈʃejk.spir"),
        ("WhatsApp", "wat.ˈsap"),
        ("WhatsApp-ul", "wat.ˈsa.pul"),
        ("Hollywood", "ˈho.li.wud"),
        ("Carmen", "kar.ˈmen"),
    ],
)
def test_names_in_romanian(name, phones):
    assert RO.phonemize(name) == phones


def test_signs_that_are_not_spoken_are_reported():
    assert EN.analyze("A → B™, #tag (yes)!").unpronounced == ("→", "™", "#")
