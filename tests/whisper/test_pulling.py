"""Pulling models, and choosing the default. Most tests convert a checkpoint of random weights."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from safetensors.numpy import save_file
from tokenizers import pre_tokenizers

from sonorant.catalog import describe_model, pull, pulled_models
from sonorant.catalog.hub import obtain
from sonorant.engines.whisper import Task, WhisperModel
from sonorant.engines.whisper._features import log_mel
from sonorant.errors import InputError, ModelError, ModelNotFoundError
from sonorant.recognition import RecognitionOptions, Recognizer, choose_model
from sonorant.steering import Hints, Phrases
from tests.serving import sonorant
from tests.speech import CLIP, SPEECH

WIDTH = 16
SPECIAL = "endoftext startoftranscript en translate transcribe startofprev nospeech notimestamps"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SONORANT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "models"


@pytest.fixture
def offline(tmp_path):
    """Variables for a machine whose hub refuses every connection, and which has downloaded none."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield {
            "HF_ENDPOINT": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "HF_HUB_CACHE": str(tmp_path / "hub"),
            "SONORANT_DEFAULT_MODEL": "",
        }


def random_weights(tokens):
    shapes = {
        "encoder.conv1": (WIDTH, 80, 3),
        "encoder.conv2": (WIDTH, WIDTH, 3),
        "encoder.embed_positions": (1500, WIDTH),
        "decoder.embed_positions": (448, WIDTH),
        "decoder.embed_tokens": (tokens, WIDTH),
    }
    for stack, kinds in (("encoder", ["self"]), ("decoder", ["self", "encoder"])):
        layer = f"{stack}.layers.0"
        shapes |= {f"{stack}.layer_norm": (WIDTH,), f"{layer}.final_layer_norm": (WIDTH,)}
        shapes |= {f"{layer}.fc1": (WIDTH, WIDTH), f"{layer}.fc2": (WIDTH, WIDTH)}
        for kind in kinds:
            shapes[f"{layer}.{kind}_attn_layer_norm"] = (WIDTH,)
            for name in ("q", "k", "v", "out"):
                shapes[f"{layer}.{kind}_attn.{name}_proj"] = (WIDTH, WIDTH)
    random = np.random.default_rng(0)
    weights = {f"model.{name}.weight": random.normal(size=size) for name, size in shapes.items()}
    weights |= {f"model.{name}.bias": random.normal(size=size[0]) for name, size in shapes.items()}
    # Values that every type of float holds exactly.
    return {name: (values * 8).round().astype(np.float32) / 8 for name, values in weights.items()}


@pytest.fixture
def checkpoint(tmp_path):
    """As fine-tuning saves one: without `tokenizer.json`, and beside a pickle."""
    folder, letters = tmp_path / "tuned", sorted(pre_tokenizers.ByteLevel.alphabet())
    added = {f"<|{name}|>": len(letters) + at for at, name in enumerate(SPECIAL.split())}
    tokens = len(letters) + len(added) + 1501
    config = {"model_type": "whisper", "vocab_size": tokens, "d_model": WIDTH, "num_mel_bins": 80}
    for stack in ("encoder", "decoder"):
        config |= {f"{stack}_layers": 1, f"{stack}_attention_heads": 2}
    folder.mkdir()
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "vocab.json").write_text(json.dumps({each: at for at, each in enumerate(letters)}))
    (folder / "merges.txt").write_text("#version: 0.2\n")
    (folder / "added_tokens.json").write_text(json.dumps(added))
    (folder / "README.md").write_text("---\nlicense: cc-by-4.0\n---\n")
    (folder / "training_args.bin").write_bytes(b"not to be unpickled")
    save_file(random_weights(tokens), folder / "model.safetensors")
    return folder


def test_a_folder_becomes_a_bundle_that_is_found_by_name_and_runs(checkpoint, cache):
    assert pull(checkpoint) == cache / "tuned"
    [info] = pulled_models()
    assert (info.name, info.kind, info.card["licence"]) == ("tuned", "whisper", "cc-by-4.0")
    model = Recognizer("tuned").model
    [heard] = model.decode([model.encode(SPEECH, 10)], [Task("en")], tokens_per_second=2)
    assert model.languages == ("en",)
    assert 0 <= heard.no_speech <= 1


def test_shards_and_both_types_of_half_precision_give_the_same_model(checkpoint):
    whole = pull(checkpoint, name="whole") / "model.bin"
    weights = random_weights(json.loads((checkpoint / "config.json").read_text())["vocab_size"])
    (checkpoint / "model.safetensors").unlink()
    first, second = (checkpoint / f"model-0000{n}-of-00002.safetensors" for n in (1, 2))
    save_file({k: v.astype(np.float16) for k, v in weights.items() if "encoder." in k}, first)
    upper_halves = {k: (v.view(np.uint32) >> 16).astype(np.uint16) for k, v in weights.items()}
    save_file({k: v for k, v in upper_halves.items() if "encoder." not in k}, second)
    data = second.read_bytes()
    size = int.from_bytes(data[:8], "little")
    header = data[8 : 8 + size].replace(b'"U16"', b'"BF16"')
    second.write_bytes(len(header).to_bytes(8, "little") + header + data[8 + size :])
    assert (pull(checkpoint, name="halves") / "model.bin").read_bytes() == whole.read_bytes()


