"""Sonorant's own streaming network, as ONNX Runtime serves it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sonorant._runtime.onnx import Session, open_session
from sonorant.acoustic.scorers._front_end import FrontEndScorer, load_front_end, save_front_end
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import CepstrumStream, FrontEnd
from sonorant.hmm import STATES_PER_PHONE, Floats, Hmms, RowStream

KIND = "convolutional"
# Feature frames for each frame of the network.
STRIDE = 3
_GRAPH = "network.onnx"
_PREFIX = "network-"
# A pause begins after this many blocks in which the log posterior of silence stays above this.
_PAUSE_BLOCKS, _LOG_SILENCE = 3, -2.3
# During a pause, the running mean counts only about this many of its latest seconds.
_PAUSE_MEMORY = 0.7

Output = Literal["scores", "hidden", "phone_states"]


@dataclass(frozen=True, eq=False)
class Network(FrontEndScorer):
    """The graph maps a block of `features` and its caches to `Output`s and its next caches.

    A row comes out `delay` frames after its features went in. Before and after the audio, the
    network is given `padding`, a frame of silence.
    """

    stride = STRIDE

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
        _ = self._initial_caches  # Computed now, so that the first request does not wait.

    def stream(self, rate: int) -> RowStream:
        return _Stream(self, rate, "scores", tracks_pauses=True)

    def stream_with_units(self, rate: int, listener: Callable[[Floats], None]) -> RowStream:
        return _Stream(self, rate, "scores", tracks_pauses=True, listener=listener)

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
        """The feature frames of one run. It is fixed, so that chunking cannot change rounding."""
        return int(self._session.get_inputs()[0].shape[0] or 0)

    @cached_property
    def _initial_caches(self) -> dict[str, Floats]:
        """The caches after a long silence, with which every stream starts."""
        caches = {
            port.name: np.zeros([int(size or 0) for size in port.shape], np.float32)
            for port in self._session.get_inputs()[1:]
        }
        silence = np.tile(self.padding, (self._block, 1))
        for _ in range(1 + STRIDE * sum(map(len, caches.values())) // self._block):
            _, caches = self._run((), silence, caches)
        return caches

    def _run(
        self, outputs: Sequence[Output], features: Floats, caches: dict[str, Floats]
    ) -> tuple[list[Floats], dict[str, Floats]]:
        names = [*outputs, *(f"next_{name}" for name in caches)]
        arrays = self._session.run(names, {"features": features, **caches})
        return arrays[: len(outputs)], dict(zip(caches, arrays[len(outputs) :], strict=True))


class _Stream:
    """With `tracks_pauses`, the running mean does not drift while the network finds no speech."""

    def __init__(
        self,
        network: Network,
        rate: int,
        output: Output,
        *,
        tracks_pauses: bool = False,
        listener: Callable[[Floats], None] | None = None,
    ) -> None:
        self._network, self._listener = network, listener
        self._outputs: list[Output] = [output, "phone_states"] if tracks_pauses else [output]
        self._cepstra = FrontEnd(network.front_end.analysis).stream(rate)
        self._features = CepstrumStream(network.front_end)
        self._mean = self._features.normalizer if tracks_pauses else None
        self._pause_memory = network.front_end.analysis.frames(_PAUSE_MEMORY)
        self._caches = network._initial_caches
        self._waiting = np.zeros((0, len(network.padding)), np.float32)
        self._frames_in = self._silent_blocks = 0
        # The frame that comes out next; those before the audio are dropped.
        self._frame = -network.delay
        ports = network._session.get_outputs()
        self._width = next(int(port.shape[-1] or 0) for port in ports if port.name == output)

    @property
    def seconds_needed(self) -> float:
        """The seconds of audio that cannot yet complete a block."""
        frames = self._network._block - len(self._waiting) - 1
        return frames * self._network.samples_per_frame / STRIDE / self._network.sample_rate

    def process(self, samples: Floats) -> Floats:
        return self._rows(self._accept(self._cepstra.process(samples)))

    def finish(self) -> Floats:
        cepstra, block = self._cepstra.finish(), self._network._block
        blocks = self._accept(cepstra)
        blocks += self._run(self._features.process(cepstra[:0], True))
        frames = -(-self._frames_in // STRIDE)
        missing = -(-STRIDE * (frames - self._frame) // block) - len(blocks)
        padding = max(missing * block - len(self._waiting), 0)
        blocks += self._run(np.tile(self._network.padding, (padding, 1)))
        return self._rows(blocks, frames - max(self._frame, 0))

    def _accept(self, cepstra: Floats) -> list[list[Floats]]:
        """A pause begins and ends only at multiples of a block, wherever the audio was cut."""
        blocks, block = [], self._network._block
        while len(cepstra):
            room = block - self._frames_in % block
            piece, cepstra = cepstra[:room], cepstra[room:]
            self._frames_in += len(piece)
            blocks += self._run(self._features.process(piece, False))
            if self._mean and len(piece) == room:
                if self._silent_blocks >= _PAUSE_BLOCKS:
                    self._mean.begin_pause(self._pause_memory)
                else:
                    self._mean.end_pause()
        return blocks

    def _run(self, features: Floats) -> list[list[Floats]]:
        """The outputs of each block that `features` complete."""
        features, block = np.concatenate([self._waiting, features]), self._network._block
        blocks = []
        while len(features) >= block:
            outputs, self._caches = self._network._run(
                self._outputs, features[:block], self._caches
            )
            blocks.append(outputs)
            features = features[block:]
            if self._mean:
                silent = outputs[1][:, 0].min() > _LOG_SILENCE
                self._silent_blocks = self._silent_blocks + 1 if silent else 0
        self._waiting = features
        return blocks

    def _rows(self, blocks: list[list[Floats]], most: int | None = None) -> Floats:
        if not blocks:
            return np.zeros((0, self._width), np.float32)
        early = max(-self._frame, 0)
        self._frame += len(blocks) * self._network._block // STRIDE
        rows, *states = (np.concatenate(each)[early:][:most] for each in zip(*blocks, strict=True))
        if self._listener and len(rows):
            self._listener(_unit_posteriors(*states))
        return rows


def _unit_posteriors(phone_states: Floats) -> Floats:
    shares = np.exp(phone_states).reshape(len(phone_states), STRIDE, -1, STATES_PER_PHONE)
    return np.asarray(sum(shares.sum(axis=1).transpose(2, 0, 1)) / STRIDE, np.float32)


def load(bundle: Bundle) -> Network:
    return Network(
        load_front_end(bundle, _PREFIX),
        Hmms.load(bundle, _PREFIX),
        bundle.file(_GRAPH).read_bytes(),
        int(bundle.settings["network"]["delay"]),
        bundle.array(f"{_PREFIX}padding"),
        bundle.array(f"{_PREFIX}phone-model"),
    )
