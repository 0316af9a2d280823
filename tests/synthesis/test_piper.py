import shutil

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

import sonorant
from sonorant._runtime.onnx import open_session
from sonorant.catalog import describe_model, pull
from sonorant.errors import InputError, ModelError, ModelNotFoundError
from sonorant.synthesis._voice import PhraseWord
from sonorant.synthesis.piper import espeak_symbols
from sonorant.text import Frontend
from tests.synthesis import tiny_voice
from tests.tools import run_tool

ENGLISH = (
    "The water of the river was better than a glass of beer said her father and the poor children "
    "wanted to follow him along the narrow road to the old stone church"
)
ROMANIAN = (
    "Ceapa și chiar ghiozdanul sunt în țară iar pomi cu flori albe cresc lângă geam când iarna "
    "pleacă peste munte cu cinci ochi de lup"
)


def symbols(text, espeak):
    frontend = Frontend(espeak[:2])
    tokens = frontend.analyze(text).tokens
    phrase = [PhraseWord(word, token) for token in tokens for word in token.words]
    phrase[-1].punctuation = "."
    return " ".join(espeak_symbols(phrase, frontend.language, espeak))


@pytest.mark.parametrize(
    ("text", "espeak", "expected"),
    [
        ("the water is hot", "en", "ðə wˈɔːtəɹ ɪz hˈɒt"),
        ("the water is hot", "en-us", "ðə wˈɔːɾɚɹ ɪz hˈɑːt"),
        ("to the old car", "en", "tə ðɪ ˈəʊld kˈɑː"),
        ("ceas de lup", "ro", "tʃˈeas de lˈup"),
        ("soarele", "ro", "sˈɔaɾele"),
    ],
)
def test_phones_are_written_as_espeak_writes_them(text, espeak, expected):
    assert symbols(text, espeak) == expected


@pytest.mark.parametrize(
    ("text", "espeak"), [(ENGLISH, "en"), (ENGLISH, "en-us"), (ROMANIAN, "ro")]
)
def test_the_mappings_are_close_to_espeak_ng(text, espeak):
    theirs = run_tool("espeak-ng", "-q", "--ipa", "-v", espeak, text).decode()
    ours, theirs = ("".join(each.split()) for each in (symbols(text, espeak), theirs))
    assert Levenshtein.normalized_distance(ours, theirs) < 0.08
    assert set(ours) <= set(tiny_voice.SYMBOLS)


def test_the_split_graph_makes_the_sound_of_the_whole_one(tmp_path):
    graph = tiny_voice.write_files(tmp_path / "plain.onnx", noise=0)
    text = "the water is hot " * 3
    said = "^" + symbols(text, "en") + "."
    ids = [tiny_voice.SYMBOLS.index(each) for each in "_".join(said) + "_$"]
    inputs = {"input": np.array([ids]), "input_lengths": np.array([len(ids)])}
    [whole] = open_session(graph).run(None, inputs | {"scales": np.zeros(3, np.float32)})
    assert np.allclose(sonorant.speak(text, voice=graph).samples, whole.ravel(), atol=1e-5)


def test_a_voice_s_card_has_its_licence(tmp_path, monkeypatch):
    monkeypatch.setenv("SONORANT_CACHE", str(tmp_path / "cache"))
    graph = tiny_voice.write_files(tmp_path / "mine.onnx")
    assert "Not stated" in describe_model(pull(graph, name="bare")).card["licence"]
    (tmp_path / "MODEL_CARD").write_text("## Dataset\n\n* URL: a book\n* License: CC BY 4.0\n")
    pull(graph)
    assert describe_model("mine").card["licence"] == "CC BY 4.0"
    assert sonorant.speak("Hello", voice="mine").duration > 0


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [("x.onnx", b"text", "not an ONNX"), ("x.onnx", b"", "VITS"), ("x.onnx.json", b"{}", "lack")],
)
def test_damaged_files_are_named(tmp_path, name, content, cause):
    graph = tiny_voice.write_files(tmp_path / "x.onnx")
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ModelError, match=f"x.onnx.*{cause}"):
        sonorant.speak("Hello", voice=graph)


def test_another_language_needs_a_mapping_in_its_pack(tmp_path):
    voice = tiny_voice.write(tmp_path / "voice", language="fi_FI", espeak="fi")
    with pytest.raises(InputError, match=r"voices\.mappings"):
        sonorant.speak("hei", voice=voice)
    pack = tmp_path / "fi.toml"
    pack.write_text(
        'format = 1\ncode = "fi"\n[[voices.mappings]]\nespeak = "fi"\nrules = [["ä", "æ"]]'
    )
    assert not sonorant.speak("päivä", pack, voice=voice).warnings


def test_the_default_voice_is_understood_and_timed(tmp_path, monkeypatch):
    monkeypatch.setenv("SONORANT_CACHE", str(tmp_path))
    text = "She opened the window at 9:30, and looked at the garden for a long time."
    try:
        speech = sonorant.speak(text)
    except ModelNotFoundError as error:
        pytest.skip(f"needs the model hub: {error}")
    assert describe_model("en_US-ljspeech-medium").card["licence"].lower() == "public domain"
    assert sonorant.score(text, sonorant.transcribe(speech, model="en")).counts.error_rate < 0.2
    aligned = sonorant.align(speech, text).words
    errors = [abs(a.start - b.start) for a, b in zip(aligned, speech.words, strict=True)]
    assert np.mean(errors) < 0.04
    shutil.rmtree(tmp_path)
