from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks import _timit
from sonorant._native.interrupt import Interrupt
from sonorant.alignment import Aligner, AlignmentOptions
from sonorant.audio import Audio
from sonorant.errors import AlignmentError
from sonorant.languages import Language, load_language
from sonorant.lexicon import Lexicon
from sonorant.scoring import BoundaryErrors, align
from tests import toy


@pytest.fixture(scope="module")
def aligner(toy_model):
    return Aligner(toy_model)


def test_boundaries_are_close_to_the_true_ones(aligner):
    pairs = [
        (p, aligner.align(audio, " ".join(words)).phones) for words, audio, p in toy.held_out()
    ]
    errors = BoundaryErrors.of(align(*pair) for pair in pairs)
    assert len(errors) == 2 * sum(len(phones) for phones, _ in pairs)
    assert errors.mean_absolute < 0.006


def test_tokens_come_back_as_written_and_guesses_are_flagged(aligner):
    text = "“Sami,” KUMA… masik! — ask-mus"
    found = aligner.align(toy.speak(["sami", "kuma", "masik", "ask", "mus"])[0], text)
    assert [word.label for word in found.words] == ["Sami", "KUMA", "masik", "ask-mus"]
    assert all(text[slice(*word.offsets)] == word.label for word in found.words)
    assert [word.guessed for word in found.words] == [False, False, True, False]


def test_words_do_not_stretch_over_a_long_pause(aligner):
    audio, phones = toy.speak(["sami"], pause=0, edge=2.0)
    first, second = aligner.align(Audio(np.tile(audio.samples, 2), audio.rate), "sami sami").words
    assert first.end == pytest.approx(phones[-1].end, abs=0.06)
    assert second.start == pytest.approx(audio.duration + phones[0].start, abs=0.06)


def test_the_pronunciation_that_was_said_is_chosen(toy_model):
    aligner = Aligner(toy_model.with_lexicon(Lexicon({"x": [list("SAMI"), list("KUMA")]})))
    found = aligner.align(toy.speak(["kuma", "sami"])[0], "x x")
    assert "".join(phone.label for phone in found.phones) == "KUMASAMI"


def test_an_exact_alignment_times_every_word_however_badly_they_fit(aligner):
    words = toy.sentence(3, length=12)
    found = aligner.align(toy.speak(toy.sentence(4, length=6))[0], " ".join(words), exact=True)
    assert found.text.split() == words


@pytest.mark.parametrize(
    ("samples", "text", "cause"),
    [
        (0, "sami", "too short"),
        (3000, "sami kuma", r"too short .* 0\.19 s, .* at least 0\.24 s"),
        (16000, " … ", "no words"),
        (16000, "… 北京", "cannot pronounce '北京', at character 2"),
    ],
)
def test_what_cannot_be_aligned_is_explained(aligner, samples, text, cause):
    with pytest.raises(AlignmentError, match=cause):
        aligner.align(Audio(toy.held_out()[0][1].samples[:samples], toy.RATE), text)


def test_a_token_that_cannot_be_pronounced_does_not_stop_the_rest(aligner):
    audio = toy.speak(["sami", "kuma"])[0]
    found = aligner.align(audio, "sami 北京 kuma")
    assert found.text == "sami kuma"
    assert [(w.label, w.offsets, w.guessed) for w in found.unspoken] == [("北京", (5, 7), True)]
    with pytest.raises(AlignmentError, match="cannot pronounce '北京'"):
        aligner.align(audio, "sami 北京 kuma", exact=True)


def test_a_token_too_long_to_be_said_is_unspoken(aligner):
    text = f"S A M I | {'A S ' * 501} | K U M A"
    found = aligner.align(toy.speak(["sami", "kuma"])[0], text, unit="phone")
    assert found.text == "S A M I K U M A"
    assert [word.guessed for word in found.unspoken] == [True]


def test_a_long_text_is_read_in_steps(aligner, monkeypatch):
    pronouncer, asked = type(aligner.model.pronouncer), []
    pronounce = pronouncer.pronounce
    monkeypatch.setattr(pronouncer, "pronounce", lambda p, w: asked.extend(w) or pronounce(p, w))
    words = ["".join(letters) for letters in product("samiku", repeat=5)]
    steps = aligner.steps([], toy.RATE, " ".join(words), AlignmentOptions())
    counts = []
    with pytest.raises(AlignmentError, match="too short"):
        counts.extend(len(asked) for _ in steps)
    assert asked == words
    assert np.diff([0, *counts, len(words)]).max() < 100


@pytest.mark.parametrize("exact", [False, True])
def test_the_search_obeys_an_interrupt(aligner, exact):
    interrupt, audio = Interrupt(), toy.speak(["sami"])[0]
    interrupt.set()
    with pytest.raises(CancelledError):
        interrupt.watch(lambda: aligner.align(audio, "sami", exact=exact))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("S A M I k u1 M A", ["S", "A", "M", "I", "k", "u1", "M", "A"]),
        ("S A M I | K U\nM A", ["S A M I", "K U", "M A"]),
    ],
)
def test_a_transcript_of_phones(aligner, text, labels):
    audio, phones = toy.speak(["sami", "kuma"])
    found = aligner.align(audio, text, unit="phone")
    assert [word.label for word in found.words] == labels
    assert [p.start for p in found.phones] == pytest.approx([p.start for p in phones], abs=0.03)
    with pytest.raises(AlignmentError, match=r"'X', at character 2 .* its phones are: A I K"):
        aligner.align(audio, "S X", unit="phone")


def test_a_variant_of_the_language_is_chosen_where_it_was_said(toy_model):
    pronouncer = toy_model.pronouncer
    data = {**pronouncer.language._data, "phones": {"variants": [["S K$", "S"], ["^A", "Q"]]}}
    varied = replace(pronouncer, language=Language(None, data))
    found = Aligner(replace(toy_model, pronouncer=varied)).align(
        toy.speak(["as", "misu", "ask"])[0], "ask misu ask"
    )
    assert ["".join(p.label for p in word.phones) for word in found.words] == ["AS", "MISU", "ASK"]


@pytest.mark.parametrize("said", ["nineteen eighty four", "one thousand nine hundred eighty four"])
def test_a_number_is_aligned_as_it_was_read(toy_model, said):
    names = ["nineteen", "eighty", "four", "one", "thousand", "nine", "hundred", "in"]
    sounds = dict(zip(names, toy.WORDS, strict=True))
    english = replace(toy_model.pronouncer, language=load_language("en"))
    model = replace(toy_model, pronouncer=english).with_lexicon(
        Lexicon({name: [list(word.upper())] for name, word in sounds.items()})
    )
    words = [sounds[name] for name in said.split()]
    _, number = Aligner(model).align(toy.speak([sounds["in"], *words])[0], "In 1984.").words
    assert (number.label, number.offsets) == ("1984", (3, 7))
    assert "".join(phone.label for phone in number.phones) == "".join(words).upper()


def test_real_boundaries_and_no_false_faults(shared_data):
    aligner = Aligner()
    sentences = [s for s in _timit.sentences(shared_data) if s.speaker not in _timit.DEVELOPMENT]
    found = [aligner.align(sentence.audio, sentence.text) for sentence in sentences]
    assert not any(each.unspoken for each in found)
    pairs = list(zip(sentences, found, strict=True))
    assert BoundaryErrors.of(align(s.words, f.words) for s, f in pairs).mean_absolute < 0.018
    assert BoundaryErrors.of(align(s.phones, f.phones) for s, f in pairs).agreement(0.02) > 0.8
