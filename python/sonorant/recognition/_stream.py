"""One caller's way through the recognition pipeline."""

from collections.abc import Callable
from dataclasses import replace

from sonorant.audio import Samples
from sonorant.engines import EngineStream
from sonorant.results import Segment
from sonorant.speakers import SpeakerStream


class RecognitionStream(EngineStream):
    """Get one from `Recognizer.stream`. Final segments do not depend on how the audio is cut up."""

    def __init__(
        self,
        stream: SpeakerStream,
        rate: int,
        language: str | None,
        model: str | None,
        rewrite: Callable[[Segment], Segment] | None = None,
    ) -> None:
        self._rewrite = rewrite
        self._stream, self._rate, self._language, self._model = stream, rate, language, model
        self._samples = 0

    @property
    def consumed(self) -> float:
        """The seconds of audio taken so far."""
        return self._samples / self._rate

    @property
    def holds_results(self) -> bool:
        """Whether the final segments come only from `finish`, as they do with several speakers."""
        return self._stream.holds_results

    @property
    def seconds_needed(self) -> float:
        return self._stream.seconds_needed

    def accept(self, samples: Samples) -> list[Segment]:
        segments = self._stream.accept(samples)
        self._samples += len(samples)
        return list(map(self._labelled, segments))

    def partial(self) -> Segment:
        return self._labelled(self._stream.partial())

    def finish(self) -> list[Segment]:
        return list(map(self._labelled, self._stream.finish()))

    def cancel(self) -> None:
        self._stream.cancel()

    def _labelled(self, segment: Segment) -> Segment:
        language, model = segment.language or self._language, segment.model or self._model
        segment = replace(segment, language=language, model=model)
        return self._rewrite(segment) if self._rewrite else segment
