import os
import tempfile
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sonorant._store import archive
from sonorant._store.bundles import bundle_files, unpack_model
from sonorant._store.names import check_name, normalize_name
from sonorant._wire import fields
from sonorant._wire.jobs import decode_corpus, decode_job, decode_stored_model
from sonorant._wire.tasks import encode_source, encode_task
from sonorant.catalog import bundles
from sonorant.client import _file_sets
from sonorant.client._connection import TRANSIENT_ERRORS
from sonorant.client._file_sets import FileSet, reading
from sonorant.client._service import Mode, Service, call, streaming_call
from sonorant.client._upload import CHUNK_BYTES
from sonorant.errors import JobError, NotFoundError
from sonorant.jobs import (
    EnrollmentTask,
    Job,
    Role,
    ServerData,
    ServerModel,
    Source,
    StoredCorpus,
    StoredModel,
    Task,
)
from sonorant.languages import check_language_code
from sonorant.v1 import ctc_options_pb2
from sonorant.v1 import trainer_pb2 as pb
from sonorant.v1.trainer_pb2_grpc import TrainerStub

if TYPE_CHECKING:
    from sonorant.acoustic import CtcOptions
    from sonorant.commands import EnrollmentReport
    from sonorant.corpus import CorpusReport

_Progress = Callable[[str], object] | None
_Upload = pb.UploadCorpusRequest


