"""The work of the commands, done by a server. The methods are those of `Local`."""

from __future__ import annotations

import dataclasses
import functools
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeVar

import tenacity
import typer

from sonorant.audio import AudioFormat, RawFormat, SampleEncoding
from sonorant.cli.backend.connecting import connect, follow
from sonorant.cli.backend.training import ModelOutput, source
from sonorant.cli.output.progress import log, say, warn, working
from sonorant.errors import ModelNotFoundError, ServerBusyError

if TYPE_CHECKING:
    from sonorant.alignment import AlignmentOptions
    from sonorant.catalog import ModelInfo
    from sonorant.cli.batch.recording import Recording, Work
    from sonorant.corpus import CorpusReport
    from sonorant.events import Detection, EventOptions, Update
    from sonorant.jobs import Task
    from sonorant.phonetics import Measurements, MeasureOptions
    from sonorant.recognition import Endpointing, RecognitionOptions
    from sonorant.results import Segment, Span, Transcript
    from sonorant.scoring import DiarizationReport, Report
    from sonorant.speakers import Diarization, SpeakerOptions
    from sonorant.spotting import SpotOptions
    from sonorant.synthesis import Speech, SynthesisOptions
    from sonorant.text import Analysis, TextConfig

Result = TypeVar("Result")

_LONGEST_PAUSE = 15


class Remote(ExitStack):
    def __init__(self, server: str, model: str | None) -> None:
        super().__init__()
        self._server, self._model = server, model
        self._client = self.enter_context(connect(server))
        closed, say_once = threading.Event(), functools.cache(say)
        self.callback(closed.set)
        # gRPC retries for four seconds, but long files can keep a server busy for minutes.
        self._until_admitted = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(ServerBusyError),
            wait=tenacity.wait_random_exponential(0.2, _LONGEST_PAUSE),
            before_sleep=lambda _: say_once("the server is busy; waiting for it (Ctrl-C gives up)"),
            sleep=closed.wait,  # type: ignore[arg-type]
            stop=tenacity.stop_when_event_set(closed),
            reraise=True,
        )

    def transcriber(self, options: RecognitionOptions) -> tuple[Work[Transcript], Iterable[str]]:
        call, warnings = self._bound(self._client.recognizer.transcribe, options), tuple[str, ...]()
        if (
            options.in_use() or options.voices
        ):  # Their errors and warnings come once, not with each recording.
            raw = RawFormat(SampleEncoding.S16LE, 16000)
            warnings = self._until_admitted(call, b"", raw=raw).warnings
        return lambda each: self._send(call, each, progress=each.reach), warnings

    def transcribe_live(
        self,
        chunks: Iterable[bytes],
        audio_format: AudioFormat,
        options: RecognitionOptions,
        endpointing: Endpointing,
        partial_results: bool,
    ) -> Iterator[Segment]:
        call = self._bound(self._client.recognizer.stream, options, audio_format)
        return call(chunks, endpointing=endpointing, partial_results=partial_results)

    def language_model(self, given: str, encoding: str | None) -> str:
        """The server's name for it. A file of ours is stored there until the command ends."""
        from sonorant.ngram import NgramModel

        if not Path(given).exists():
            return given.removeprefix("model:")
        name = f"temporary-{secrets.token_hex(8)}"
        with TemporaryDirectory() as scratch, working("uploading"):
            NgramModel.load(given, encoding=encoding).save(bundle := Path(scratch, name))
            self._client.trainer.import_model(name, bundle)
        self.callback(self._client.trainer.delete_model, name)
        return name

    def aligner(self, options: AlignmentOptions) -> Work[Transcript]:
        return self._with_text(self._bound(self._client.recognizer.align, options))

    def measurer(self, options: MeasureOptions) -> Work[Measurements]:
        return self._with_text(self._bound(self._client.recognizer.measure, options))

    def diarizer(self, options: SpeakerOptions) -> Work[Diarization]:
        call = self._bound(self._client.recognizer.diarize, options)
        if options.voices:  # Their errors come once, not with each recording.
            self._until_admitted(call, b"", raw=RawFormat(SampleEncoding.S16LE, 16000))
        return lambda each: self._send(call, each, progress=each.reach)

    def spotter(self, options: SpotOptions) -> Work[list[Span]]:
        call = self._bound(self._client.recognizer.spot, options)
        return lambda each: self._send(
            call, each, progress=each.reach, on_warning=each.warnings.append
        )

    def spot_live(
        self, chunks: Iterable[bytes], audio_format: AudioFormat, options: SpotOptions
    ) -> Iterator[Span]:
        return self._bound(self._client.recognizer.spot_stream, options, audio_format)(
            chunks, on_warning=warn
        )

    def detector(self, options: EventOptions) -> Work[Detection]:
        call = self._bound(self._client.events.detect, options)
        return lambda each: self._send(call, each, progress=each.reach)

    def detect_live(
        self, chunks: Iterable[bytes], audio_format: AudioFormat, options: EventOptions
    ) -> Iterator[Update]:
        return self._bound(self._client.events.stream, options, audio_format)(chunks)

    def analyze(self, texts: Iterable[str | bytes], config: TextConfig) -> Iterator[Analysis]:
        return self._client.text.stream(texts, config)

    def speak(self, text: str | bytes, options: SynthesisOptions) -> Iterator[Speech]:
        return self._client.synthesizer.stream(text, options, voice=self._model)

    def scorer(self, threads: int | None) -> Callable[..., Report]:
        return self._client.recognizer.score

    def diarization_scorer(self) -> Callable[..., DiarizationReport]:
        return self._client.recognizer.score_diarization

    def check_corpus(
        self, corpus: Path, lexicon: Path | None, threads: int | None, **options: Any
    ) -> CorpusReport:
        words = source(lexicon) if lexicon else None
        return self._client.trainer.check_corpus(source(corpus), lexicon=words, **options)

    def train(self, task: Task, output: ModelOutput, **resources: Any) -> tuple[str, str | None]:
        if resources.get("checkpoints") or resources.get("ray_address"):
            raise typer.BadParameter("a server has its own --checkpoints and --ray")
        trainer, name = self._client.trainer, output.name
        with working("uploading"):
            job = trainer.start(name, task, replace=output.replace, progress=log)
        if output.path is not None:
            log(f"job {job.id} makes the model {name!r} on {self._server}")
            job = follow(self._client, job.id, self._server)
            output.download(lambda path: trainer.export_model(name, path), output.path)
        return job.summary, job.id

    def models(self) -> list[ModelInfo]:
        return self._client.recognizer.list_models()

    def describe(self, model: str) -> ModelInfo:
        if model not in (offered := {info.name: info for info in self.models()}):
            raise ModelNotFoundError(
                f"the server has no model {model!r}; its models are: {', '.join(offered)}"
            )
        return offered[model]

    def _bound(self, method: Callable[..., Result], *options: object) -> Callable[..., Result]:
        """The client takes the fields of options objects as keywords."""
        return functools.partial(method, model=self._model, **_keywords(*options))

    def _with_text(self, call: Callable[..., Result]) -> Work[Result]:
        return lambda each: self._send(
            call, each, text=each.text, progress=lambda at: each.reach(at.seconds)
        )

    def _send(self, call: Callable[..., Result], recording: Recording, **more: Any) -> Result:
        audio, audio_format = recording.to_upload()
        send = functools.partial(call, audio, **_keywords(audio_format), **more)
        return self._until_admitted.copy()(send) if recording.can_be_read_again else send()


def _keywords(*options: Any) -> dict[str, Any]:
    return {f.name: getattr(each, f.name) for each in options for f in dataclasses.fields(each)}
