"""CTC models whose scores are written into their audio, so that a test can play any scores."""

import json
from itertools import groupby

import numpy as np
import onnx
from onnx import TensorProto

from recipes._ctc import Builder
from sonorant.acoustic import import_ctc
from sonorant.audio import Audio

RATE, STEP = 16000, 320
LETTERS = ["<pad>", "<s>", "</s>", "<unk>", "|", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ'"]
PIECES = [
    "<unk>",
    "▁the",
    "s",
    "▁a",
    "▁",
    "t",
    "▁c",
    "at",
    "a",
    "l",
    "▁The",
    ".",
    "e",
    "c",
    "<blk>",
]
FLOAT = TensorProto.FLOAT
_GAIN, _BLANK = 40, 12


class Playback:
    """Silence is a blank. With more tokens than a frame has samples, only `say` works."""

    def __init__(self, tokens=LETTERS, blank=None):
        self.tokens = list(tokens)
        self.blank = (0 if tokens[0] == "<pad>" else len(tokens) - 1) if blank is None else blank
        self.codes = np.eye(len(tokens), STEP)
        if len(tokens) > STEP:
            self.codes = np.random.default_rng(0).choice([-1, 1], (len(tokens), STEP)) / STEP**0.5
        self.bias = _BLANK * (np.arange(len(tokens)) == self.blank)

    def graph(self, ending=None, inputs=None, name="logits"):
        """`ending` changes the logits, which are [batch, frames, tokens]."""
        add = Builder()
        inputs = inputs or {"input_values": (FLOAT, ["batch", "samples"])}
        samples = add("Reshape", add("Cast", next(iter(inputs)), to=FLOAT), [1, 1, -1])
        scores = add("Conv", samples, _GAIN * self.codes[:, None], 1.0 * self.bias, strides=[STEP])
        logits = add("Transpose", scores, perm=[0, 2, 1])
        add("Identity", ending(add, logits) if ending else logits, name=name)
        return add.model(inputs, {name: (FLOAT, None)})

    def export(self, folder, graph=None, **saving):
        folder.mkdir(parents=True, exist_ok=True)
        onnx.save(graph or self.graph(), folder / "model.onnx", **saving)
        numbers = {token: number for number, token in enumerate(self.tokens)}
        (folder / "vocab.json").write_text(json.dumps(numbers))
        (folder / "preprocessor_config.json").write_text('{"do_normalize": false}')
        return folder

    def model(self, folder, *options, **keywords):
        return import_ctc(self.export(folder), *options, **keywords)

    def play(self, logits):
        return Audio(((logits - self.bias) / _GAIN @ self.codes).ravel().astype("f4"), RATE)

    def logits(self, frames):
        """`frames` is a list of tokens or a string of letters, with `_` for the blank."""
        numbers = [self.blank if token == "_" else self.tokens.index(token) for token in frames]
        logits = np.tile(1.0 * self.bias, (len(numbers), 1))
        logits[np.arange(len(numbers)), numbers] += 2 * _BLANK * (np.array(numbers) != self.blank)
        return logits

    def say(self, frames):
        return self.play(self.logits(frames))


def frames_of(text, pause=3):
    """As a model with `LETTERS` would emit it."""
    words = ("_".join(word) for word in text.upper().split())
    return "_" * pause + ("_|" + "_" * pause).join(words) + "_" * pause


def greedy_text(logits, tokens, blank):
    """Plain greedy decoding."""
    best = [tokens[number] for number, _ in groupby(logits.argmax(-1)) if number != blank]
    text = "".join(token for token in best if not token.startswith("<"))
    return " ".join(text.replace("|", " ").replace("▁", " ").split())
