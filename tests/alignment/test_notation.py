"""Stress, alphabets and syllables."""

from dataclasses import replace

import pytest

from sonorant._wire.spans import decode_transcript, encode_transcript
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.formats import tiers_of
from sonorant.languages import load_language
from sonorant.lexicon import Lexicon
from sonorant.pronunciation import Notation
from tests import toy
from tests.speech import RATE, SPEECH, TEXT


@pytest.fixture(scope="module")
def aligner():
    return Aligner()


def window(aligner, **options):
    found = aligner.align(Audio(SPEECH, RATE), TEXT, **options)
    return found, next(word for word in found.words if word.label == "window")


def written(pronouncer, alphabet, word, phones):
    units = tuple(pronouncer.phones[name] for name in phones.split())
    return Notation(pronouncer, alphabet).write(word, units)


@pytest.mark.parametrize(
    ("alphabet", "phones", "syllables"),
    [
        ("model", "W IH N D OW", ["W IH N", "D OW"]),
        ("arpabet", "W IH1 N D OW0", ["W IH1 N", "D OW0"]),
        ("ipa", "w ˈɪ n d oʊ", ["ˈwɪn", "doʊ"]),
    ],
)
def test_phones_carry_stress_and_make_syllables(aligner, alphabet, phones, syllables):
    found, word = window(aligner, alphabet=alphabet, syllables=True)
    assert [phone.label for phone in word.phones] == phones.split()
    assert [phone.stress for phone in word.phones] == [None, 1, None, None, 0]
    assert [(s.label, s.stress) for s in word.syllables] == [*zip(syllables, (1, 0), strict=True)]
    assert [(s.start, s.end) for s in word.syllables] == [
        (word.start, word.phones[3].start),
        (word.phones[3].start, word.end),
    ]
    assert list(tiers_of(found)) == ["words", "phones", "syllables"]
    assert decode_transcript(encode_transcript(found)) == found


@pytest.mark.parametrize("entry", ["W IH2 N D OW1", "ˌw ɪ n ˈd oʊ"])
def test_stress_comes_from_the_users_lexicon(aligner, entry):
    found, word = window(aligner, lexicon=Lexicon({"Window": [entry.split()]}))
    assert [phone.stress for phone in word.phones] == [None, 2, None, None, 1]
    assert list(tiers_of(found)) == ["words", "phones"]


@pytest.mark.parametrize(
    ("word", "said", "labels"),
    [
        ("record", "R EH K ER D", "R EH1 K ER0 D"),
        ("record", "R IH K AO R D", "R IH0 K AO1 R D"),
        ("twenty", "T W EH N IY", "T W EH1 N IY0"),
        (" W IH0 N D OW1", "W IH N D OW", "W IH0 N D OW1"),
    ],
)
def test_stress_follows_the_variant_that_was_said(aligner, word, said, labels):
    assert written(aligner.model.pronouncer, "arpabet", word, said).labels == tuple(labels.split())


def test_romanian_takes_stress_and_syllables_from_its_pack(aligner):
    language = load_language("ro")
    phones = {name: n for n, name in enumerate(language.table("phones")["inventory"].split(), 1)}
    pronouncer = replace(aligner.model.pronouncer, language=language, phones=phones)
    found = written(pronouncer, "ipa", "soarele", "s o̯ a r e l e")
    assert [syllable.label for syllable in found.syllables] == ["ˈso̯a", "re", "le"]
    with pytest.raises(InputError, match="not ARPAbet"):
        Notation(pronouncer, "arpabet")


def test_without_a_pack_syllables_have_no_stress(toy_model):
    (word,) = Aligner(toy_model).align(toy.speak(["sami"])[0], "sami", syllables=True).words
    assert [(s.label, s.stress) for s in word.syllables] == [("S A", None), ("M I", None)]
