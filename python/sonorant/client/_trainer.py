import dataclasses
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sonorant._store import archive
from sonorant._store.bundles import bundle_files, unpack_model
from sonorant._store.names import check_name
from sonorant._wire.jobs import decode_corpus, decode_job, decode_stored_model
from sonorant._wire.tasks import encode_source, encode_task
from sonorant.catalog import bundles
from sonorant.client import _parcel
from sonorant.client._cancelling import pause
from sonorant.client._connection import Connection
from sonorant.errors import (
    InputError,
    JobError,
    NotFoundError,
    ServerBusyError,
    ServerTimeoutError,
    ServerUnavailableError,
)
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
    check_language,
)
from sonorant.v1 import trainer_pb2 as pb
from sonorant.v1.trainer_pb2_grpc import TrainerStub

if TYPE_CHECKING:
    from sonorant.acoustic import CtcOptions
    from sonorant.commands import EnrollmentReport
    from sonorant.corpus import CorpusReport

_Say = Callable[[str], None]

# Below the smallest message limit that a server can have, 1 MiB.
_CHUNK_BYTES = 1_000_000
_Upload = pb.UploadCorpusRequest


class TrainerClient:
    """The Trainer service. Get one from `Client.trainer`.

    A name that is taken raises `AlreadyExistsError`, unless `replace` is set. `progress` gets lines
    of news for people.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = TrainerStub(connection.channel)

    def start(
        self,
        model: str,
        task: Task,
        *,
        replace: bool = False,
        request_id: str | None = None,
        progress: _Say | None = None,
    ) -> Job:
        """Upload the task's local files, and queue a job that makes the model called `model`.

        The server keeps those files for a day, and they are not sent again meanwhile. A repeated
        call starts no second job while the first is unfinished, nor ever with a `request_id`.
        """
        check_name(model)
        check_language(getattr(task, "language", None))
        encode_task(task.map_sources(lambda *_: ServerModel("-")))  # Fails before a long upload.
        say = progress or (lambda _: None)
        sent = task.map_sources(lambda source, role: self._send(source, role, task, say))
        request = pb.StartJobRequest(
            model=model, task=encode_task(sent), replace=replace, request_id=request_id or ""
        )
        return decode_job(self._connection.call(self._stub.StartJob, request).job)

    def wait(self, job: str, *, progress: _Say | None = None, patience: float = 300) -> Job:
        """Follow a job, by its id, until its model is served. Raises `JobError` if it never is.

        It rides out restarts of the server, if they take less than `patience` seconds.
        """
        request, last_heard = pb.WatchJobRequest(id=job), None
        say = progress or (lambda _: None)
        while True:
            try:
                for news in self._connection.receive(self._stub.WatchJob, request):
                    request.skip_messages, last_heard = news.message_count, None
                    for message in news.messages:
                        say(message)
                    if news.job.HasField("finish_time"):
                        return _succeeded(decode_job(news.job))
            except (ServerUnavailableError, ServerBusyError, ServerTimeoutError):
                last_heard = last_heard or time.monotonic()
                if time.monotonic() - last_heard >= patience:
                    raise
                pause(0.5)

    def watch(self, job: str) -> Iterator[Job]:
        """A job's state now and whenever it changes, until it has finished."""
        news = self._connection.receive(self._stub.WatchJob, pb.WatchJobRequest(id=job))
        return (decode_job(each.job) for each in news)

    def get_job(self, job: str) -> Job:
        """A job's state now, by its id."""
        return decode_job(self._connection.call(self._stub.GetJob, pb.GetJobRequest(id=job)).job)

    def list_jobs(self) -> list[Job]:
        """All jobs, newest first."""
        pages = self._pages(self._stub.ListJobs, pb.ListJobsRequest())
        return [decode_job(job) for page in pages for job in page.jobs]

    def cancel(self, job: str) -> Job:
        """Stop a job. The state that comes back shows whether that was in time."""
        request = pb.CancelJobRequest(id=job)
        return decode_job(self._connection.call(self._stub.CancelJob, request).job)

    def upload_corpus(
        self, name: str, path: str | os.PathLike[str], *, replace: bool = False
    ) -> StoredCorpus:
        """Store a folder, without its hidden files, or one file. Tasks name it by `ServerData`."""
        path = Path(path)
        with _scratch() as scratch:
            files = (
                _parcel.folder_files(path)
                if path.is_dir()
                else _parcel.as_it_is(path, scratch).files
            )
            return self._upload(_Upload.Header(name=check_name(name), replace=replace), files)

    def get_corpus(self, name: str) -> StoredCorpus:
        """An uploaded corpus's size, checksum and times."""
        request = pb.GetCorpusRequest(name=check_name(name))
        return decode_corpus(self._connection.call(self._stub.GetCorpus, request).corpus)

    def list_corpora(self) -> list[StoredCorpus]:
        """The uploaded corpora."""
        pages = self._pages(self._stub.ListCorpora, pb.ListCorporaRequest())
        return [decode_corpus(corpus) for page in pages for corpus in page.corpora]

    def list_data_folders(self) -> list[str]:
        """The names of the operator's folders, which `ServerData` can name like corpora."""
        request = pb.ListCorporaRequest(page_size=1)
        return list(self._connection.call(self._stub.ListCorpora, request).data_folders)

    def delete_corpus(self, name: str) -> None:
        """Delete an uploaded corpus. Jobs that have been started on it are not disturbed."""
        request = pb.DeleteCorpusRequest(name=check_name(name))
        self._connection.call(self._stub.DeleteCorpus, request)

    def check_corpus(
        self,
        corpus: Source,
        *,
        lexicon: Source | None = None,
        language: str | None = None,
        encoding: str | None = None,
    ) -> "CorpusReport":
        """`sonorant.corpus.check_corpus`, done by the server. Local files are uploaded first."""
        from sonorant._wire.corpus_report import decode_report
        from sonorant.corpus import Problem, ProblemKind
        from sonorant.corpus._files import Files
        from sonorant.corpus._read import read_any

        check_language(language)
        files = Files(encoding, None)
        if not isinstance(corpus, ServerData | ServerModel):
            utterances = read_any(Path(corpus), files, transcripts=True)
            with _scratch() as scratch:
                corpus = self._lend(_parcel.with_recordings(utterances, lambda _: (), scratch))
        if lexicon is not None and not isinstance(lexicon, ServerData | ServerModel):
            with _scratch() as scratch:
                lexicon = self._lend(_parcel.as_it_is(Path(lexicon), scratch))
        request = pb.CheckCorpusRequest(
            corpus=encode_source(corpus),
            lexicon=encode_source(lexicon) if lexicon else None,
            language=language or "",
            encoding=encoding or "",
        )
        parts = self._connection.receive(self._stub.CheckCorpus, request)
        report = decode_report(part.report for part in parts)
        # What could not be read here was never sent.
        problems = [
            *(Problem(ProblemKind.BAD_ENTRY, str(error)) for error in files.problems),
            *(Problem(ProblemKind.NO_RECORDING, message) for message in files.unpaired),
            *report.problems,
        ]
        problems.sort(key=lambda problem: list(ProblemKind).index(problem.kind))
        return dataclasses.replace(report, problems=tuple(problems))

    def list_models(self) -> list[StoredModel]:
        """The models that were trained or imported. `recognizer.list_models` has the others too."""
        pages = self._pages(self._stub.ListStoredModels, pb.ListStoredModelsRequest())
        return [decode_stored_model(model) for page in pages for model in page.models]

    def enroll(
        self,
        model: str,
        task: EnrollmentTask | Source,
        *,
        replace: bool = False,
        progress: _Say | None = None,
    ) -> "EnrollmentReport":
        """Enrol the commands of a corpus, or of a task with options, and wait for the report."""
        from sonorant.commands import EnrollmentReport

        task = task if isinstance(task, EnrollmentTask) else EnrollmentTask(corpus=task)
        job = self.start(model, task, replace=replace, progress=progress)
        job = self.wait(job.id, progress=progress)
        made = next((each for each in self.list_models() if each.job == job.id), None)
        if made is None:
            raise NotFoundError(f"the model {model!r} has been replaced or deleted meanwhile")
        return EnrollmentReport._from_json(made.info.card["enrollment"])

    def import_model(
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
        from sonorant._wire.ctc import encode_ctc_options
        from sonorant.acoustic._ctc.folder import exported_files

        header = pb.ImportModelRequest.Header(
            name=check_name(name),
            replace=replace,
            ctc=encode_ctc_options(ctc) if ctc else None,
            ctc_language=ctc_language or "",
        )
        with _scratch() as scratch:
            exported = exported_files(packed := Path(model))
            if exported or not packed.is_file():
                packed = scratch / "model.zip"
                archive.pack(exported or bundle_files(bundles.locate(model)), packed)

            def requests() -> Iterator[pb.ImportModelRequest]:
                yield pb.ImportModelRequest(header=header)
                yield from (pb.ImportModelRequest(data=chunk) for chunk in _chunks(packed))

            response = self._connection.send(self._stub.ImportModel, requests())
        return decode_stored_model(response.model)

    def export_model(self, name: str, path: str | os.PathLike[str]) -> None:
        """Copy any model of the server's to a new folder, or to a new file ending in `.zip`."""
        bundles.check_destination(path)
        path = Path(path).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        with _scratch(path.parent) as scratch:
            packed, unpacked = scratch / "model.zip", scratch / "model"
            request = pb.ExportModelRequest(name=name)
            with packed.open("wb") as file:
                pieces = self._connection.receive(self._stub.ExportModel, request)
                file.writelines(piece.data for piece in pieces)
            unpack_model(packed, scratch / "files", unpacked)
            bundles.check_destination(path)
            (packed if path.suffix.lower() == ".zip" else unpacked).rename(path)

    def delete_model(self, name: str) -> None:
        """Delete a stored model. Calls that are using it are not disturbed."""
        self._connection.call(self._stub.DeleteModel, pb.DeleteModelRequest(name=check_name(name)))

    def _send(self, source: Source, role: Role, task: Task, say: _Say) -> Source:
        from sonorant.corpus import read_corpus
        from sonorant.corpus._read import is_corpus

        if isinstance(source, ServerData | ServerModel):
            return source
        path = Path(source)
        with _scratch() as scratch:
            if role == "corpus":
                utterances = read_corpus(
                    path, encoding=task.encoding, on_error=lambda error: say(f"skipped: {error}")
                )
                parcel = _parcel.with_recordings(utterances, task.files_beside, scratch)
            elif role == "text" and is_corpus(path):
                utterances = read_corpus(path, encoding=task.encoding)
                parcel = _parcel.transcripts_only(path.name, utterances, scratch)
            else:
                parcel = _parcel.as_it_is(path, scratch)
            return self._lend(parcel, lambda size: say(f"uploading {path} ({size / 1e6:.1f} MB)"))

    def _lend(
        self, parcel: _parcel.Parcel, on_upload: Callable[[int], None] = lambda _: None
    ) -> ServerData:
        """Upload files for a day, under a name that follows from them, unless they are there."""
        with _reading():
            digest = archive.digest_of(parcel.files)
        source = ServerData(f"upload-{digest[:16]}", parcel.path)
        stored = None
        with suppress(NotFoundError):
            stored, soon = self.get_corpus(source.corpus), datetime.now(UTC) + timedelta(hours=6)
            if stored.digest == digest and (stored.expires or soon) >= soon:
                return source
        on_upload(sum(file.stat().st_size for file in parcel.files.values()))
        header = _Upload.Header(name=source.corpus, replace=stored is not None, temporary=True)
        self._upload(header, parcel.files)
        return source

    def _upload(self, header: _Upload.Header, files: Mapping[str, Path]) -> StoredCorpus:
        def requests() -> Iterator[_Upload]:
            yield _Upload(header=header)
            for path, file in files.items():
                yield _Upload(path=path)
                yield from (_Upload(data=chunk) for chunk in _chunks(file))
            yield _Upload(finish=_Upload.Finish())

        return decode_corpus(self._connection.send(self._stub.UploadCorpus, requests()).corpus)

    def _pages(self, method: Any, request: Any) -> Iterable[Any]:
        while True:
            yield (page := self._connection.call(method, request))
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


def _succeeded(job: Job) -> Job:
    if job.state != "succeeded":
        how = f"failed: {job.error}" if job.state == "failed" else "was cancelled"
        raise JobError(f"job {job.id} {how}")
    return job


def _chunks(path: Path) -> Iterator[bytes]:
    with _reading(), path.open("rb") as file:
        yield from iter(lambda: file.read(_CHUNK_BYTES), b"")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from error


@contextmanager
def _scratch(parent: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".sonorant-", dir=parent) as folder:
        yield Path(folder)
