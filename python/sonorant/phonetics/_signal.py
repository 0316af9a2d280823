"""A recording that is kept while it is aligned, so that its phones can be measured afterwards."""

from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sonorant.audio import Resampler, Samples

Values = NDArray[np.float64]

_HIGHEST_RATE = 16_000
# About 17 minutes. A longer recording goes to a temporary file.
_BYTES_IN_MEMORY = 32 << 20
_FULL_SCALE = 32767
# Frames are analysed in batches of at most so many phones and seconds.
_BATCH_PHONES, _BATCH_SECONDS = 128, 60


class Signal:
    """The samples, in 16 bits and at up to 16 kHz. `peak` is their largest magnitude."""

    def __init__(self, rate: int) -> None:
        self.rate, self.peak = min(rate, _HIGHEST_RATE), 0.0
        self._resampler = Resampler(rate, self.rate)
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (closed on exit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @property
    def duration(self) -> float:
        return self._file.seek(0, 2) / 2 / self.rate

    def recording(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        """Passes `blocks` on, and keeps them."""
        for block in blocks:
            self._write(self._resampler.process(block))
            yield block
        self._write(self._resampler.finish())

    def _write(self, samples: Samples) -> None:
        self.peak = max(self.peak, float(np.abs(samples).max(initial=0)))
        self._file.write(np.rint(samples.clip(-1, 1) * _FULL_SCALE).astype(np.int16).data)

    def frames(self, times: Values, seconds: float) -> Samples:
        """So many `seconds` around each of `times`, less their mean. Silence pads the ends."""
        length = round(seconds * self.rate)
        starts = np.rint(times * self.rate).astype(np.int64) - length // 2
        first, end = int(starts.min()), int(starts.max()) + length
        lead = min(max(-first, 0), end - first)
        self._file.seek(2 * max(first, 0))
        data = self._file.read(2 * (end - first - lead))
        held = np.frombuffer((bytes(2 * lead) + data).ljust(2 * (end - first), b"\0"), np.int16)
        frames = sliding_window_view(held, length)[starts - first] / np.float32(_FULL_SCALE)
        centred: Samples = frames - frames.mean(axis=-1, keepdims=True)
        return centred


def batches(times: Values) -> list[NDArray[np.intp]]:
    """The indices of `times`, in groups whose frames take little memory."""
    order = np.argsort(times, kind="stable")
    is_first = np.diff(times[order] // _BATCH_SECONDS, prepend=-np.inf) > 0
    is_first[::_BATCH_PHONES] = True
    return np.split(order, np.flatnonzero(is_first))[1:]
