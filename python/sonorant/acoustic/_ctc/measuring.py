"""Finds out what a graph gives by running it."""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache

import numpy as np

from sonorant.acoustic._ctc.features import Features
from sonorant.acoustic._ctc.graph import Graph, described
from sonorant.acoustic._ctc.network import Output, probe
from sonorant.acoustic._ctc.token_list import TokenList
from sonorant.errors import InputError

_SECONDS = (1, 4)
_USUAL_OUTPUTS = ("logits", "logprobs", "log_probs")


def find_output(
    graph: Graph,
    features: Features,
    wanted: str | None,
    tokens: TokenList,
    fits: Callable[[int], bool],
) -> tuple[Output, int]:
    """The output that has a score for each frame and token, and its number of tokens."""
    ports = [port for port in graph.outputs if wanted in (None, port.name)]
    if not ports:
        names = ", ".join(map(described, graph.outputs)) or "none"
        lack = f"no output {wanted!r}" if wanted else "no scores"
        raise InputError(f"it gives {lack}; its outputs in floating point are: {names}")
    ports = [port for port in ports if port.name in _USUAL_OUTPUTS] or ports
    inputs = [features(probe(seconds * features.rate))[: graph.length] for seconds in _SECONDS]
    faults = []
    for port in ports:
        short, long = (graph.run(each, port.name) for each in inputs)
        axes = [axis for axis, size in enumerate(long.shape) if size > 1]
        if len(axes) == 2 and graph.length:
            axes.sort(key=lambda axis: fits(long.shape[axis]))
        elif short.ndim == long.ndim:
            axes.sort(key=lambda axis: short.shape[axis] == long.shape[axis])
            if sum(a != b for a, b in zip(short.shape, long.shape, strict=True)) != 1:
                axes = []
        if len(axes) != 2 or short.ndim != long.ndim:
            faults.append(
                f"its output {port.name} is {list(short.shape)} for {_SECONDS[0]} s and "
                f"{list(long.shape)} for {_SECONDS[1]} s, which is not a score for each frame and "
                "token"
            )
        elif not fits(width := long.shape[axes[1]]):
            encoder = "hidden" in port.name or port.name in ("outputs", "encoded")
            faults.append(
                f"its output {port.name} scores {width} tokens, but {tokens.file} lists "
                f"{len(tokens.listed)}; "
                + (
                    "was it exported without its CTC head?"
                    if encoder
                    else "is it this model's list?"
                )
            )
        else:
            shares = long.min() >= 0 and np.allclose(long.sum(axes[1], np.float64), 1, atol=0.02)
            time, token = axes
            return Output(
                name=port.name, time_axis=time, token_axis=token, probabilities=bool(shares)
            ), width
    raise InputError("; ".join(faults[:3]))


def measure_step(graph: Graph, features: Features, output: Output) -> int:
    """The samples between frames, from the lengths of input at which frames are added."""
    short, long = (seconds * features.rate // features.shift for seconds in _SECONDS)
    signal = features(probe(_SECONDS[1] * features.rate))

    @cache
    def frames(length: int) -> int:
        return int(graph.run(signal[:length], output.name).shape[output.time_axis])

    if graph.length:
        rough = graph.length / frames(min(short, graph.length))
        # The edges cost a frame or two, so a whole number of milliseconds nearby is likelier.
        unit = max(features.rate // features.shift // 1000, 1)
        return unit * max(round(rough / unit), 1) * features.shift

    def next_rise(start: int) -> int:
        reach = 1 + (long - short) // max(frames(long) - frames(short), 1)
        while frames(start + reach) == frames(start) and reach < short:
            reach *= 2
        return start + bisect_right(range(start, start + reach), frames(start), key=frames)

    first = next_rise(short)
    second = next_rise(first)
    step = (second - first) / max(frames(second) - frames(first), 1)
    expected = frames(first) + (long - first) // max(second - first, 1) * (
        frames(second) - frames(first)
    )
    if step < 1 or step % 1 or frames(long) != expected:
        raise InputError(
            f"its frames do not come at a steady step: {frames(short)} for {_SECONDS[0]} s, and "
            f"{frames(long)} for {_SECONDS[1]} s; if they should, state the step (--frame-step)"
        )
    return int(step) * features.shift
