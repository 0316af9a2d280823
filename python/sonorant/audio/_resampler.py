import numpy as np
import soxr

from sonorant.audio._polyphase import polyphase
from sonorant.audio._samples import Samples, check_rate, checked_samples, no_samples
from sonorant.errors import InputError


class Resampler:
    """Changes the sample rate of one stream.

    The output is the same, bit for bit, however the input is cut up. It is not delayed: output
    sample `n` lies at `n / to_rate` seconds. Up to about 0.1 s is held back until more input, or
    `finish`, arrives. With `low_delay` it is 12 ms at 8 kHz and less at higher rates, for nearly
    the same output.
    """

    def __init__(self, from_rate: int, to_rate: int, *, low_delay: bool = False) -> None:
        check_rate(from_rate)
        check_rate(to_rate)
        self._from_rate = from_rate
        self._position = 0
        self._finished = False
        self._engine = None
        if from_rate != to_rate:
            fast = polyphase(from_rate, to_rate) if low_delay else None
            self._engine = fast or soxr.ResampleStream(from_rate, to_rate, 1).resample_chunk

    def process(self, samples: Samples) -> Samples:
        """Take the next samples, checked as `Audio` checks them, and return what is ready."""
        return self._convert(samples, last=False)

    def finish(self) -> Samples:
        """End the stream and return the rest."""
        return self._convert(no_samples(), last=True)

    def _convert(self, samples: Samples, *, last: bool) -> Samples:
        if self._finished:
            raise InputError("this stream of audio is already finished")
        samples = checked_samples(samples, self._from_rate, self._position)
        self._position += len(samples)
        self._finished = last
        return samples if self._engine is None else np.clip(self._engine(samples, last), -1, 1)
