"""The Trainer service."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from sonorant._store.formats import Entry, JobRecord
from sonorant._store.names import check_name
from sonorant._store.store import DAY, NamedEntries
from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.jobs import encode_corpus, encode_job, encode_stored_model
from sonorant._wire.tasks import decode_source, decode_task
from sonorant.acoustic import CtcOptions
from sonorant.errors import (
    AlreadyExistsError,
    InputError,
    ServerBusyError,
    ServerError,
    ServerUnavailableError,
)
from sonorant.jobs import Source
from sonorant.jobs.scheduler import Request, Scheduler
from sonorant.languages import check_language_code
from sonorant.services._calls.call import note
from sonorant.services._servicers import corpus_check
from sonorant.services._servicers.base import Resources, Service, first_message
from sonorant.services._servicers.job_host import make_host
from sonorant.services._servicers.paging import page
from sonorant.services._servicers.uploads import Step, open_model, receive_files
from sonorant.v1 import trainer_pb2 as pb

_WATCH_SECONDS = 0.3
_CHUNK_BYTES = 1_000_000
_MOST_CHECKS = 2
_LARGEST_TASK_BYTES = 200_000


class TrainerService(Service):
    def __init__(self, resources: Resources) -> None:
        super().__init__(resources)
        settings = resources.training
        self._store = resources.store
        self._wait = resources.workers.wait
        self._host = make_host(resources, self._refresh_models)
        self._scheduler = Scheduler(self._host, settings.max_jobs, settings.store_poll_seconds)
        self._checks = 0
        self._draining = False

    async def warm_up(self) -> None:
        self._scheduler.start()

    async def drain(self) -> None:
        self._draining = True
        await asyncio.to_thread(self._scheduler.stop)

    async def UploadCorpus(
        self, requests: AsyncIterator[pb.UploadCorpusRequest]
    ) -> pb.UploadCorpusResponse:
        header = await first_message(requests, "header")
        with field("header.name"):
            if (name := check_name(header.name)) in self._host.places.data:
                raise AlreadyExistsError(f"{name!r} is one of the server's data folders")

        async def steps() -> AsyncIterator[Step]:
            async for request in requests:
                if request.HasField("finish"):
                    return
                if request.WhichOneof("step") not in ("path", "data"):
                    raise InputError("after `header`, a message holds `path`, `data` or `finish`")
                yield request.path if request.HasField("path") else request.data
            raise InputError("the upload ended without `finish`, so nothing was stored")

        async with self._workers.scratch(self._store.scratch) as scratch:
            folder, limit = scratch / "corpus", self._limits.max_corpus_mb
            await receive_files(steps(), folder, limit, "--max-corpus-mb", self._workers)
            if not folder.is_dir():
                raise InputError("the upload holds no files")
            expires = time.time() + DAY if header.temporary else None
            entry = await self._put(self._store.corpora, folder, name, header, expires=expires)
        note(files=entry.files, bytes=entry.size)
        return pb.UploadCorpusResponse(corpus=encode_corpus(entry))

    async def GetCorpus(self, request: pb.GetCorpusRequest) -> pb.GetCorpusResponse:
        with field("name"):
            entry = await self._wait(lambda: self._store.corpora.get(request.name))
        return pb.GetCorpusResponse(corpus=encode_corpus(entry))

    async def ListCorpora(self, request: pb.ListCorporaRequest) -> pb.ListCorporaResponse:
        entries = await self._wait(self._store.corpora.all)
        corpora, token = page(request, entries, lambda entry: entry.name, encode_corpus)
        folders = sorted(self._host.places.data)
        return pb.ListCorporaResponse(corpora=corpora, next_page_token=token, data_folders=folders)

    async def DeleteCorpus(self, request: pb.DeleteCorpusRequest) -> pb.DeleteCorpusResponse:
        with field("name"):
            await self._wait(lambda: self._store.corpora.delete(request.name))
        return pb.DeleteCorpusResponse()

    async def CheckCorpus(
        self, request: pb.CheckCorpusRequest
    ) -> AsyncIterator[pb.CheckCorpusResponse]:
        with field("language"):
            check_language_code(request.language)
        sources = []
        for name in ["corpus", *(["lexicon"] if request.HasField("lexicon") else [])]:
            with field(name):
                sources.append((name, decode_source(getattr(request, name))))
        pinned = await self._wait(lambda: self._pin(sources))
        if self._checks >= _MOST_CHECKS:
            raise ServerBusyError(f"{_MOST_CHECKS} corpora are being checked; try again shortly")
        self._checks += 1
        try:
            parts = corpus_check.check(request, pinned, self._host, self._workers)
            async with contextlib.aclosing(parts):
                async for part in parts:
                    yield pb.CheckCorpusResponse(report=part)
        finally:
            self._checks -= 1

    async def StartJob(self, request: pb.StartJobRequest) -> pb.StartJobResponse:
        with field("model"):
            model = self._free_name(request.model)
        with field("task"):
            if request.task.ByteSize() > _LARGEST_TASK_BYTES:
                raise InputError(f"the task is larger than {_LARGEST_TASK_BYTES} bytes")
            if (task := decode_task(request.task)) is None:
                raise InputError("the task is missing, or of a kind that this server does not know")
        prefix = f"task.{task.kind}"
        with field(f"{prefix}.language"):
            check_language_code(getattr(task, "language", None))

        def start() -> JobRecord:
            wanted = Request(model, task, request.replace, request.request_id)
            with field("request_id"):
                if job := self._scheduler.find_retry(wanted):
                    return job
            pinned = self._pin((f"{prefix}.{name}", source) for name, source in task.sources())
            with field("model"):
                return self._scheduler.submit(wanted, pinned)

        job = await self._wait(start)
        note(job=job.id)
        return pb.StartJobResponse(job=encode_job(job))

    async def GetJob(self, request: pb.GetJobRequest) -> pb.GetJobResponse:
        return pb.GetJobResponse(job=encode_job(await self._job(request.id)))

    async def WatchJob(self, request: pb.WatchJobRequest) -> AsyncIterator[pb.WatchJobResponse]:
        sent, count = None, request.skip_messages
        while not self._draining:
            record = await self._job(request.id)
            job, new = encode_job(record), max(record.message_count - count, 0)
            if job != sent or new:
                sent, count = job, record.message_count
                messages = record.messages[-new:] if new else []
                yield pb.WatchJobResponse(job=job, messages=messages, message_count=count)
            if record.done:
                return
            await asyncio.sleep(_WATCH_SECONDS)
        raise ServerUnavailableError("the server is stopping; the job will go on, so watch again")

    async def ListJobs(self, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
        def newest_first(job: JobRecord) -> str:
            return f"{10**17 - round(job.created * 1e6):018} {job.id}"

        jobs, token = await self._wait(
            lambda: page(request, self._store.jobs.all(), newest_first, encode_job)
        )
        return pb.ListJobsResponse(jobs=jobs, next_page_token=token)

    async def CancelJob(self, request: pb.CancelJobRequest) -> pb.CancelJobResponse:
        with field("id"):
            job = await self._wait(lambda: self._scheduler.cancel(request.id))
        return pb.CancelJobResponse(job=encode_job(job))

    async def ListStoredModels(
        self, request: pb.ListStoredModelsRequest
    ) -> pb.ListStoredModelsResponse:
        entries = await self._wait(self._store.models.all)
        models, token = page(request, entries, lambda entry: entry.name, encode_stored_model)
        return pb.ListStoredModelsResponse(models=models, next_page_token=token)

    async def ImportModel(
        self, requests: AsyncIterator[pb.ImportModelRequest]
    ) -> pb.ImportModelResponse:
        header = await first_message(requests, "header")
        with field("header.name"):
            name = self._free_name(header.name)
        ctc = fields.decode(header.ctc, CtcOptions, "header.ctc")
        with field("header.ctc_language"):
            check_language_code(language := header.ctc_language or None)

        async def steps() -> AsyncIterator[Step]:
            yield "model.zip"
            async for request in requests:
                if not request.HasField("data"):
                    raise InputError("after `header`, every message must hold `data`")
                yield request.data

        async with self._workers.scratch(self._store.scratch) as scratch:
            folder, limit = scratch / "model", self._limits.max_upload_mb
            with field("data"):
                await receive_files(steps(), scratch, limit, "--max-upload-mb", self._workers)
                details = await self._wait(
                    lambda: open_model(scratch / "model.zip", folder, limit, ctc, language)
                )
            entry = await self._put(self._store.models, folder, name, header, **details)
        await self._wait(self._refresh_models)
        note(model=name)
        return pb.ImportModelResponse(model=encode_stored_model(entry))

    async def ExportModel(
        self, request: pb.ExportModelRequest
    ) -> AsyncIterator[pb.ExportModelResponse]:
        async with self._workers.scratch() as scratch:
            packed = scratch / "model.zip"
            with field("name"):
                await self._wait(lambda: self._models.pack(request.name, packed))
            with packed.open("rb") as file:
                while data := await self._wait(lambda: file.read(_CHUNK_BYTES)):
                    yield pb.ExportModelResponse(data=data)

    async def DeleteModel(self, request: pb.DeleteModelRequest) -> pb.DeleteModelResponse:
        def delete() -> None:
            if request.name in self._models.fixed and not self._store.models.find(request.name):
                raise InputError(f"{request.name!r} came with the server, and cannot be deleted")
            self._store.models.delete(request.name)
            self._refresh_models()

        with field("name"):
            await self._wait(delete)
        return pb.DeleteModelResponse()

    async def _put(
        self, shelf: NamedEntries, folder: Path, name: str, header: Any, **details: Any
    ) -> Entry:
        with field("header.name"):
            add = partial(self._store.add, folder, name, **details)
            return await self._wait(lambda: shelf.put(add(), replace=header.replace))

    def _free_name(self, name: str) -> str:
        if (name := check_name(name)) in self._models.fixed:
            raise AlreadyExistsError(f"a model {name!r} came with the server; choose another name")
        return name

    def _pin(self, sources: Iterable[tuple[str, Source]]) -> dict[str, str]:
        pinned: dict[str, str] = {}
        for name, source in dict.fromkeys(sources):
            with field(name):
                pinned |= self._host.places.pin(source)
        return pinned

    async def _job(self, id_: str) -> JobRecord:
        with field("id"):
            job = await self._wait(lambda: self._scheduler.get(id_))
        if job.state == "succeeded":  # Perhaps on another server, and its model is needed next.
            await self._wait(self._refresh_models)
        return job

    def _refresh_models(self) -> None:
        """Serve the store's models as they are now, without waiting for the next poll."""
        with contextlib.suppress(ServerError):
            self._models.stored.refresh()
