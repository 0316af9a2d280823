"""Sonorant's own streaming network, as ONNX Runtime serves it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sonorant._bundle import Bundle, Draft
from sonorant._onnx import Session, open_session
from sonorant.acoustic._hmms import Hmms
from sonorant.acoustic._scorer import Floats, RowStream, Scorer
from sonorant.acoustic._stored_front_end import load_front_end, save_front_end
from sonorant.features import FrontEnd

KIND = "convolutional"
# Feature frames for each frame of the network.
STRIDE = 3
_GRAPH = "network.onnx"
_PREFIX = "network-"

Output = Literal["scores", "hidden", "phone_states"]


@dataclass(frozen=True, eq=False)
class Network(Scorer):
    """The graph maps a block of `features` and its memories to `Output`s and its next memories.

    A row comes out `delay` frames after its features went in. Before and after the audio, the
    network hears `padding`, a frame of silence.
    """

    front_end: FrontEnd
    hmms: Hmms
    graph: bytes
    delay: int
    padding: Floats
    # The phone n-gram that the network was trained against, which further training needs again.
    phone_model: Floats

    def __post_init__(self) -> None:
        widths = {port.name: port.shape[-1] for port in self._session.get_outputs()}
        features = self._session.get_inputs()[0].shape[-1]
        if widths["scores"] != self.hmms.native.states or features != self.front_end.dimension:
            raise ValueError("its network does not fit its states or its features")
        _ = self._rested  # Computed now, so that the first request does not wait.

    @property
    def sample_rate(self) -> int:
        return self.front_end.analysis.rate

    @property
    def samples_per_frame(self) -> int:
        return STRIDE * self.front_end.analysis.shift_in_samples

    def stream(self, rate: int) -> RowStream:
        return _Stream(self, rate, "scores")

    def embeddings(self, rate: int, output: Output = "hidden") -> RowStream:
        """The last hidden layer, or log posteriors laid out as [feature frame, unit, state]."""
        return _Stream(self, rate, output)

    def save(self, draft: Draft) -> None:
        draft.settings["network"] = {"kind": KIND, "delay": self.delay}
        save_front_end(self.front_end, draft, _PREFIX)
        self.hmms.save(draft, _PREFIX)
        draft.add_array(f"{_PREFIX}padding", self.padding)
        draft.add_array(f"{_PREFIX}phone-model", self.phone_model)
        (draft.path / _GRAPH).write_bytes(self.graph)

    @cached_property
    def _session(self) -> Session:
        return open_session(self.graph)

    @cached_property
    def _block(self) -> int:
        """The feature frames of a call. Always as many, so that no sum changes its order."""
        return int(self._session.get_inputs()[0].shape[0] or 0)

    @cached_property
    def _rested(self) -> dict[str, Floats]:
        """The memories after a long silence."""
        memories = {
            port.name: np.zeros([int(size or 0) for size in port.shape], np.float32)
            for port in self._session.get_inputs()[1:]
        }
        silence = np.tile(self.padding, (self._block, 1))
        for _ in range(1 + STRIDE * sum(map(len, memories.values())) // self._block):
            _, memories = self._run("hidden", silence, memories)
        return memories

    def _run(
        self, output: Output, features: Floats, memories: dict[str, Floats]
    ) -> tuple[Floats, dict[str, Floats]]:
        names = [output, *(f"next_{name}" for name in memories)]
        rows, *after = self._session.run(names, {"features": features, **memories})
        return rows, dict(zip(memories, after, strict=True))


class _Stream:
    def __init__(self, network: Network, rate: int, output: Output) -> None:
        self._network, self._output = network, output
        self._features = network.front_end.stream(rate)
        self._memories = network._rested
        self._waiting = np.zeros((0, len(network.padding)), np.float32)
        self._heard = 0
        # The frame that comes out next; those before the audio are dropped.
        self._frame = -network.delay
        ports = network._session.get_outputs()
        self._width = next(int(port.shape[-1] or 0) for port in ports if port.name == output)

    def process(self, samples: Floats) -> Floats:
        features = self._features.process(samples)
        self._heard += len(features)
        return self._run(features)

    def finish(self) -> Floats:
        features, block = self._features.finish(), self._network._block
        owed = -(-(self._heard + len(features)) // STRIDE) - max(self._frame, 0)
        needed = STRIDE * (owed - min(self._frame, 0))
        padding = -(-needed // block) * block - len(self._waiting) - len(features)
        silence = np.tile(self._network.padding, (padding, 1))
        return self._run(np.concatenate([features, silence]))[:owed]

    def _run(self, features: Floats) -> Floats:
        features, block = np.concatenate([self._waiting, features]), self._network._block
        count = len(features) // block
        rows = np.empty((count, block // STRIDE, self._width), np.float32)
        for index in range(count):
            rows[index], self._memories = self._network._run(
                self._output, features[index * block :][:block], self._memories
            )
        self._waiting = features[count * block :].copy()
        early = max(-self._frame, 0)
        self._frame += count * block // STRIDE
        return rows.reshape(-1, self._width)[early:]


def load(bundle: Bundle) -> Network:
    return Network(
        load_front_end(bundle, _PREFIX),
        Hmms.load(bundle, _PREFIX),
        bundle.file(_GRAPH).read_bytes(),
        int(bundle.settings["network"]["delay"]),
        bundle.array(f"{_PREFIX}padding"),
        bundle.array(f"{_PREFIX}phone-model"),
    )
