"""Spotting behind one face, in-process or on a server."""

import io
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import cast

from sonorant.audio import AudioReader, RawFormat, StreamDecoder, read_audio
from sonorant.audio._samples import Samples
from sonorant.cli._inputs import audio_of, is_segment
from sonorant.corpus import Utterance
from sonorant.formats import OutputFormat, format_spans
from sonorant.results import Transcript, Word
from sonorant.spans import Span
from sonorant.spotting import SpotStream, Spotter

_READ_BYTES = 1 << 16


@dataclass(frozen=True, kw_only=True)
class Spotting:
    server: str | None
    model: str | None
    keywords: Sequence[str]
    sensitivity: float | None
    raw: RawFormat | None
    channel: int | None

    @contextmanager
    def spotter(self) -> Iterator[Callable[[Utterance], Transcript]]:
        """Gives a recording's events as the words of a transcript, which every format takes."""
        with self._remote(self.server) if self.server else self._local() as find:
            yield find

    def listen(self) -> None:
        """Print the events of standard input while it is still open."""
        source = cast(io.BufferedReader, sys.stdin.buffer)
        for event in self._events(iter(lambda: source.read1(_READ_BYTES), b"")):
            line = format_spans([event], OutputFormat.CTM, duration=event.end, id="stdin")
            sys.stdout.buffer.write(line.encode())
            sys.stdout.buffer.flush()

    def _events(self, chunks: Iterable[bytes]) -> Iterator[Span]:
        if self.server:
            from sonorant.client import Client

            with Client(self.server) as client:
                yield from client.recognizer.spot_stream(
                    chunks,
                    model=self.model,
                    keywords=self.keywords,
                    sensitivity=self.sensitivity,
                    raw=self.raw,
                    channel=self.channel,
                )
            return

        spotter = self._load()
        stream: SpotStream | None = None
        with StreamDecoder(raw=self.raw, channel=self.channel) as decoder:

            def blocks() -> Iterator[Iterable[Samples]]:
                yield from map(decoder.feed, chunks)
                yield decoder.finish()

            for block in (block for decoded in blocks() for block in decoded):
                stream = stream or spotter.stream(decoder.rate)
                yield from stream.accept(block)
        yield from stream.finish() if stream else ()

    @contextmanager
    def _remote(self, server: str) -> Iterator[Callable[[Utterance], Transcript]]:
        from sonorant.client import Client
        from sonorant.client._spotting import spot_config

        config = spot_config(self.model, self.keywords, self.sensitivity)

        def find(utterance: Utterance) -> Transcript:
            source, channel = audio_of(utterance), self._channel(utterance)
            if not is_segment(utterance):
                return _transcript(*client.recognizer._spot(source, config, self.raw, channel))
            part = read_audio(
                source, raw=self.raw, channel=channel, start=utterance.start, end=utterance.end
            )
            return _transcript(*client.recognizer._spot(part, config, None, None))

        with Client(server) as client:
            yield find

    @contextmanager
    def _local(self) -> Iterator[Callable[[Utterance], Transcript]]:
        spotter, abandoned = self._load(), threading.Event()

        def find(utterance: Utterance) -> Transcript:
            events: list[Span] = []
            with AudioReader(
                audio_of(utterance),
                raw=self.raw,
                channel=self._channel(utterance),
                start=utterance.start,
                end=utterance.end,
            ) as reader:
                stream = spotter.stream(reader.rate)
                for block in reader:
                    if abandoned.is_set():  # Or Ctrl-C would wait for the end of a long file.
                        break
                    events += stream.accept(block)
            return _transcript(events + stream.finish(), stream.consumed)

        try:
            yield find
        finally:
            abandoned.set()

    def _load(self) -> Spotter:
        from sonorant._listeners import class_of, spotter_for

        model = self.model or "en"
        return spotter_for(class_of(model).load(model), self.keywords, self.sensitivity)

    def _channel(self, utterance: Utterance) -> int | None:
        return self.channel if utterance.channel is None else utterance.channel


def _transcript(events: Sequence[Span], duration: float) -> Transcript:
    return Transcript(tuple(Word(e.label, e.start, e.end, e.confidence) for e in events), duration)
