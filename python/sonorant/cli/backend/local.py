"""The work of the commands, done in this process. Each method imports only what it needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from sonorant.cli.output.progress import log, say, warn, working

if TYPE_CHECKING:
    from sonorant.alignment import AlignmentOptions
    from sonorant.audio import AudioFormat, Samples
    from sonorant.catalog import ModelInfo
    from sonorant.cli.backend.training import ModelOutput
    from sonorant.cli.batch.recording import Recording, Work
    from sonorant.corpus import CorpusReport
    from sonorant.events import Detection, EventOptions, Update
    from sonorant.jobs import Task
    from sonorant.ngram import NgramModel
    from sonorant.phonetics import Measurements, MeasureOptions
    from sonorant.recognition import Endpointing, RecognitionOptions, Recognizer
    from sonorant.results import Segment, Span, Transcript
    from sonorant.scoring import DiarizationReport, Report
    from sonorant.speakers import Diarization, SpeakerOptions
    from sonorant.spotting import SpotOptions, Spotter
    from sonorant.synthesis import Speech, SynthesisOptions
    from sonorant.text import Analysis, TextConfig


Result = TypeVar("Result")


class Local:
    def __init__(self, model: str | None) -> None:
        self._model = model

    def transcriber(self, options: RecognitionOptions) -> tuple[Work[Transcript], Iterable[str]]:
        """What transcribes one recording, and the warnings about `options`."""
        recognizer = self._recognizer(options)
        if options.voices:  # Their errors come once, not with each recording.
            recognizer.stream(16000).cancel()
        return _reading(recognizer.transcribe), recognizer.prepare()

    def transcribe_live(
        self,
        chunks: Iterable[bytes],
        audio_format: AudioFormat,
        options: RecognitionOptions,
        endpointing: Endpointing,
        partial_results: bool,
    ) -> Iterator[Segment]:
        recognizer, stream = self._recognizer(options), None
        for rate, block in _decoded(chunks, audio_format, options.split_channels):
            stream = stream or recognizer.stream(rate, endpointing=endpointing)
            yield from stream.accept(block)
            yield from [stream.partial()] if partial_results else ()
        yield from stream.finish() if stream else ()

    def language_model(self, given: str, encoding: str | None) -> NgramModel | str:
        from sonorant.ngram import NgramModel

        return NgramModel.load(given, encoding=encoding)

    def aligner(self, options: AlignmentOptions) -> Work[Transcript]:
        from sonorant.alignment import Aligner

        return _with_text(Aligner(self._model or "en").align, options)

    def measurer(self, options: MeasureOptions) -> Work[Measurements]:
        from sonorant.phonetics import Measurer

        return _with_text(Measurer(self._model or "en").measure, options)

    def diarizer(self, options: SpeakerOptions) -> Work[Diarization]:
        from sonorant.speakers import Diarizer

        diarizer = Diarizer(self._model or "speakers", options)
        diarizer.stream(16000)  # The errors of known voices come once, not with each recording.
        return _reading(diarizer.diarize)

    def spotter(self, options: SpotOptions) -> Work[list[Span]]:
        spotter = self._spotter(options)

        def spot(recording: Recording) -> list[Span]:
            with recording.open() as source:
                stream, events = spotter.stream(source.rate), []
                for block in source:
                    events += stream.accept(block)
                    recording.reach(stream.consumed)
            return events + stream.finish()

        return spot

    def spot_live(
        self, chunks: Iterable[bytes], audio_format: AudioFormat, options: SpotOptions
    ) -> Iterator[Span]:
        spotter, stream = self._spotter(options), None
        for rate, block in _decoded(chunks, audio_format):
            stream = stream or spotter.stream(rate)
            yield from stream.accept(block)
        yield from stream.finish() if stream else ()

    def detector(self, options: EventOptions) -> Work[Detection]:
        from sonorant.events import EventDetector

        return _reading(EventDetector(self._model or "events", options).detect)

    def detect_live(
        self, chunks: Iterable[bytes], audio_format: AudioFormat, options: EventOptions
    ) -> Iterator[Update]:
        from sonorant.events import EventDetector

        detector = EventDetector(self._model or "events", options)
        stream = None
        for rate, block in _decoded(chunks, audio_format):
            stream = stream or detector.stream(rate)
            yield stream.accept(block)
        yield from [stream.finish()] if stream else ()

    def analyze(self, texts: Iterable[str | bytes], config: TextConfig) -> Iterator[Analysis]:
        from sonorant.text import Frontend

        frontend = Frontend.of(config)
        for text in texts:
            yield from frontend.stream(text, config)

    def speak(self, text: str | bytes, options: SynthesisOptions) -> Iterator[Speech]:
        from sonorant.synthesis import Synthesizer

        return Synthesizer(self._model, options, report=say).stream(text)

    def scorer(self, threads: int | None) -> Callable[..., Report]:
        from sonorant.scoring import score

        return partial(score, threads=threads)

    def diarization_scorer(self) -> Callable[..., DiarizationReport]:
        from sonorant.scoring import score_diarization

        return score_diarization

    def check_corpus(
        self, corpus: Path, lexicon: Path | None, threads: int | None, **options: Any
    ) -> CorpusReport:
        from sonorant.corpus import check_corpus
        from sonorant.lexicon import read_lexicon

        words = read_lexicon(lexicon, encoding=options["encoding"]) if lexicon else None
        return check_corpus(corpus, lexicon=words, threads=threads, **options)

    def train(self, task: Task, output: ModelOutput, **resources: Any) -> tuple[str, str | None]:
        """Returns what was made, and the id of a server's job."""
        if output.path is None:
            raise typer.BadParameter("--detach needs --server")
        with working("training") as bar:

            def report(stage: str, message: str, share: float) -> None:
                log(message)
                bar.update(share or None, stage)

            return task.run(output.path, progress=report, **resources), None

    def models(self) -> list[ModelInfo]:
        from sonorant.catalog import bundled_models, pulled_models

        return bundled_models() + pulled_models()

    def describe(self, model: str) -> ModelInfo:
        """It also checks the model's files."""
        from sonorant.catalog import describe_model
        from sonorant.catalog.bundles import open_bundle

        info = describe_model(model)
        open_bundle(model, info.kind, info.format_version)
        return info

    def _recognizer(self, options: RecognitionOptions) -> Recognizer:
        from sonorant.recognition import Recognizer, choose_model

        model, options, warnings = choose_model(self._model, options, say)
        for warning in warnings:
            warn(warning)
        return Recognizer(model, options)

    def _spotter(self, options: SpotOptions) -> Spotter:
        from sonorant.recognition import Recognizer

        return Recognizer(self._model or "en").spotter(options)


def _reading(pipeline: Callable[..., Result]) -> Work[Result]:
    def work(recording: Recording) -> Result:
        with recording.open() as source:
            return pipeline(source, progress=recording.reach)

    return work


def _with_text(pipeline: Callable[..., Result], options: AlignmentOptions) -> Work[Result]:
    def work(recording: Recording) -> Result:
        with recording.open() as source:
            return pipeline(
                source, recording.text, options, progress=lambda at: recording.reach(at.seconds)
            )

    return work


def _decoded(
    chunks: Iterable[bytes], audio_format: AudioFormat, split_channels: bool | None = False
) -> Iterator[tuple[int, Samples]]:
    from sonorant.audio import StreamDecoder

    with StreamDecoder(audio_format, split_channels=split_channels) as decoder:
        told = 0
        for chunk in chain(chunks, [None]):
            for block in decoder.finish() if chunk is None else decoder.feed(chunk):
                yield decoder.rate, block
            for warning in decoder.warnings[told:]:
                warn(warning)
            told = len(decoder.warnings)
