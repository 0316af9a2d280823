"""The engine protocol, the registry of kinds, and the options that every entry point shares."""

import os
from dataclasses import fields
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import soundfile

import sonorant
from sonorant._wire import fields as wire
from sonorant._wire.recognition import encode_config
from sonorant._wire.spans import decode_transcript, encode_transcript
from sonorant.acoustic import Decoding
from sonorant.catalog import bundles
from sonorant.catalog.kinds import KINDS, load_model
from sonorant.client import Client
from sonorant.errors import InputError, ModelError
from sonorant.jobs import Task
from sonorant.lexicon import Lexicon
from sonorant.recognition import RecognitionOptions, Recognizer
from sonorant.steering import Grammar, Hints, Phrases
from sonorant.v1.recognizer_pb2 import RecognitionConfig
from tests import serving
from tests.services.http.asking import ask
from tests.speech import CLIP


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A model of a kind that only an installed entry point knows, and a recording for it."""
    package = tmp_path / "site/toy-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: toy\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[sonorant.kinds]\ntoy = tests.recognition.toy_engine:KIND\n"
    )
    monkeypatch.syspath_prepend(package.parent)
    root = Path(__file__).parents[2]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, [package.parent, root])))
    with bundles.write_bundle(tmp_path / "beeps", "toy", 1) as draft:
        draft.settings["word"] = "嘀"
    soundfile.write(tmp_path / "a.wav", np.repeat([0, 0.9, 0, 0.3, 0, 0.9, 0], 4000), 16000)
    return tmp_path / "beeps", tmp_path / "a.wav"


def test_a_new_engine_is_reached_from_every_entry_point(toy):
    model, audio = toy
    heard = sonorant.transcribe(audio, model=model)
    assert (heard.text, heard.language, heard.model) == ("嘀嘀", "zh", "beeps")
    assert [(each.start, each.end) for each in heard.segments] == [(0.25, 1.5)]
    assert sonorant.transcribe(audio, model=model, sensitivity=0.8).text == "嘀嘀嘀"
    with pytest.raises(InputError, match="a toy does not take hints; its options are: sensitivity"):
        sonorant.transcribe(audio, model=model, steering=Hints("beep"))

    printed = serving.sonorant("transcribe", audio, "--model", model, cold=True)
    assert printed.stdout == "嘀嘀\n"

    with serving.running_server("--model", f"chime={model}") as server:
        with Client(server.address) as client:
            remote = client.recognizer.transcribe(audio, model="chime")
            with pytest.raises(InputError, match="a toy does not take alternatives"):
                client.recognizer.transcribe(audio, model="chime", alternatives=2)
        assert (remote, remote.segments) == (heard, heard.segments)
        assert (remote.language, remote.model) == ("zh", "chime")
        form = [("file", audio.read_bytes()), ("model", "chime")]
        assert ask(server, "/v1/audio/transcriptions", form).json["text"] == "嘀嘀"


def test_every_kind_names_code_that_exists():
    for kind in KINDS.values():
        assert callable(resolve_name(kind.model).load)
        assert kind.engine is None or callable(resolve_name(kind.engine))
        assert all(issubclass(resolve_name(each), Task) for each in kind.trainers)


def test_a_model_that_does_not_recognise_is_refused_and_one_in_use_is_shared():
    with pytest.raises(ModelError, match="of kind 'g2p', but 'speech' is needed"):
        Recognizer("en-g2p")
    with pytest.raises(InputError, match="is no model that recognises speech"):
        Recognizer(3)
    assert Recognizer("en").model is load_model("en")


def test_every_option_has_a_field_in_the_message():
    message = RecognitionConfig.DESCRIPTOR
    for each in fields(RecognitionOptions):
        assert each.name in message.fields_by_name or each.name in message.oneofs_by_name


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"steering": Phrases(["a", "b"], sensitivity=0.0), "alternatives": 3},
        {"steering": Grammar("public <a> = b;"), "sensitivity": 0.9},
        {"steering": Hints(["c"], boost=-2), "unit": "phone", "greedy": True},
        {"sensitivity": 0.0, "decoding": {"word_score": 0.0}, "language_model": "news"},
        {"decoding": Decoding(beam=9), "lexicon": Lexicon({"a b": [["x"], ["y", "z"]]})},
    ],
)
def test_options_cross_the_wire_unchanged(options):
    options = RecognitionOptions(**options)
    sent = encode_config("m", options).SerializeToString()
    assert wire.decode(RecognitionConfig.FromString(sent), RecognitionOptions) == options


def test_a_transcript_crosses_the_wire_with_its_segments():
    heard = Recognizer("en").transcribe(CLIP)
    back = decode_transcript(encode_transcript(heard))
    assert heard.segments
    assert (back.segments, back.language, back.model) == (heard.segments, "en", "en")


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match=r"no option 'alternative'; choose from: .*steering, lang"):
        sonorant.transcribe(CLIP, model="en", alternative=2)
    with pytest.raises(InputError, match="decoding has no 'bean'; choose from: beam"):
        sonorant.transcribe(CLIP, model="en", decoding={"bean": 2})
