"""An imported model, as the search sees it."""

from dataclasses import asdict, dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic._ctc.features import KINDS, Features
from sonorant.acoustic._ctc.folder import weight_names
from sonorant.acoustic._ctc.graph import Graph
from sonorant.acoustic._ctc.tokens import Tokens
from sonorant.acoustic._ctc.windows import WindowedScorer
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.catalog.stored_language import load_stored_language
from sonorant.errors import InputError, ModelError
from sonorant.hmm import Floats

KIND = "ctc"
_FOLDER = "ctc"
_SIZES = ("step", "window", "context")
_LONGEST_WINDOW_SECONDS = 600
# Audio that varies by less than this is digital silence, which normalising would turn into noise.
_SILENT = 1e-4
# A silence of this length separates two words even without a delimiter.
_PAUSE_SECONDS = 0.3
_LENIENCY_OF_LETTERS = 2.0


@dataclass(frozen=True, kw_only=True)
class Output:
    """Which output holds the tokens' scores, and in what form. Its other axes have size 1."""

    name: str
    time_axis: int
    token_axis: int
    # If not, they are logits or log probabilities.
    probabilities: bool

    def rows(self, values: NDArray[Any]) -> Floats:
        ordered = np.moveaxis(values, (self.time_axis, self.token_axis), (-2, -1))
        return ordered.reshape(ordered.shape[-2:]).astype(np.float32)


@dataclass(frozen=True, eq=False, kw_only=True)
class CtcNetwork(WindowedScorer):
    topology = "ctc"

    graph: Graph
    features: Features
    output: Output
    tokens: Tokens
    step: int
    window: int
    context: int

    def __post_init__(self) -> None:
        is_valid = (
            self.sample_rate // 500 <= self.step <= self.sample_rate // 2
            and self.step % self.features.shift == 0
            and 0 <= 4 * self.context <= self.window > 1
            and self.seconds(self.window) <= _LONGEST_WINDOW_SECONDS
        )
        if not is_valid:
            raise InputError(
                f"frames of {1000 * self.seconds(1):g} ms, in windows of {self.window} with "
                f"{self.context} of context, make no sense for speech"
            )
        object.__setattr__(self, "hmms", self.tokens.hmms)

    @property
    def sample_rate(self) -> int:
        return self.features.rate

    def leniency(self, seconds: float) -> float:
        """A large model is sure even of its misspellings. A wrong subword may be another word."""
        return _LENIENCY_OF_LETTERS if self.tokens.delimited else 1.0

    def pruned(self, rows: Floats) -> Floats:
        return self.tokens.pruned(rows)

    def scores(self, samples: Floats) -> Floats:
        count, pause = len(samples) // self.step, self.frames(_PAUSE_SECONDS)
        if count == 0 or np.ptp(samples) < _SILENT:
            blanks = np.full((count, len(self.tokens.names)), -np.inf, np.float32)
            blanks[:, self.tokens.blank] = 0
            return self.tokens.scores(blanks, pause)
        try:
            return self.tokens.scores(self.log_probabilities(samples), pause)
        except ValueError as error:
            raise ModelError(f"the model's graph is faulty: {error}") from error

    def log_probabilities(self, samples: Floats) -> Floats:
        features, second = self.features(samples), self.sample_rate // self.features.shift
        try:
            values = self.graph.run(features, self.output.name)
        except InputError:  # Convolutions refuse input that is shorter than their receptive field.
            if len(features) >= second:
                raise
            values = self.graph.run(features, self.output.name, least=second)
        rows = self.output.rows(values)[: -(-len(samples) // self.step)]
        if self.output.probabilities:
            rows = np.log(np.maximum(rows, np.finfo(np.float32).tiny))
        if rows.shape[1] != len(self.tokens.names):
            raise InputError(f"it scores {rows.shape[1]} tokens, not {len(self.tokens.names)}")
        best = rows.max(axis=1, keepdims=True)
        if not np.isfinite(best).all():
            raise InputError(f"its output {self.output.name} holds values that are not numbers")
        rows -= best
        rows -= np.log(np.exp(rows).sum(axis=1, keepdims=True))
        return rows

    def save(self, draft: Draft) -> None:
        draft.settings["network"] = {
            "kind": KIND,
            "graph": f"{_FOLDER}/{self.graph.path.name}",
            "features": {"kind": self.features.KIND, **asdict(self.features)},
            "output": asdict(self.output),
            **{name: getattr(self, name) for name in _SIZES},
        }
        self.tokens.save(draft)
        self.graph.copy_to(draft.path / _FOLDER)


def load(bundle: Bundle) -> CtcNetwork:
    settings = bundle.settings["network"]
    path, folder = bundle.file(settings["graph"]), PurePosixPath(settings["graph"]).parent
    weights = {name: bundle.file(str(folder / name)) for name in weight_names(path)}
    features = dict(settings["features"])
    network = CtcNetwork(
        graph=Graph(path, weights),
        features=KINDS[features.pop("kind")](**features),
        output=Output(**settings["output"]),
        tokens=Tokens.load(bundle, load_stored_language(bundle)),
        **{name: int(settings[name]) for name in _SIZES},
    )
    network.log_probabilities(probe(network.sample_rate))  # A faulty graph fails here.
    return network


def probe(samples: int) -> Floats:
    """Fixed noise, to test a graph with."""
    return np.random.default_rng(0).normal(0, 0.05, samples).astype(np.float32)