def test_a_folder_given_as_the_model_is_converted_once_and_again_when_it_changes(checkpoint):
    reports = []
    with ThreadPoolExecutor(4) as threads:
        [path] = set(threads.map(obtain, [checkpoint] * 4, [reports.append] * 4))
    assert len(reports) == 1
    (checkpoint / "README.md").write_text("license: mit\n")
    assert describe_model(obtain(checkpoint)).card["licence"] == "mit"
    assert WhisperModel.load(path).languages == ("en",)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: (f / "model.safetensors").rename(f / "pytorch_model.bin"), "Pickled weights"),
        (lambda f: (f / "model.safetensors").write_bytes(b"cut"), "cannot be read"),
        (lambda f: save_file({"a": np.ones(1)}, f / "model.safetensors"), "conv1.weight' is miss"),
        (lambda f: (f / "vocab.json").unlink(), "vocab.json"),
        (lambda f: (f / "config.json").write_text("[]"), "cannot be read"),
        (lambda f: (f / "config.json").write_text('{"model_type": "bert"}'), "no Whisper model"),
    ],
)
def test_a_faulty_checkpoint_is_named_and_leaves_nothing(checkpoint, cache, damage, message):
    damage(checkpoint)
    with pytest.raises(ModelError, match=message):
        pull(checkpoint)
    assert [path.name for path in cache.iterdir()] in ([], [".lock"])


def test_what_a_killed_pull_left_is_no_model_and_is_cleared(checkpoint, cache):
    pull(checkpoint).rename(cache / ".draft-0123")
    assert pulled_models() == []
    pull(checkpoint)
    assert not (cache / ".draft-0123").exists()


@pytest.mark.parametrize("name", ["en", "whisper-small", "../up", ".hidden", "a b", "tuned"])
def test_a_name_that_is_taken_or_is_no_name_is_refused(checkpoint, name):
    pull(checkpoint)
    with pytest.raises(InputError, match="name"):
        pull(checkpoint, name=name)


def test_a_mistyped_path_is_not_looked_for_on_the_hub():
    with pytest.raises(ModelNotFoundError, match=r"there is no model.*models pull"):
        obtain("models/russian")


def test_pulling_again_mends_a_damaged_copy(whisper_tiny, cache):
    (cache / "whisper-tiny").mkdir(parents=True)
    (cache / "whisper-tiny" / "manifest.json").write_bytes(
        (whisper_tiny / "manifest.json").read_bytes()
    )
    card = WhisperModel.load(pull("openai/whisper-tiny")).card
    assert (card["source"], card["licence"]) == ("openai/whisper-tiny", "apache-2.0")


def test_the_default_is_whisper_only_for_open_speech(checkpoint, monkeypatch):
    pull(checkpoint)
    monkeypatch.setenv("SONORANT_DEFAULT_MODEL", "tuned")

    def chosen(**options):
        return choose_model(None, RecognitionOptions(**options))[0].name

    assert {chosen(), chosen(language="ro"), chosen(steering=Hints(["a"]))} == {"tuned"}
    searched = [Phrases(["a"]), Hints(["a"], boost=2)]
    assert {chosen(alternatives=2), *(chosen(steering=each) for each in searched)} == {"en"}


def test_offline_english_falls_back_in_one_line_and_another_language_fails(offline):
    done = sonorant("transcribe", CLIP, CLIP, env=offline, cold=True)
    assert done.returncode == 0
    assert "opened the window" in done.stdout
    [line] = [line for line in done.stderr.splitlines() if "hub" in line]
    assert "cannot be reached; using the small English model en" in line
    done = sonorant("transcribe", CLIP, "--lang", "ro", env=offline, cold=True)
    assert done.returncode == 1
    assert "whisper-small is not on this machine" in done.stderr


def test_the_command_pulls_and_lists(checkpoint):
    assert sonorant("models", "pull", checkpoint, "--name", "mine").returncode == 0
    listed = map(json.loads, sonorant("models", "list", "--format", "json").stdout.splitlines())
    assert ("mine", "whisper") in [(each["name"], each["kind"]) for each in listed]


def test_a_tone_peaks_in_its_mel_band_and_padding_is_at_the_floor():
    tone = np.sin(2 * np.pi * 1000 * np.arange(16000) / 16000).astype(np.float32)
    features = log_mel(tone, 80, 200)
    # 1 kHz is 15 mel of the 45.2 that reach 8 kHz, which 81 steps divide.
    assert features[:, 50].argmax() == round(15 / 45.245 * 81) - 1
    assert features[:, 110:] == pytest.approx(features.max() - 2)
