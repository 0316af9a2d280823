"""Detection in audio that arrives as bytes, and whose rate is not known beforehand."""

from collections.abc import Generator, Iterable
from functools import partial

from sonorant.audio import StreamDecoder
from sonorant.events._activity import VoiceActivity
from sonorant.events._detector import EventDetector
from sonorant.events._features import RATE, Floats
from sonorant.events._results import Update
from sonorant.events._stream import EventStream

Steps = Generator[Update, None, None]

_STEP_SECONDS = 2


def in_steps(stream: EventStream, rate: int, blocks: Iterable[Floats]) -> Steps:
    """Short steps, so that callers can take turns and be cancelled."""
    for block in blocks:
        for start in range(0, len(block), _STEP_SECONDS * rate):
            yield stream.accept(block[start : start + _STEP_SECONDS * rate])


class LiveDetection:
    def __init__(
        self,
        detector: EventDetector,
        decoder: StreamDecoder,
        activity: VoiceActivity | None,
        posteriors: bool,
    ) -> None:
        self._decoder = decoder
        self._start = partial(detector.stream, activity=activity, posteriors=posteriors)
        self._stream: EventStream | None = None

    def feed(self, data: bytes) -> Steps:
        yield from self._detect(self._decoder.feed(data))

    def finish(self) -> Steps:
        yield from self._detect(self._decoder.finish())
        yield (self._stream or self._start(RATE)).finish()

    def _detect(self, blocks: Iterable[Floats]) -> Steps:
        for block in blocks:
            self._stream = self._stream or self._start(self._decoder.rate)
            yield from in_steps(self._stream, self._decoder.rate, [block])
