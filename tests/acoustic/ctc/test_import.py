"""What an import detects, and what it refuses."""

import json
import shutil

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper
from sentencepiece import SentencePieceProcessor, SentencePieceTrainer

from recipes._ctc import Builder
from sonorant.acoustic import CtcOptions, SpeechModel, import_ctc
from sonorant.catalog.bundles import checksum
from sonorant.errors import InputError, ModelError
from sonorant.recognition import Recognizer
from tests.playback import FLOAT, LETTERS, Playback, frames_of

INT64 = TensorProto.INT64
WAVEFORM = {"input_values": (FLOAT, ["batch", "samples"])}
EXTERNAL = {"save_as_external_data": True, "location": "model.onnx_data", "size_threshold": 100}
PLAYBACK = Playback()
HELLO = PLAYBACK.say(frames_of("hello world"))


def text_of(model, audio=HELLO):
    return Recognizer(model).transcribe(audio).text


def mel_export(folder, tokens="a 0\n  1\n<blk> 2\n", *, shape=("b", 80, "t"), stride=4, **metadata):
    """An untrained graph with NeMo's inputs, which scores three tokens."""
    add, name = Builder(), metadata.pop("name", "audio_signal")
    bands = next((size for size in shape[1:] if isinstance(size, int)), 64)
    signal = add("Transpose", name, perm=[0, 2, 1]) if shape[2] == bands else name
    weights = np.random.default_rng(0).normal(size=(3, bands, 3))
    scores = add("Conv", signal, weights, strides=[stride], pads=[1, 1])
    add("Transpose", scores, perm=[0, 2, 1], name="logprobs")
    model = add.model({name: (FLOAT, shape), "length": (INT64, ["b"])}, {"logprobs": (FLOAT, None)})
    helper.set_model_props(model, metadata)
    onnx.save(model, folder / "model.onnx")
    (folder / "tokens.txt").write_text(tokens, encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    "form",
    [
        {"inputs": {**WAVEFORM, "attention_mask": (INT64, ["batch", "samples"])}},
        {"inputs": {"x": (FLOAT, [1, 1, None]), "x_lens": (TensorProto.INT32, [1])}, "name": "y"},
        {"inputs": {"input": (TensorProto.FLOAT16, [None])}},
        {"inputs": {"input": (FLOAT, [1, 25_000])}},
        {"ending": lambda add, logits: add("Softmax", logits, axis=-1)},
        {"ending": lambda add, logits: add("Transpose", logits, perm=[1, 0, 2])},
        {"ending": lambda add, logits: add("Transpose", logits, perm=[0, 2, 1])},
        {"ending": lambda add, logits: add("Squeeze", logits, [0])},
    ],
)
def test_the_form_of_the_graph_is_detected_and_stored(tmp_path, form):
    import_ctc(PLAYBACK.export(tmp_path / "export", PLAYBACK.graph(**form))).save(tmp_path / "own")
    shutil.rmtree(tmp_path / "export")
    model = SpeechModel.load(tmp_path / "own")
    assert model.network.samples_per_frame == 320
    assert text_of(model) == "HELLO WORLD"
    assert text_of(model, PLAYBACK.say(frames_of("a cat " * 9))) == " ".join(["A CAT"] * 9)


def test_the_scores_are_found_among_other_outputs(tmp_path):
    graph = PLAYBACK.graph(name="second")
    graph.graph.node.append(helper.make_node("Concat", ["second"] * 2, ["hidden"], axis=2))
    graph.graph.output.insert(0, helper.make_tensor_value_info("hidden", FLOAT, None))
    assert text_of(import_ctc(PLAYBACK.export(tmp_path, graph))) == "HELLO WORLD"
    with pytest.raises(InputError, match=r"hidden scores 64 tokens.*without its CTC head"):
        import_ctc(tmp_path, CtcOptions(output="hidden"))


NUMBERED = "".join(f"{token} {number}\n" for number, token in enumerate(LETTERS))
NUMBERS = {token: number for number, token in enumerate(LETTERS)}


