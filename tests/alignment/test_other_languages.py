"""Languages without a model. The speech is English, spelled as those languages would."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant._wire.alignment import decode_alignment_options, encode_alignment_options
from sonorant.alignment import Aligner, AlignmentOptions
from sonorant.audio import Audio
from sonorant.errors import AlignmentError, InputError, MismatchError
from sonorant.lexicon import Lexicon
from sonorant.pronunciation import nearest_phones
from tests.speech import RATE, SPEECH, TEXT

AUDIO = Audio(SPEECH, RATE)
SPELLINGS = {
    "cs": "Ší oupnd ze vindou end lukt et ze gárdn.",
    "ru": "Ши оупенд зэ уиндоу энд лукт эт зэ гардень.",
    "el": "Σι όπεντ δε ουίντο εντ λουκτ ατ δε γκάρντεν.",
    "hi": "शी ओपन्ड द विंडो एंड लुक्ट एट द गार्डन।",
    "ro": "Și opănd ză uindou end luct et ză gardăn.",
}


@pytest.fixture(scope="module")
def aligner():
    return Aligner()


@pytest.fixture(scope="module")
def starts(aligner):
    return [word.start for word in aligner.align(AUDIO, TEXT).words]


@pytest.mark.parametrize("language", SPELLINGS)
def test_any_alphabet_is_aligned(aligner, starts, language):
    found = aligner.align(AUDIO, SPELLINGS[language], language=language)
    assert [word.start for word in found.words] == pytest.approx(starts, abs=0.08)
    assert found.language == language


def test_phones_are_the_packs_or_else_letters(aligner):
    first, *_, last = aligner.align(AUDIO, SPELLINGS["ro"], language="ro").words
    assert [(phone.label, phone.stress) for phone in first.phones] == [("ʃ", None), ("i", 1)]
    last = aligner.align(AUDIO, SPELLINGS["ru"], language="ru").words[-1]
    assert [phone.label for phone in last.phones] == list("гарден")


def test_a_lexicon_and_a_transcript_of_phones_may_be_in_ipa(aligner, starts):
    lexicon = Lexicon({"ší": [["ʃ", "ˈiː"]]})
    first = aligner.align(AUDIO, SPELLINGS["cs"], language="cs", lexicon=lexicon).words[0]
    assert [(phone.label, phone.stress) for phone in first.phones] == [("ʃ", None), ("iː", 1)]
    text = "ʃ i | o p n d | ð ə | w ɪ n d o | ə n d | l ʊ k t | æ t | ð ə | ɡ ɑ r d n"
    found = aligner.align(AUDIO, text, language="cs", unit="phone")
    assert [word.start for word in found.words] == pytest.approx(starts, abs=0.08)


def test_a_letter_is_learnt_from_the_recording(aligner):
    """Here `q` spells the vowel of "garden". Nothing carries over to the next call."""
    text = SPELLINGS["cs"].replace("á", "q")
    once = aligner.align(AUDIO, text, language="cs")
    often = aligner.align(Audio(np.tile(SPEECH, 4), RATE), f"{text} " * 4, language="cs")
    vowel = aligner.align(AUDIO, TEXT).words[-1].phones[1]
    assert often.words[8].phones[1].duration > once.words[8].phones[1].duration
    assert often.words[8].phones[1].start == pytest.approx(vowel.start, abs=0.05)
    assert aligner.align(AUDIO, text, language="cs") == once


def test_the_place_is_found_in_a_long_text(aligner, starts):
    random = np.random.default_rng(0)
    syllables = [consonant + vowel for consonant in "bmprfčjh" for vowel in "aeiou"]
    unread = " ".join("".join(random.choice(syllables, 3)) for _ in range(400))
    text = f"{unread}. {SPELLINGS['cs']} {SPELLINGS['cs']}"
    found = aligner.align(Audio(np.tile(SPEECH, 2), RATE), text, language="cs")
    assert len(found.unspoken) == 400
    assert [word.start for word in found.words[:9]] == pytest.approx(starts, abs=0.08)


def test_what_cannot_be_aligned_is_explained(aligner):
    with pytest.raises(MismatchError):
        aligner.align(AUDIO, "Příliš žluťoučký kůň mumlal fráze bez chyby.", language="cs")
    with pytest.raises(AlignmentError, match="cannot pronounce '北"):
        aligner.align(AUDIO, "北京", language="zh")
    with pytest.raises(AlignmentError, match="name its language"):
        aligner.align(AUDIO, SPELLINGS["ru"])
    with pytest.raises(InputError, match="over 400 different letters"):
        aligner.align(AUDIO, " ".join(map(chr, range(0xA000, 0xA400))), language="ii")


def test_the_models_own_language_changes_nothing(aligner):
    assert aligner.align(AUDIO, TEXT, language="en-US") == aligner.align(AUDIO, TEXT)


def test_a_server_takes_a_code_and_no_path():
    options = AlignmentOptions(language="cs", alphabet="ipa", syllables=True)
    assert decode_alignment_options(encode_alignment_options(options)) == options
    with pytest.raises(InputError, match="not a language code"):
        decode_alignment_options(encode_alignment_options(AlignmentOptions(language="./pack")))


@given(st.text(min_size=1, max_size=3))
def test_any_sign_maps_to_the_models_phones_or_to_none(aligner, sign):
    assert {phone for sound in nearest_phones(sign) for phone in sound} <= {*aligner.model.phones}
