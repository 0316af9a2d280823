"""A speech model and its recordings, in-process or on a server."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal, TypedDict

import typer

from sonorant.audio import Audio, AudioReader, RawFormat, SampleEncoding, read_audio
from sonorant.cli.backend.connecting import connect
from sonorant.cli.batch.runner import Work
from sonorant.cli.batch.tracking import Patience, Track
from sonorant.cli.inputs.recordings import audio_of, is_segment
from sonorant.cli.inputs.standard_input import unbuffered
from sonorant.cli.output.progress import say
from sonorant.corpus import Utterance
from sonorant.results import Transcript
from sonorant.steering import Steering

if TYPE_CHECKING:
    from sonorant.acoustic import SpeechModel
    from sonorant.recognition import RecognitionStream

_DEFAULT_MODEL = "en"


class _Upload(TypedDict):
    audio: Audio | Path | BinaryIO
    raw: RawFormat | None
    channel: int | None


@dataclass(frozen=True, kw_only=True)
class Speech:
    server: str | None
    model: str | None
    raw: RawFormat | None
    channel: int | None
    lexicon: Path | None = None
    lm: Path | None = None
    unit: Literal["word", "phone"] = "word"
    encoding: str | None = None
    steering: Steering | None = None
    alternatives: int = 0
    sensitivity: float | None = None

    def __post_init__(self) -> None:
        if self.server is not None and (self.lexicon or self.lm or self.unit != "word"):
            raise typer.BadParameter(
                "--lexicon, --lm and --unit change the model, so they cannot go with --server"
            )

    @contextmanager
    def transcriber(self, patience: Patience) -> Iterator[Work[Transcript]]:
        if self.server is not None:
            with connect(self.server) as client:
                remote = partial(
                    client.recognizer.transcribe,
                    model=self.model,
                    steering=self.steering,
                    alternatives=self.alternatives,
                    sensitivity=self.sensitivity,
                )
                if self.steering:  # Its errors and warnings come once, not with each recording.
                    raw = RawFormat(SampleEncoding.S16LE, 16000)
                    _warn(patience.insist(lambda: remote(b"", raw=raw)).warnings)
                yield lambda each, track: remote(**self.upload(each), progress=track.reach)
            return

        start_stream = self._streams()

        def transcribe(utterance: Utterance, track: Track) -> Transcript:
            with self.reader(utterance) as reader:
                stream = start_stream(reader.rate)
                segments = [each for block in track.blocks(reader) for each in stream.accept(block)]
            segments += stream.finish()
            return Transcript.from_segments(segments, alternatives=self.alternatives)

        yield transcribe

    def _streams(self) -> "Callable[[int], RecognitionStream]":
        from sonorant.lexicon import read_lexicon
        from sonorant.ngram import NgramModel
        from sonorant.recognition import Recognizer

        recognizer = Recognizer(
            self.model or _DEFAULT_MODEL,
            steering=self.steering,
            alternatives=self.alternatives,
            sensitivity=self.sensitivity,
            unit=self.unit,
            lexicon=self.lexicon and read_lexicon(self.lexicon, encoding=self.encoding),
            language_model=self.lm and NgramModel.load(self.lm, encoding=self.encoding),
        )
        _warn(recognizer.prepare())
        return recognizer.stream

    def load(self) -> "SpeechModel":
        from sonorant.acoustic import SpeechModel
        from sonorant.lexicon import read_lexicon
        from sonorant.ngram import NgramModel

        model = SpeechModel.load(self.model or _DEFAULT_MODEL)
        if self.lexicon:
            model = model.with_lexicon(read_lexicon(self.lexicon, encoding=self.encoding))
        if self.lm:
            model = model.with_language_model(NgramModel.load(self.lm, encoding=self.encoding))
        return model

    def reader(self, utterance: Utterance) -> AudioReader:
        return AudioReader(
            audio_of(utterance),
            raw=self.raw,
            channel=self._channel(utterance),
            start=utterance.start,
            end=utterance.end,
        )

    def _channel(self, utterance: Utterance) -> int | None:
        return self.channel if utterance.channel is None else utterance.channel

    def _read(self, utterance: Utterance, rate: int | None) -> Audio:
        return read_audio(
            audio_of(utterance),
            raw=self.raw,
            channel=self._channel(utterance),
            rate=rate,
            start=utterance.start,
            end=utterance.end,
        )

    def upload(self, utterance: Utterance) -> _Upload:
        """A segment is cut out here, so that its recording is not sent again for each."""
        if is_segment(utterance):
            return _Upload(audio=self._read(utterance, None), raw=None, channel=None)
        audio = utterance.audio if audio_of(utterance) == utterance.audio else unbuffered()
        return _Upload(audio=audio, raw=self.raw, channel=self._channel(utterance))


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")