@pytest.mark.parametrize(
    "files",
    [
        {"tokens.txt": NUMBERED},
        {"tokens.txt": ("\ufeff" + NUMBERED.replace("\n", " \r\n") + "\r\n")},
        {"tokens.txt": NUMBERED.replace("|", " ").replace("<pad>", "<blk>")},
        {"tokens.txt": NUMBERED.replace("| ", "")},
        {"vocab.txt": NUMBERED.replace("|", "▁").replace(" ", "\t")},
        {"vocab.txt": "\n".join(LETTERS).replace("|", " ")},
        {"tokens.json": LETTERS},
        {
            "vocab.json": {"eng": NUMBERS, "ron": {}},
            "tokenizer_config.json": {"target_lang": "eng"},
        },
        {"vocab.json": NUMBERS, "added_tokens.json": {"<extra>": 32}},
        {"vocab.json": dict(list(NUMBERS.items())[:-1]), "added_tokens.json": {"<extra>": 31}},
        {"tokenizer.json": {"model": {"vocab": NUMBERS}, "added_tokens": []}},
        {
            "tokens.json": ["∅", *LETTERS[1:4], "#", *LETTERS[5:]],
            "tokenizer_config.json": {"pad_token": {"content": "∅"}, "word_delimiter_token": "#"},
        },
        {"tokens.json": ["∅", *LETTERS[1:]], "config.json": {"pad_token_id": 0}},
    ],
)
def test_lists_of_tokens_are_read_as_they_are_written(tmp_path, files):
    (PLAYBACK.export(tmp_path) / "vocab.json").unlink()
    for name, content in files.items():
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_bytes(text.encode())
    assert text_of(import_ctc(tmp_path / "model.onnx")) == "HELLO WORLD"


def test_options_replace_each_guess(tmp_path):
    (tmp_path / "list").write_text("\n".join(LETTERS[1:]).replace("|", "+"))
    options = CtcOptions(blank=0, delimiter="+", sample_rate=8000, normalize="none", window=8)
    (PLAYBACK.export(tmp_path / "export") / "preprocessor_config.json").unlink()
    assert import_ctc(tmp_path / "export").network.features.normalize != "none"
    model = import_ctc(tmp_path / "export", options, tokens=tmp_path / "list")
    heard = Recognizer(model).transcribe(type(HELLO)(HELLO.samples, 8000))
    assert (heard.text, heard.words[0].start) == ("HELLO WORLD", 0.12)


@pytest.mark.parametrize("kind", ["bpe", "unigram"])
def test_words_are_split_as_sentencepiece_splits_them(tmp_path, kind):
    text = " ".join(filter(None, (getattr(np, name).__doc__ for name in sorted(np.__all__))))
    words = [word for word in text.lower().split() if word.isascii() and word.isalpha()][:20_000]
    SentencePieceTrainer.train(
        sentence_iterator=(" ".join(words[at : at + 20]) for at in range(0, len(words), 20)),
        model_prefix=tmp_path / "tokenizer",
        model_type=kind,
        vocab_size=256,
        bos_id=-1,
        eos_id=-1,
        minloglevel=2,
    )
    theirs = SentencePieceProcessor(model_file=str(tmp_path / "tokenizer.model"))
    pieces = list(map(theirs.id_to_piece, range(256)))
    (Playback([*pieces, "<blk>"]).export(tmp_path) / "vocab.json").unlink()
    model = import_ctc(tmp_path)
    found = [tuple(theirs.encode(w, out_type=str)) in model.pronunciations(w) for w in words[::40]]
    assert np.mean(found) >= (1 if kind == "bpe" else 0.97)

    # NeMo writes the same pieces in two more ways.
    joined = [piece[1:] or "▁" if piece[0] == "▁" else f"##{piece}" for piece in pieces[1:]]
    (tmp_path / "vocab.txt").write_text("\n".join(joined), encoding="utf-8")
    for name in ("tokenizer.vocab", "vocab.txt"):
        other = import_ctc(tmp_path, tokens=tmp_path / name)
        assert other.network.tokens.names == model.network.tokens.names


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({}, (80, 400, "per_feature", 640)),
        ({"tokens": "a\n \n", "stride": 8, "normalize_type": ""}, (80, 400, "none", 1280)),
        ({"shape": ("b", "f", "t"), "stride": 2}, (64, 320, "per_feature", 320)),
        ({"shape": ("b", "t", 128), "stride": 1}, (128, 400, "per_feature", 160)),
        ({"stride": 3, "subsampling_factor": "8"}, (80, 400, "per_feature", 480)),
    ],
)
def test_nemo_conventions_are_detected(tmp_path, form, expected):
    network = import_ctc(mel_export(tmp_path, **form)).network
    features = network.features
    assert (features.bands, features.length, features.normalize, network.step) == expected
    assert (network.tokens.names, network.tokens.blank) == (("a", "▁", ""), 2)


