"""A voice in Piper's format with random weights. Every symbol lasts three frames."""

import json
import string

import numpy as np
import onnx

from sonorant.synthesis.piper import convert_voice

RATE, HOP = 16000, 64
SYMBOLS = "_^$ ,;:.!?ˈˌːʲ" + string.ascii_lowercase + "æðŋɐɑɒɔəɚɛɜɡɨɪɹɾʃʊʌʒθᵻ"

_GRAPH = """
<ir_version: 8, opset_import: ["" : 15]>
voice (int64[1, N] input, int64[1] input_lengths, float[3] scales {sid})
=> (float[1, 1, 1, T] output)
<int64 zero = {{0}}, int64 one = {{1}}, int64[1] first = {{0}}, int64[1] second = {{1}},
 float none = {{0}}, float usual = {{2.5}}>
{{
    ids = Squeeze(input, first)
    numbers = Cast<to = 1>(ids)
    zeros = Mul(numbers, none)
    exact = Add(zeros, usual)
    durations = Ceil(exact)
    whole = Cast<to = 7>(durations)
    ends = CumSum(whole, zero)
    total = ReduceSum<keepdims = 0>(whole)
    times = Range(zero, total, one)
    column = Unsqueeze(times, second)
    past = GreaterOrEqual(column, ends)
    counted = Cast<to = 7>(past)
    places = ReduceSum<keepdims = 0>(counted, second)
    symbols = Gather(ids, places)
    shifted = Add(symbols, {shift})
    rows = Gather(embedding, shifted)
    random = RandomNormalLike(rows)
    scale = Gather(scales, zero)
    noise_part = Mul(random, scale)
    noisy = Add(rows, noise_part)
    channels = Transpose(noisy)
    latent = Unsqueeze(channels, first)
    wide = ConvTranspose<kernel_shape = [128], strides = [64], pads = [32, 32]>(latent, up)
    bent = LeakyRelu(wide)
    mixed = Conv<kernel_shape = [7], dilations = [30], pads = [90, 90]>(bent, post)
    sound = Tanh(mixed)
    output = Unsqueeze(sound, second)
}}
"""


def write_files(path, *, language="en_US", espeak="en", speakers=(), noise=0.1):
    """Write the graph to `path`, and its settings beside it."""
    text = _GRAPH.format(sid=", int64[1] sid" * bool(speakers), shift="sid" if speakers else "zero")
    model, random = onnx.parser.parse_model(text), np.random.default_rng(0)
    for name, shape in {"embedding": (128, 4), "up": (4, 2, 128), "post": (1, 2, 7)}.items():
        weights = random.normal(0, 0.3, shape).astype(np.float32)
        model.graph.initializer.append(onnx.numpy_helper.from_array(weights, name))
    onnx.save(model, path)
    settings = {
        "audio": {"sample_rate": RATE},
        "espeak": {"voice": espeak},
        "language": {"code": language},
        "inference": {"noise_scale": noise},
        "phoneme_id_map": {symbol: [number] for number, symbol in enumerate(SYMBOLS)},
        "num_speakers": len(speakers) or 1,
        "speaker_id_map": {name: number for number, name in enumerate(speakers)},
    }
    path.with_suffix(".onnx.json").write_text(json.dumps(settings))
    return path


def write(folder, **settings):
    """Write it as a bundle."""
    convert_voice(write_files(folder.with_suffix(".onnx"), **settings), folder, {})
    return folder
