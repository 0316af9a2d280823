import math
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.errors import InputError, ModelError
from sonorant.lexicon import read_lexicon
from sonorant.text.g2p import G2PModel, Pronunciation
from sonorant.text.stress import StressModel


def say(word):
    """A toy language with a digraph, a letter of two phones and a rule that needs context."""
    for spelling, phones in (("sh", "S"), ("x", "ks"), ("c(?=[ei])", "C"), ("c", "k")):
        word = re.sub(spelling, phones, word)
    return tuple(word)


def invent(count, seed):
    draw = random.Random(seed)
    syllables = [c + v for c in ("c", "sh", "x", "t", "s", "m") for v in "aeio"]
    return ["".join(draw.choices(syllables, k=draw.randint(2, 4))) for _ in range(count)]


LEXICON = {word: [say(word)] for word in invent(150, 0)}


@pytest.fixture(scope="module")
def english():
    return G2PModel.load("en-g2p")


@pytest.mark.parametrize("method", ["hybrid", "ngram"])
def test_the_rules_of_a_language_are_learnt_and_stored(method, tmp_path):
    model = G2PModel.train(LEXICON, method=method)
    unseen = [word for word in invent(100, 1) if word not in LEXICON]
    guesses = model.pronounce(unseen, nbest=3)
    assert [found[0].phones for found in guesses] == [say(word) for word in unseen]
    assert all(found[0].guessed for found in guesses)
    model.save(tmp_path / "model")
    assert G2PModel.load(tmp_path / "model").pronounce(unseen, nbest=3) == guesses


def test_the_seed_alone_decides_the_model(tmp_path):
    backwards = dict(reversed(LEXICON.items()))
    for name, lexicon, seed in (("a", LEXICON, 0), ("b", backwards, 0), ("c", LEXICON, 1)):
        G2PModel.train(lexicon, epochs=2, seed=seed).save(tmp_path / name)
    a, b, c = ((tmp_path / name / "guesser.bin").read_bytes() for name in "abc")
    assert a == b != c


def test_lookup_keeps_variants_case_and_what_cannot_be_aligned():
    entries = {
        "us": [["a", "s"]],
        "US": [["j", "u", "e", "s"]],
        "Ași": [["a", "ʃ"], ["a", "ʃ", "i"]],
    }
    model = G2PModel.train({**entries, "w": [["d"] * 12]}, language="ro")
    assert model.lookup("Us") == (("a", "s"),)
    assert model.lookup("US") == (("j", "u", "e", "s"),)
    assert model.lookup("w") == (("d",) * 12,)
    assert model.pronounce(["AŞI"]) == [
        [Pronunciation(tuple(phones), math.log(0.5), False) for phones in entries["Ași"]]
    ]


def test_korean_blocks_are_read_by_their_letters():
    model = G2PModel.train({"가": [["k", "a"]], "노": [["n", "o"]], "고": [["k", "o"]]})
    assert model.pronounce(["나"])[0][0].phones == ("n", "a")


def test_english(english):
    words = ["Speech", "", "日本", "blorting", "café", "speech-speech"]
    assert [" ".join(found[0].phones) for found in english.pronounce(words)] == [
        "S P IY1 CH",
        "",
        "",
        "B L AO1 R T IH0 NG",
        "K AH0 F EY1",
        "S P IY1 CH S P IY1 CH",
    ]


def test_guesses_are_distinct_and_ranked(english):
    found = english.pronounce(["kubernetes"], nbest=8)[0]
    scores = [guess.score for guess in found]
    assert len({guess.phones for guess in found}) == 8
    assert scores == sorted(scores, reverse=True)
    assert sum(map(math.exp, scores)) <= 1.0001


@given(
    st.lists(st.text(st.characters() | st.sampled_from("abe-' \ud800"), max_size=12), max_size=3)
)
def test_one_output_for_each_input_in_the_models_phones(english, words):
    found = english.pronounce(words, nbest=2)
    assert len(found) == len(words)
    assert all(found)
    assert {p for options in found for o in options for p in o.phones} <= set(english.phones)


def test_a_very_long_word_is_pronounced_whole(english):
    assert english.pronounce(["ba" * 500])[0][0].phones.count("B") == 500


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.pronounce("word"), "not one string"),
        (lambda model: model.pronounce(["a"], nbest=0), "nbest must be from 1"),
        (lambda model: model.train({}), "number of phones"),
        (lambda model: model.train({"a": [["A"] * 20]}), "no spelling can be aligned"),
        (lambda model: model.train(LEXICON, method="magic"), "choose from: hybrid, ngram"),
    ],
)
def test_bad_arguments(english, call, message):
    with pytest.raises(InputError, match=message):
        call(english)


def test_a_model_of_another_kind_is_refused():
    with pytest.raises(ModelError, match="kind 'g2p'"):
        StressModel.load("en-g2p")


def test_the_networks_beat_the_ngrams_on_slovene(shared_data):
    folder = shared_data / "lexicons/sigmorphon2021"
    train, dev = (read_lexicon(folder / f"slv_{part}.tsv") for part in ("train", "dev"))

    def errors(method):
        guesses = G2PModel.train(train, method=method).guess(dev)
        return sum(found[0].phones not in dev[w] for w, found in zip(dev, guesses, strict=True))

    assert errors("hybrid") < 49 < errors("ngram")


def test_a_small_lexicon_teaches_that_a_word_has_one_accent():
    def accented(word, draw):
        phones = list(say(word))
        phones[draw.choice([i for i, phone in enumerate(phones) if phone in "aeio"])] += "1"
        return [phones]

    draw = random.Random(0)
    model = G2PModel.train({word: accented(word, draw) for word in invent(100, 0)}, epochs=1)
    guesses = model.guess(invent(100, 1))
    assert {"".join(found[0].phones).count("1") for found in guesses} == {1}
