"""Spotting behind one face, in-process or on a server."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sonorant.audio import StreamDecoder
from sonorant.audio._samples import Samples
from sonorant.cli.backend.connecting import connect
from sonorant.cli.backend.speech import Speech
from sonorant.cli.batch.runner import Work
from sonorant.cli.batch.tracking import Track
from sonorant.cli.inputs.standard_input import live_chunks
from sonorant.corpus import Utterance
from sonorant.formats import OutputFormat, format_spans
from sonorant.results import Span, Transcript, Word
from sonorant.spotting import SpotStream, Spotter


@dataclass(frozen=True, kw_only=True)
class Spotting(Speech):
    keywords: Sequence[str]

    @contextmanager
    def spotter(self) -> Iterator[Work[Transcript]]:
        """Gives a recording's events as the words of a transcript, which every format takes."""
        if self.server is None:
            yield self._local()
            return
        with connect(self.server) as client:
            from sonorant.client._spotting import spot_config

            spot = client.recognizer._spot
            config = spot_config(self.model, self.keywords, self.sensitivity)
            yield lambda utterance, track: _transcript(
                *spot(**self.upload(utterance), config=config, progress=track.reach)
            )

    def listen(self) -> None:
        """Print the events of standard input while it is still open."""
        for event in self._events(live_chunks()):
            line = format_spans([event], OutputFormat.CTM, duration=event.end, id="stdin")
            sys.stdout.buffer.write(line.encode())
            sys.stdout.buffer.flush()

    def _events(self, chunks: Iterable[bytes]) -> Iterator[Span]:
        if self.server is not None:
            with connect(self.server) as client:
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

    def _local(self) -> Work[Transcript]:
        spotter = self._load()

        def find(utterance: Utterance, track: Track) -> Transcript:
            with self.reader(utterance) as reader:
                stream = spotter.stream(reader.rate)
                events = [event for block in track.blocks(reader) for event in stream.accept(block)]
            return _transcript(events + stream.finish(), stream.consumed)

        return find

    def _load(self) -> Spotter:
        from sonorant.recognition import Recognizer
        from sonorant.spotting import SpotOptions

        options = SpotOptions(keywords=tuple(self.keywords), sensitivity=self.sensitivity)
        return Recognizer(self.model or "en").spotter(options)


def _transcript(events: Sequence[Span], duration: float) -> Transcript:
    return Transcript(tuple(Word(e.label, e.start, e.end, e.confidence) for e in events), duration)
