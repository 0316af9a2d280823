"""From a Whisper checkpoint in the layout of Transformers to a bundle of eight-bit weights.

Only JSON and safetensors files are read, so nothing in a checkpoint can run.
"""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sonorant.catalog.bundles import write_bundle
from sonorant.engines.whisper._features import Floats
from sonorant.engines.whisper._model import FORMAT_VERSION, KIND
from sonorant.errors import ModelError

# The size of the vocabulary of the models that know only English.
_ENGLISH_VOCABULARY = 51864


def convert_checkpoint(
    folder: Path, destination: str | os.PathLike[str], card: Mapping[str, Any]
) -> None:
    """Write the checkpoint in `folder` as a bundle of kind `whisper`."""
    from safetensors import SafetensorError

    try:
        config = _read_json(folder / "config.json")
        if config.get("model_type") != "whisper":
            raise ModelError(
                f"{folder} holds no Whisper model: its model_type is {config.get('model_type')!r}"
            )
        if (folder / "generation_config.json").is_file():
            config |= _read_json(folder / "generation_config.json")
        tokenizer, weights = _tokenizer(folder), _Weights(folder)
        spec = _specification(config, weights, tokenizer)
    except (OSError, KeyError, TypeError, ValueError, AttributeError, SafetensorError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ModelError(f"the checkpoint in {folder} cannot be read: {cause}") from error
    with write_bundle(destination, KIND, FORMAT_VERSION) as draft:
        spec.save(str(draft.path))
        tokenizer.save(str(draft.path / "tokenizer.json"), pretty=False)
        languages = [tokenizer.id_to_token(token)[2:-2] for token in spec.config.lang_ids]
        if config["vocab_size"] <= _ENGLISH_VOCABULARY:
            languages = ["en"]
        draft.settings.update(
            mel_bands=config["num_mel_bins"],
            languages=languages,
            encoder_layers=config["encoder_layers"],
            decoder_layers=config["decoder_layers"],
            width=config["d_model"],
        )
        draft.card.update(
            description="A Whisper model, in eight bits",
            language="multilingual" if len(languages) > 1 else languages[0],
            licence=_licence(folder),
        )
        draft.card.update(card)


def _licence(folder: Path) -> str:
    """From the header of the checkpoint's own card."""
    readme = folder / "README.md"
    text = readme.read_text("utf-8", "replace") if readme.is_file() else ""
    stated = re.search(r"^license: *(\S.*)", text, re.MULTILINE)
    return stated[1].strip() if stated else "not stated by its makers"


class _Weights:
    """The tensors of a checkpoint, read one at a time."""

    def __init__(self, folder: Path) -> None:
        from safetensors import safe_open

        files = [*folder.glob("model.safetensors")] or [*folder.glob("model-*-of-*.safetensors")]
        if not files:
            raise ModelError(
                f"{folder} holds no model.safetensors. Pickled weights (.bin, .pt) are not read, "
                "since they can run code; save the model in the safetensors format"
            )
        self._files: dict[str, Path] = {}
        for file in files:
            with safe_open(file, "numpy") as opened:
                self._files |= dict.fromkeys(opened.keys(), file)

    def __contains__(self, name: str) -> bool:
        return name in self._files

    def __getitem__(self, name: str) -> Floats:
        from safetensors import safe_open

        with safe_open(self._files[name], "numpy") as opened:
            if opened.get_slice(name).get_dtype() == "BF16":
                return _bfloat16(self._files[name], name)
            return np.asarray(opened.get_tensor(name), np.float32)


def _bfloat16(file: Path, name: str) -> Floats:
    """NumPy lacks this type, which is the upper half of a float32."""
    with file.open("rb") as opened:
        entry = json.loads(opened.read(int.from_bytes(opened.read(8), "little")))[name]
        start, end = entry["data_offsets"]
        halves = np.fromfile(opened, "<u2", (end - start) // 2, offset=start)
    return (halves.astype(np.uint32) << 16).view(np.float32).reshape(entry["shape"])


def _read_json(path: Path) -> dict[str, Any]:
    return {key: value for key, value in json.loads(path.read_bytes()).items() if value is not None}


def _tokenizer(folder: Path) -> Any:
    """Fine-tuned checkpoints often have only the vocabulary and the merges."""
    from tokenizers import ByteLevelBPETokenizer, Tokenizer

    try:
        if (folder / "tokenizer.json").is_file():
            return Tokenizer.from_file(str(folder / "tokenizer.json"))
        tokenizer = ByteLevelBPETokenizer(str(folder / "vocab.json"), str(folder / "merges.txt"))
    except Exception as error:  # The library raises no narrower class.
        raise ValueError(f"its tokenizer.json, or vocab.json and merges.txt: {error}") from error
    added = _read_json(folder / "added_tokens.json")
    tokenizer.add_special_tokens(sorted(added, key=added.__getitem__))
    return tokenizer


def _specification(config: Mapping[str, Any], weights: _Weights, tokenizer: Any) -> Any:
    from ctranslate2.specs import WhisperSpec

    layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
    spec = WhisperSpec(config["encoder_layers"], config["encoder_attention_heads"], layers, heads)
    for name in ("conv1", "conv2"):
        _fill_linear(getattr(spec.encoder, name), weights, f"model.encoder.{name}")
    _fill_stack(spec.encoder, weights, "model.encoder")
    _fill_stack(spec.decoder, weights, "model.decoder")
    embeddings = "model.decoder.embed_tokens.weight"
    _fill_weight(spec.decoder.embeddings, weights[embeddings])
    projection = "proj_out.weight" if "proj_out.weight" in weights else embeddings
    _fill_weight(spec.decoder.projection, weights[projection])

    known = [tokenizer.id_to_token(token) for token in range(config["vocab_size"])]
    first_time = tokenizer.token_to_id("<|notimestamps|>") + 1
    times = [f"<|{step * 0.02:.2f}|>" for step in range(len(known) - first_time)]
    spec.register_vocabulary(known[:first_time] + times)
    start, translate = map(tokenizer.token_to_id, ("<|startoftranscript|>", "<|translate|>"))
    spec.config.lang_ids = list(range(start + 1, translate))
    spec.config.suppress_ids = config.get("suppress_tokens", [])
    spec.config.suppress_ids_begin = config.get("begin_suppress_tokens", [])
    # A distilled model may list its teacher's heads, which it does not have.
    listed = config.get("alignment_heads", [])
    usable = listed and all(layer < layers and head < heads for layer, head in listed)
    upper_half = [(layer, head) for layer in range(layers // 2, layers) for head in range(heads)]
    spec.config.alignment_heads = listed if usable else upper_half
    spec.validate()
    spec.optimize()
    return spec


def _fill_stack(stack: Any, weights: _Weights, name: str) -> None:
    """The encoder or the decoder."""
    stack.position_encodings.encodings = weights[f"{name}.embed_positions.weight"]
    _fill_norm(stack.layer_norm, weights, f"{name}.layer_norm")
    for index, layer in enumerate(stack.layer):
        prefix = f"{name}.layers.{index}"
        _fill_attention(layer.self_attention, weights, f"{prefix}.self_attn", ("qkv",))
        if hasattr(layer, "attention"):
            _fill_attention(layer.attention, weights, f"{prefix}.encoder_attn", ("q", "kv"))
        _fill_norm(layer.ffn.layer_norm, weights, f"{prefix}.final_layer_norm")
        _fill_linear(layer.ffn.linear_0, weights, f"{prefix}.fc1")
        _fill_linear(layer.ffn.linear_1, weights, f"{prefix}.fc2")


def _fill_attention(attention: Any, weights: _Weights, name: str, fused: tuple[str, ...]) -> None:
    """`fused` says which of the query, key and value projections share each matrix."""
    _fill_norm(attention.layer_norm, weights, f"{name}_layer_norm")
    for linear, letters in zip(attention.linear, fused, strict=False):
        _fill_linear(linear, weights, *(f"{name}.{letter}_proj" for letter in letters))
    _fill_linear(attention.linear[-1], weights, f"{name}.out_proj")


def _fill_norm(norm: Any, weights: _Weights, name: str) -> None:
    norm.gamma, norm.beta = weights[f"{name}.weight"], weights[f"{name}.bias"]


def _fill_linear(linear: Any, weights: _Weights, *names: str) -> None:
    matrices = [weights[f"{name}.weight"] for name in names]
    _fill_weight(linear, np.concatenate(matrices))
    biases = (
        weights[f"{name}.bias"] if f"{name}.bias" in weights else np.zeros(len(matrix), np.float32)
        for name, matrix in zip(names, matrices, strict=True)
    )
    linear.bias = np.concatenate(list(biases))


def _fill_weight(layer: Any, matrix: Floats) -> None:
    """Each matrix is quantised as it is read, so that the whole model is never held as floats."""
    rows = matrix.reshape(len(matrix), -1)
    peaks = np.abs(rows).max(axis=1)
    layer.weight_scale = 127 / np.where(peaks > 1e-30, peaks, np.float32(127))
    layer.weight = np.rint(rows * layer.weight_scale[:, None]).astype(np.int8).reshape(matrix.shape)
