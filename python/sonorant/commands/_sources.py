"""Each named analysis: the streams of rows that it joins, and the distance that it goes by."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from sonorant.audio import Resampler
from sonorant.catalog.bundles import BUNDLED, describe
from sonorant.commands import _analyses as classical
from sonorant.commands._analyses import Floats, Framed
from sonorant.commands._metrics import COSINE, EUCLIDEAN, HAMMING, ITAKURA, Metric
from sonorant.errors import ModelError
from sonorant.hmm import RowStream

if TYPE_CHECKING:
    from sonorant.acoustic.scorers import Network, Output

AnalysisName: TypeAlias = Literal[
    "hybrid",
    "network",
    "posteriors",
    "mfcc",
    "filter-bank",
    "bark",
    "lpc",
    "zero-crossings",
    "two-band",
    "binary",
]

# A row lasts as long as a frame of the network: three frames of the classical analyses.
POOLED = 3
ROW = POOLED * classical.FRAME

_SPEECH_MODEL = BUNDLED / "en"


@dataclass(frozen=True)
class Source:
    """Rows of one kind. They are scaled by what the background model gives.

    `"whiten"` keeps the main components and gives each the same variance; `"standardize"` gives
    each column the deviation in `weights`. `share` is its part in a distance among several sources.
    """

    stream: Callable[[int], RowStream]
    scaling: Literal["whiten", "standardize", "none"] = "none"
    weights: tuple[float, ...] | float = 1.0
    share: float = 1.0


@dataclass(frozen=True)
class Analysis:
    """Spotting goes by the first source alone. A `rescored` needs cepstra as the last."""

    sources: tuple[Source, ...]
    metric: Metric
    uses_network: bool = False
    rescored: bool = False


class _Mapped:
    def __init__(self, stream: RowStream, change: Callable[[Floats], Floats]) -> None:
        self._stream, self._change = stream, change

    def process(self, samples: Floats) -> Floats:
        return self._change(self._stream.process(samples))

    def finish(self) -> Floats:
        return self._change(self._stream.finish())


class _Pooled:
    """The mean of each `POOLED` frames."""

    def __init__(self, stream: RowStream) -> None:
        self._stream = stream
        self._held: list[Floats] = []

    def process(self, samples: Floats) -> Floats:
        frames = np.concatenate([*self._held, self._stream.process(samples)])
        whole = len(frames) // POOLED * POOLED
        self._held = [frames[whole:].copy()]
        return pooled(frames[:whole])

    def finish(self) -> Floats:
        return pooled(np.concatenate([*self._held, self._stream.finish()]))


def pooled(frames: Floats) -> Floats:
    """The mean of each `POOLED` frames; the last frame fills up the last row."""
    frames = np.concatenate([frames, *[frames[-1:]] * (-len(frames) % POOLED)])
    return np.asarray(sum(frames[k::POOLED] for k in range(POOLED)) / np.float32(POOLED))


def part(frames: Floats, start: int, end: int) -> Floats:
    """A slice that holds at least one frame."""
    start = min(start, len(frames) - 1)
    return frames[start : max(end, start + 1)]


class _Embedded:
    """What the network makes of the telephone band, so that any two sample rates agree."""

    def __init__(self, rate: int, output: "Output") -> None:
        self._narrow = Resampler(rate, classical.RATE)
        self._stream = _network().embeddings(classical.RATE, output)

    def process(self, samples: Floats) -> Floats:
        return self._stream.process(self._narrow.process(samples))

    def finish(self) -> Floats:
        return np.concatenate([self._stream.process(self._narrow.finish()), self._stream.finish()])


@cache
def _network() -> "Network":
    from sonorant.acoustic import SpeechModel
    from sonorant.acoustic.scorers import Network

    network = SpeechModel.load(_SPEECH_MODEL).network
    if not isinstance(network, Network):
        raise ModelError("the bundled speech model has no network; choose another analysis")
    # A recogniser's running mean is slow. After a long silence it is that of the noise, and the
    # first word then looks unlike its takes. This one follows the word itself.
    brief = network.front_end.normalization and replace(
        network.front_end.normalization, loudness=0.55, memory=1.5, prior_weight=0.5
    )
    return replace(network, front_end=replace(network.front_end, normalization=brief))


def network_checksum() -> str:
    """Changes whenever the bundled network, or what it is fed, does."""
    bundle = describe(_SPEECH_MODEL)
    facts = {**bundle.settings, **bundle.checksums}
    own = {name: value for name, value in facts.items() if name.startswith("network")}
    return hashlib.sha256(json.dumps(own, sort_keys=True).encode()).hexdigest()


def _root_posteriors(rows: Floats) -> Floats:
    """The cosine of these is Bhattacharyya's coefficient."""
    parts = np.split(np.exp(rows), POOLED, axis=1)
    return np.asarray(np.sqrt(sum(parts) / np.float32(POOLED)))


def _less_level(bands: Floats) -> Floats:
    return np.asarray(bands - bands.mean(axis=1, keepdims=True))


def _framed(analyse: Callable[[Floats], Floats]) -> Callable[[int], RowStream]:
    return lambda rate: _Pooled(Framed(rate, analyse))


def _bands(change: Callable[[Floats], Floats]) -> Callable[[int], RowStream]:
    return lambda rate: _Mapped(_Pooled(classical.MEL_BANDS.stream(rate)), change)


def _cepstra(share: float) -> Source:
    """Twelve cepstra, and the deltas of those and of the level."""
    weights = (0.0, *[1.0] * 12, *[0.6] * 13)
    return Source(lambda rate: _Pooled(classical.MFCC.stream(rate)), "standardize", weights, share)


def _hidden(share: float) -> Source:
    return Source(lambda rate: _Embedded(rate, "hidden"), "whiten", share=share)


_POSTERIORS = Source(
    lambda rate: _Mapped(_Embedded(rate, "phone_states"), _root_posteriors), "standardize"
)

ANALYSES: dict[AnalysisName, Analysis] = {
    "hybrid": Analysis((_hidden(0.6), _cepstra(0.4)), COSINE, uses_network=True, rescored=True),
    "network": Analysis((_hidden(1),), COSINE, uses_network=True),
    "posteriors": Analysis((_POSTERIORS,), COSINE, uses_network=True),
    "mfcc": Analysis((_cepstra(1),), EUCLIDEAN),
    "filter-bank": Analysis((Source(_bands(_less_level)),), EUCLIDEAN),
    "bark": Analysis((Source(_framed(classical.loudness)),), EUCLIDEAN),
    "lpc": Analysis((Source(_framed(classical.autocorrelation)),), ITAKURA),
    "zero-crossings": Analysis((Source(_framed(classical.gap_histogram)),), EUCLIDEAN),
    "two-band": Analysis(
        (Source(_framed(classical.two_band_crossings), "standardize"),), EUCLIDEAN
    ),
    "binary": Analysis((Source(_bands(classical.binary_spectrum)),), HAMMING),
}
