"""The client for asyncio. It has no logic of its own: see `_bridge`."""

import asyncio
from functools import cached_property
from typing import Self

from sonorant.client._bridge import Twin, awaited, iterated, streamed
from sonorant.client._client import Client, Connected
from sonorant.client._events import EventDetectorClient
from sonorant.client._recognizer import RecognizerClient
from sonorant.client._text import TextFrontendClient
from sonorant.client._trainer import TrainerClient


class AsyncRecognizerClient(Twin):
    """`RecognizerClient` for asyncio. Get one from `AsyncClient.recognizer`."""

    transcribe = awaited(RecognizerClient.transcribe)
    stream = streamed(RecognizerClient.stream)
    align = awaited(RecognizerClient.align)
    spot = awaited(RecognizerClient.spot)
    spot_stream = streamed(RecognizerClient.spot_stream)
    score = awaited(RecognizerClient.score)
    list_models = awaited(RecognizerClient.list_models)


class AsyncEventDetectorClient(Twin):
    """`EventDetectorClient` for asyncio. Get one from `AsyncClient.events`."""

    detect = awaited(EventDetectorClient.detect)
    stream = streamed(EventDetectorClient.stream)
    score = awaited(EventDetectorClient.score)


class AsyncTextFrontendClient(Twin):
    """`TextFrontendClient` for asyncio. Get one from `AsyncClient.text`."""

    analyze = awaited(TextFrontendClient.analyze)
    stream = streamed(TextFrontendClient.stream)
    list_languages = awaited(TextFrontendClient.list_languages)


class AsyncTrainerClient(Twin):
    """`TrainerClient` for asyncio. Get one from `AsyncClient.trainer`."""

    start = awaited(TrainerClient.start)
    wait = awaited(TrainerClient.wait)
    watch = iterated(TrainerClient.watch)
    get_job = awaited(TrainerClient.get_job)
    list_jobs = awaited(TrainerClient.list_jobs)
    cancel = awaited(TrainerClient.cancel)
    upload_corpus = awaited(TrainerClient.upload_corpus)
    get_corpus = awaited(TrainerClient.get_corpus)
    list_corpora = awaited(TrainerClient.list_corpora)
    list_data_folders = awaited(TrainerClient.list_data_folders)
    delete_corpus = awaited(TrainerClient.delete_corpus)
    check_corpus = awaited(TrainerClient.check_corpus)
    list_models = awaited(TrainerClient.list_models)
    enroll = awaited(TrainerClient.enroll)
    import_model = awaited(TrainerClient.import_model)
    export_model = awaited(TrainerClient.export_model)
    delete_model = awaited(TrainerClient.delete_model)


class AsyncClient(Connected):
    """`Client` for asyncio, with the same options, methods, results and errors.

        async with AsyncClient("localhost:50051") as client:
            print((await client.recognizer.transcribe("talk.mp3")).text)

    Streams are asynchronous iterators, and take ordinary or asynchronous iterables. Cancelling a
    task, or closing a stream, cancels its call on the server. `progress` is called on the event
    loop, and may be a coroutine function. Nothing else runs there: each call has its own thread.
    """

    @cached_property
    def recognizer(self) -> AsyncRecognizerClient:
        """The Recognizer service."""
        return AsyncRecognizerClient(RecognizerClient(self._connection))

    @cached_property
    def events(self) -> AsyncEventDetectorClient:
        """The EventDetector service."""
        return AsyncEventDetectorClient(EventDetectorClient(self._connection))

    @cached_property
    def text(self) -> AsyncTextFrontendClient:
        """The TextFrontend service."""
        return AsyncTextFrontendClient(TextFrontendClient(self._connection))

    @cached_property
    def trainer(self) -> AsyncTrainerClient:
        """The Trainer service."""
        return AsyncTrainerClient(TrainerClient(self._connection))

    check_health = awaited(Client.check_health)

    async def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        await asyncio.to_thread(self._connection.channel.close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def _blocking(self) -> Self:
        """`Client.check_health` needs only the connection."""
        return self