def test_nemo_configuration_is_followed_or_refused(tmp_path):
    settings = (
        "sample_rate: 8000\npreprocessor:\n"
        "  _target_: nemo.collections.asr.modules.AudioToMelSpectrogramPreprocessor\n"
        "  sample_rate: 8000\n  normalize: NA\n  window_size: 0.032\n  n_fft: 512\n"
        "  preemph: null\n  dither: 1.0e-05\n{}encoder:\n  window_size: 9\n"
    )
    (mel_export(tmp_path) / "model_config.yaml").write_text(settings.format(""))
    found = import_ctc(tmp_path).network.features
    assert (found.rate, found.length, found.fft_size, found.shift) == (8000, 256, 512, 80)
    assert (found.normalize, found.preemphasis) == ("none", 0)
    (tmp_path / "model_config.yaml").write_text(settings.format("  frame_splicing: 3\n"))
    with pytest.raises(InputError, match="frame_splicing: 3, which is not supported"):
        import_ctc(tmp_path)


@pytest.mark.parametrize(
    ("form", "reason"),
    [
        ({"inputs": {"input_ids": (INT64, ["b", "t"])}}, r"inputs are input_ids \(int64"),
        ({"inputs": {"image": (FLOAT, [1, 3, 224, 224])}}, "a CTC model takes one recording"),
        ({"inputs": {**WAVEFORM, "cache": (FLOAT, [1, 4])}}, "without caches"),
        ({"inputs": {"input": (FLOAT, [4, "t"])}}, "needs a batch of 4"),
        ({"inputs": {"input": (FLOAT, [1, 640])}}, "dynamic time axis"),
        ({"inputs": {"x": (FLOAT, [1, "t", 80])}}, "features of an unknown kind"),
        ({"ending": lambda add, x: add("ReduceMean", x, axes=[1])}, "not a score for each frame"),
        ({"ending": lambda add, x: add("ReduceMax", x, axes=[2])}, "not a score for each frame"),
        (
            {"ending": lambda add, x: add("Pad", x, [0] * 5 + [1])},
            "33 tokens, but vocab.json lists 32",
        ),
        ({"ending": lambda add, x: add("Pad", x, [0] * 5 + [-1])}, "31 tokens, but vocab.json"),
        ({"ending": lambda add, x: add("Sqrt", x)}, "not numbers"),
        (
            {"ending": lambda add, x: add("Reshape", x, [1, 7, 32])},
            r"fails on an input of \[1, 16000",
        ),
        ({"ending": lambda add, x: add("Invented", x)}, "ONNX Runtime cannot load it"),
    ],
)
def test_a_wrong_graph_is_refused_with_the_reason(tmp_path, form, reason):
    with pytest.raises(InputError, match=f"cannot be imported: .*{reason}"):
        import_ctc(PLAYBACK.export(tmp_path, PLAYBACK.graph(**form)))


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("model.onnx", "", "not an ONNX model"),
        ("model.onnx", "version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        ("model.onnx", None, "no .onnx file"),
        ("tokens.txt", None, "no list of tokens"),
        ("tokens.txt", "", "it is empty"),
        ("tokens.txt", "a 0\nb 2\n<blk> 3\n", "1 is missing"),
        ("tokens.txt", "a 0\n<blk> 1\n", "scores 3 tokens, but tokens.txt lists 2"),
        ("tokens.txt", "a\nb\nc\n", "is known as a blank"),
        ("tokens.txt", "<s>\n</s>\n<blk>\n", "at least one letter"),
        ("config.json", "{", "config.json is not valid JSON"),
        ("preprocessor_config.json", '{"sampling_rate": "high"}', "makes no sense"),
        (
            "preprocessor_config.json",
            '{"feature_extractor_type": "Whisper"}',
            "features of Whisper",
        ),
    ],
)
def test_a_wrong_file_is_refused_with_the_reason(tmp_path, name, content, reason):
    path = mel_export(tmp_path) / name
    path.unlink() if content is None else path.write_text(content)
    with pytest.raises(InputError, match=reason):
        import_ctc(tmp_path)