class TrainerClient(Service[Mode]):
    """The Trainer service. Get one from `Client.trainer`.

    A name that is taken raises `AlreadyExistsError`, unless `replace` is set. `progress` gets
    messages for people, a line at a time.
    """

    @property
    def _stub(self) -> TrainerStub:
        return self._connection.stub(TrainerStub)

    @call
    async def start(
        self,
        model: str,
        task: Task,
        *,
        replace: bool = False,
        request_id: str | None = None,
        progress: _Progress = None,
    ) -> Job:
        """Upload the task's local files, and queue a job that makes the model called `model`.

        The server keeps those files for a day, and they are not sent again meanwhile. A repeated
        call starts no second job while the first is unfinished, nor ever with a `request_id`.
        """
        check_name(model)
        check_language_code(getattr(task, "language", None))
        inputs: list[tuple[Source, Role]] = []

        def collect(source: Source, role: Role) -> Source:
            inputs.append((source, role))
            return ServerModel("-")

        encode_task(task.map_sources(collect))  # A bad setting fails before the long uploads.
        sent = [
            await self._on_server(source, partial(_file_sets.task_input, task, role), progress)
            for source, role in inputs
        ]
        request = pb.StartJobRequest(
            model=model,
            task=encode_task(task.map_sources(lambda *_: sent.pop(0))),
            replace=replace,
            request_id=request_id or "",
        )
        return decode_job((await self._connection.call(self._stub.StartJob, request)).job)

    @call
    async def wait(self, job: str, *, progress: _Progress = None, patience: float = 300) -> Job:
        """Follow a job, by its id, until its model is served. Raises `JobError` if it never is.

        It outlasts restarts of the server, if they take less than `patience` seconds.
        """
        request = pb.WatchJobRequest(id=job)

        async def follow() -> Job | None:
            """The finished job, or `None` if the server answered and then went away."""
            answered = False
            try:
                with self._connection.stream(self._stub.WatchJob, request) as responses:
                    async for response in responses:
                        answered, request.skip_messages = True, response.message_count
                        for message in response.messages:
                            await self._connection.notify(progress, message)
                        if response.job.HasField("finish_time"):
                            return decode_job(response.job)
            except TRANSIENT_ERRORS:
                if not (answered and patience):
                    raise
            return None

        while (finished := await self._connection.retry(follow, patience)) is None:
            await self._connection.sleep(0.5)
        if finished.state != "succeeded":
            how = f"failed: {finished.error}" if finished.state == "failed" else "was cancelled"
            raise JobError(f"job {finished.id} {how}")
        return finished

    @streaming_call
    async def watch(self, job: str) -> AsyncGenerator[Job, None]:
        """A job's state now and whenever it changes, until it has finished."""
        with self._connection.stream(self._stub.WatchJob, pb.WatchJobRequest(id=job)) as responses:
            async for response in responses:
                yield decode_job(response.job)

    @call
    async def get_job(self, job: str) -> Job:
        """A job's state now, by its id."""
        response = await self._connection.call(self._stub.GetJob, pb.GetJobRequest(id=job))
        return decode_job(response.job)

    @call
    async def list_jobs(self) -> list[Job]:
        """All jobs, newest first."""
        pages = self._pages(self._stub.ListJobs, pb.ListJobsRequest())
        return [decode_job(job) async for page in pages for job in page.jobs]

    @call
    async def cancel(self, job: str) -> Job:
        """Stop a job. The state that comes back shows whether that was in time."""
        response = await self._connection.call(self._stub.CancelJob, pb.CancelJobRequest(id=job))
        return decode_job(response.job)

    @call
    async def upload_corpus(
        self, name: str, path: str | os.PathLike[str], *, replace: bool = False
    ) -> StoredCorpus:
        """Store a folder, without its hidden files, or one file. Tasks name it by `ServerData`."""
        header = _Upload.Header(name=check_name(name), replace=replace)
        with _scratch() as scratch:
            files = await self._connection.run(lambda: _file_sets.contents(Path(path), scratch))
            return await self._upload(header, files)

    @call
    async def get_corpus(self, name: str) -> StoredCorpus:
        """An uploaded corpus's size, checksum and times."""
        request = pb.GetCorpusRequest(name=normalize_name(name))
        return decode_corpus((await self._connection.call(self._stub.GetCorpus, request)).corpus)

    @call
    async def list_corpora(self) -> list[StoredCorpus]:
        """The uploaded corpora."""
        pages = self._pages(self._stub.ListCorpora, pb.ListCorporaRequest())
        return [decode_corpus(corpus) async for page in pages for corpus in page.corpora]

    @call
    async def list_data_folders(self) -> list[str]:
        """The names of the operator's folders, which `ServerData` can name like corpora."""
        request = pb.ListCorporaRequest(page_size=1)
        return list((await self._connection.call(self._stub.ListCorpora, request)).data_folders)

    @call
    async def delete_corpus(self, name: str) -> None:
        """Delete an uploaded corpus, if it exists. Jobs that were started on it go on."""
        request = pb.DeleteCorpusRequest(name=normalize_name(name))
        await self._connection.call(self._stub.DeleteCorpus, request)

    @call
    async def check_corpus(
        self,
        corpus: Source,
        *,
        lexicon: Source | None = None,
        language: str | None = None,
        encoding: str | None = None,
    ) -> "CorpusReport":
        """`sonorant.corpus.check_corpus`, done by the server. Local files are uploaded first."""
        from sonorant._wire.corpus_report import decode_report
        from sonorant.corpus import Problem, list_corpus

        check_language_code(language)
        unread: list[Problem] = []  # The server learns nothing of these entries.

        def recordings(path: Path, scratch: Path) -> FileSet:
            utterances, problems = list_corpus(path, encoding=encoding)
            unread.extend(problems)
            return _file_sets.with_recordings(utterances, lambda _: (), scratch)

        request = pb.CheckCorpusRequest(language=language or "", encoding=encoding or "")
        request.corpus.CopyFrom(encode_source(await self._on_server(corpus, recordings)))
        if lexicon is not None:
            sent = await self._on_server(lexicon, _file_sets.file_or_folder)
            request.lexicon.CopyFrom(encode_source(sent))
        with self._connection.stream(self._stub.CheckCorpus, request) as responses:
            return decode_report([part.report async for part in responses]).with_problems(unread)

    @call
    async def list_models(self) -> list[StoredModel]:
        """The models that were trained or imported. `recognizer.list_models` has the others too."""
        pages = self._pages(self._stub.ListStoredModels, pb.ListStoredModelsRequest())
        return [decode_stored_model(model) async for page in pages for model in page.models]

    @call
    async def enroll(
        self,
        model: str,
        task: EnrollmentTask | Source,
        *,
        replace: bool = False,
        progress: _Progress = None,
    ) -> "EnrollmentReport":
        """Enrol the commands of a corpus, or of a task with options, and wait for the report."""
        from sonorant.commands import EnrollmentReport

        task = task if isinstance(task, EnrollmentTask) else EnrollmentTask(corpus=task)
        job = await TrainerClient.start(self, model, task, replace=replace, progress=progress)
        await TrainerClient.wait(self, job.id, progress=progress)
        for stored in await TrainerClient.list_models(self):
            if stored.job == job.id:
                return EnrollmentReport.from_json(stored.info.card["enrollment"])
        raise NotFoundError(f"the model {model!r} has been replaced or deleted meanwhile")

    @call
    async def import_model(
        self,
        name: str,
        model: str | os.PathLike[str],
        *,
        replace: bool = False,
        ctc: "CtcOptions | None" = None,
        ctc_language: str | None = None,
    ) -> StoredModel:
        """Have the server keep and serve a model: its folder, or a ZIP archive of that.

        It may also be a CTC model's `.onnx` file, or its folder. The server then converts it as
        `sonorant.acoustic.import_ctc` does, with the options `ctc` and that language code.
        """
        from sonorant.acoustic import exported_files

        blank = None if ctc is None or ctc.blank is None else str(ctc.blank)
        header = pb.ImportModelRequest.Header(
            name=check_name(name),
            replace=replace,
            ctc=fields.encode(ctc, ctc_options_pb2.CtcOptions, blank=blank) if ctc else None,
            ctc_language=ctc_language or "",
        )

        def pack(target: Path) -> Path:
            if not (exported := exported_files(Path(model))) and Path(model).is_file():
                return Path(model)
            archive.pack(exported or bundle_files(bundles.locate(model)), target)
            return target

        async def requests() -> AsyncIterator[pb.ImportModelRequest]:
            yield pb.ImportModelRequest(header=header)
            async for chunk in self._connection.iterate(_chunks(packed), on_disk=True):
                yield pb.ImportModelRequest(data=chunk)

        with _scratch() as scratch:
            packed = await self._connection.run(lambda: pack(scratch / "model.zip"))
            with self._connection.stream(self._stub.ImportModel, requests()) as responses:
                return decode_stored_model((await anext(responses)).model)

    @call
    async def export_model(self, name: str, path: str | os.PathLike[str]) -> None:
        """Copy any model of the server's to a new folder, or to a new file ending in `.zip`."""
        bundles.check_destination(path)
        path = Path(path).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        request = pb.ExportModelRequest(name=name)
        with _scratch(path.parent) as scratch:
            packed, unpacked = scratch / "model.zip", scratch / "model"
            with (
                packed.open("wb") as file,
                self._connection.stream(self._stub.ExportModel, request) as responses,
            ):
                async for response in responses:
                    await self._connection.run(partial(file.write, response.data))
            await self._connection.run(lambda: unpack_model(packed, scratch / "files", unpacked))
            bundles.check_destination(path)
            (packed if path.suffix.lower() == ".zip" else unpacked).rename(path)

    @call
    async def delete_model(self, name: str) -> None:
        """Delete a stored model, if it exists. Calls that are using it are not disturbed."""
        request = pb.DeleteModelRequest(name=normalize_name(name))
        await self._connection.call(self._stub.DeleteModel, request)

    async def _on_server(
        self, source: Source, gather: Callable[[Path, Path], FileSet], progress: _Progress = None
    ) -> Source:
        """`source` as the server can name it. `gather` finds the files of a local one.

        They are kept for a day under a name made of their checksum, and so are not sent twice.
        """
        if isinstance(source, ServerData | ServerModel):
            return source
        with _scratch() as scratch:
            found = await self._connection.run(lambda: gather(Path(source), scratch))
            for error in found.skipped:
                await self._connection.notify(progress, f"skipped: {error}")
            digest, size = await self._connection.run(found.digest_and_size)
            name, stored = f"upload-{digest[:16]}", None
            with suppress(NotFoundError):
                stored = await TrainerClient.get_corpus(self, name)
            soon = datetime.now(UTC) + timedelta(hours=6)
            if not stored or stored.digest != digest or (stored.expires or soon) < soon:
                message = f"uploading {Path(source)} ({size / 1e6:.1f} MB)"
                await self._connection.notify(progress, message)
                header = _Upload.Header(name=name, replace=stored is not None, temporary=True)
                await self._upload(header, found.files)
        return ServerData(name, found.path)

    async def _upload(self, header: _Upload.Header, files: Mapping[str, Path]) -> StoredCorpus:
        def messages() -> Iterator[_Upload]:
            yield _Upload(header=header)
            for path, file in files.items():
                yield _Upload(path=path)
                yield from (_Upload(data=chunk) for chunk in _chunks(file))
            yield _Upload(finish=_Upload.Finish())

        requests = self._connection.iterate(messages(), on_disk=True)
        with self._connection.stream(self._stub.UploadCorpus, requests) as responses:
            return decode_corpus((await anext(responses)).corpus)

    async def _pages(self, method: Any, request: Any) -> AsyncIterator[Any]:
        while True:
            yield (page := await self._connection.call(method, request))
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


def _chunks(path: Path) -> Iterator[bytes]:
    with reading(), path.open("rb") as file:
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")


@contextmanager
def _scratch(parent: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".sonorant-", dir=parent) as folder:
        yield Path(folder)
