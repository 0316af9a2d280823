"""Takes a call's audio, whole or streamed, through its work in short steps.

Short steps let calls take turns on the threads, and let a cancelled call stop.
"""

from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import Any, Generic, TypeVar

from sonorant._wire.audio import decode_format
from sonorant._wire.errors import field
from sonorant.audio import AudioReader, RawFormat, Samples, StreamDecoder
from sonorant.errors import InputError
from sonorant.services._calls.call import note
from sonorant.services._servicers.base import Resources, first_message

_Result = TypeVar("_Result")
_Source = AudioReader | StreamDecoder

# A stream that ends without any audio never shows its rate.
_RATE_OF_NO_AUDIO = 16_000
# The audio between two reports of a call whose results come at the end.
PROGRESS_SECONDS = 10


class Consumer(Generic[_Result]):
    """What one kind of call does with its samples. The methods run on the workers' threads."""

    # Whether a single step may take long, and so must keep off the threads of live streams.
    long_steps = False
    # As in `StreamDecoder`. Unless it is false, samples may have a column for each channel.
    split_channels: bool | None = False

    def __init__(self) -> None:
        self.rate = 0
        self.samples = 0
        # Set it to end the call before its audio has ended.
        self.done = False
        # For steps that wait for a model's own threads: ends such a wait, from any thread.
        self.unblock: Callable[[], None] | None = None
        self._source: _Source | None = None
        self._warned = 0

    def start(self) -> None:
        """Called once, when `rate` is known."""

    def accept(self, samples: Samples) -> Iterable[_Result]:
        raise NotImplementedError

    def finish(self) -> Iterable[_Result]:
        raise NotImplementedError

    def reset(self) -> None:
        """For a stream whose requests may hold `reset`."""

    def encode(self, result: _Result) -> Any:
        """The response of a stream that carries `result`."""
        return result

    def step_seconds(self) -> float:
        return 2

    def seconds_needed(self) -> float:
        """Seconds of audio needed before the next result can change."""
        return 0

    @property
    def consumed(self) -> float:
        return self.samples / self.rate if self.samples else 0.0

    def new_warnings(self) -> tuple[str, ...]:
        """The audio's warnings that this method has not returned yet."""
        warnings = self._source.warnings[self._warned :] if self._source else ()
        self._warned += len(warnings)
        return warnings

    def feed(self, blocks: Iterable[Samples]) -> Generator[_Result | None, None, None]:
        """Yields the results, and `None` after each step. A whole file comes in one call."""
        for block in blocks:
            if not len(block):  # The channels are being surveyed.
                yield None
            size = round(self.rate * self.step_seconds())
            for start in range(0, len(block), size):
                piece = block[start : start + size]
                self.samples += len(piece)
                yield from self.accept(piece)
                if self.done:
                    return
                yield None

    def steps(
        self, blocks: Iterable[Samples], source: _Source, *, last: bool
    ) -> Generator[_Result | None, None, None]:
        blocks = iter(blocks)
        first = list(islice(blocks, 1))
        if not self.rate and (first or last):
            self._source, self.rate = source, source.rate if first else _RATE_OF_NO_AUDIO
            self.start()
        if first or last:
            yield from self.feed(chain(first, blocks))
        if last and not self.done:
            yield from self.finish()
            self.done = True


async def consume_file(
    request: Any, consumer: Consumer[_Result], resources: Resources, max_seconds: float
) -> list[_Result]:
    """The results for a request that has the fields `audio` and `audio_format`."""
    audio_format = decode_format(request.audio_format)
    reader = partial(AudioReader, request.audio, audio_format, max_duration=max_seconds)
    return [result async for result in file_results(reader, consumer, resources)]


async def file_results(
    open_reader: Callable[[], AudioReader], consumer: Consumer[_Result], resources: Resources
) -> AsyncGenerator[_Result, None]:
    def steps() -> Generator[_Result | None, None, None]:
        with open_reader() as reader:
            yield from consumer.steps(reader.by_channel(consumer.split_channels), reader, last=True)

    with field("audio"), closing(steps()) as work:
        turns = resources.workers.steps(work, long=consumer.long_steps, unblock=consumer.unblock)
        async for result in turns:
            if result is not None:
                yield result
    note(audio_seconds=round(consumer.consumed, 3))


async def consume_stream(
    requests: AsyncIterator[Any],
    make_consumer: Callable[[Any, Resources], Awaitable[Consumer[Any]]],
    resources: Resources,
    max_seconds: float,
) -> AsyncGenerator[Any, None]:
    """The responses to a stream of one `config` and then `audio`.

    A config without the field `whole_file` is always that of a whole file. Only a whole file is
    held to `max_seconds`.
    """
    config = await first_message(requests, "config")
    audio_format, whole_file = (
        decode_format(config.audio_format),
        getattr(config, "whole_file", True),
    )
    consumer, held = await make_consumer(config, resources), b""

    def steps(data: bytes, kind: str) -> Generator[Any, None, None]:
        results = consumer.steps(decoder.feed(data), decoder, last=False)
        yield from _encoded(results, consumer)
        if kind == "reset" and consumer.rate:
            consumer.reset()
        if kind == "end" and not consumer.done:
            yield from _encoded(consumer.steps(decoder.finish(), decoder, last=True), consumer)

    with StreamDecoder(
        audio_format,
        whole_file=whole_file,
        split_channels=consumer.split_channels,
        max_duration=max_seconds if whole_file else None,
        max_held_bytes=resources.limits.max_upload_mb << 20,
    ) as decoder:
        while not consumer.done:
            request = await anext(requests, None)
            kind = "end" if request is None else request.WhichOneof("request")
            if kind == "config":
                raise InputError("only the first message of a stream may hold `config`")
            held += b"" if request is None else request.audio
            if kind == "audio" and len(held) < _bytes_needed(consumer, audio_format.raw):
                continue  # This spares a turn on a thread.
            long = consumer.long_steps and kind == "end"
            with field("audio"), closing(steps(held, kind)) as work:
                turns = resources.workers.steps(work, long=long, unblock=consumer.unblock)
                async for response in turns:
                    note(audio_seconds=round(consumer.consumed, 3))
                    if response is not None:
                        yield response
            held = b""


def _encoded(
    results: Generator[_Result | None, None, None], consumer: Consumer[_Result]
) -> Generator[Any, None, None]:
    with closing(results):
        yield from (None if result is None else consumer.encode(result) for result in results)


def _bytes_needed(consumer: Consumer[Any], raw: RawFormat | None) -> float:
    return consumer.seconds_needed() * raw.rate * raw.frame_size if raw and consumer.rate else 0