def test_a_truncated_graph_is_refused(tmp_path):
    path = PLAYBACK.export(tmp_path) / "model.onnx"
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="ends too soon"):
        import_ctc(path)


def test_external_weights_go_into_the_model(tmp_path):
    import_ctc(PLAYBACK.export(tmp_path / "export", **EXTERNAL)).save(tmp_path / "own")
    (tmp_path / "export" / "model.onnx_data").unlink()
    assert text_of(SpeechModel.load(tmp_path / "own")) == "HELLO WORLD"
    with pytest.raises(InputError, match=r"model\.onnx_data, which is not beside the graph"):
        import_ctc(tmp_path / "export")


def test_the_cache_of_hugging_face_is_understood(tmp_path):
    blobs, snapshot = PLAYBACK.export(tmp_path / "blobs", **EXTERNAL), tmp_path / "snapshots" / "1"
    (snapshot / "onnx").mkdir(parents=True)
    for number, file in enumerate(sorted(blobs.iterdir())):
        link = snapshot / ("onnx" if "onnx" in file.name else "") / file.name
        link.symlink_to(file.rename(blobs / str(number)))
    for source in (snapshot, snapshot / "onnx", snapshot / "onnx" / "model.onnx"):
        assert text_of(import_ctc(source)) == "HELLO WORLD"


def move_weights(path, location, *, nested=False):
    model = onnx.load(path, load_external_data=False)
    tensor = next(each for each in model.graph.initializer if each.external_data)
    tensor.external_data[0].value = location
    if nested:
        model.graph.node.insert(0, helper.make_node("Constant", [], [tensor.name], value=tensor))
        model.graph.initializer.remove(tensor)
    path.write_bytes(model.SerializeToString())


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("location", ["../weights", "{}/weights", "link"])
def test_weights_outside_the_folder_are_refused(tmp_path, location, nested):
    folder = PLAYBACK.export(tmp_path / "export", **EXTERNAL)
    shutil.copy(folder / "model.onnx_data", tmp_path / "weights")
    (folder / "link").symlink_to(tmp_path / "weights")
    move_weights(folder / "model.onnx", location.format(tmp_path), nested=nested)
    with pytest.raises(InputError, match=r"outside the graph's folder|leads out of the model's"):
        import_ctc(folder)


def test_a_stored_model_reads_only_its_own_files(tmp_path):
    own = tmp_path / "own"
    import_ctc(PLAYBACK.export(tmp_path / "export", **EXTERNAL)).save(own)
    move_weights(own / "ctc/model.onnx", "../../export/model.onnx_data")
    manifest = json.loads((own / "manifest.json").read_text())
    manifest["sha256"]["ctc/model.onnx"] = checksum(own / "ctc/model.onnx")
    (own / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ModelError, match="outside the graph's folder"):
        SpeechModel.load(own)
