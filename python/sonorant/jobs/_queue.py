"""Starting, finding and cancelling jobs. Any server that shares the store can do so."""

import itertools
import json
import re
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

from sonorant._store.formats import JobRecord
from sonorant._store.names import key_of
from sonorant._store.store import Store
from sonorant.errors import AlreadyExistsError, NotFoundError, ServerBusyError
from sonorant.jobs._inputs import label_of
from sonorant.jobs._task import Task

_MOST_UNFINISHED = 1000
_ID = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True)
class Request:
    model: str
    task: Task
    replace: bool
    id: str

    @property
    def hash(self) -> str:
        # Defaults are left out, so that a release that adds a field still knows a retry.
        task = self.task
        given = {k: v for k, v in asdict(task).items() if v != getattr(type(task), k, ())}
        return key_of(json.dumps([self.model, task.kind, given, self.replace], sort_keys=True))


def find_retry(store: Store, request: Request) -> JobRecord | None:
    """The job that an earlier request with this id started."""
    job = store.jobs.get(_id_of("id", request.id)) if request.id else None
    return job and _same_request(job, request)


def start_job(store: Store, request: Request, inputs: Mapping[str, str]) -> JobRecord:
    """Queue a job, unless this request has started one already.

    The job's id follows from the request, so two servers that get it at once write one record.
    """
    model = request.model
    if request.id:
        id_ = _id_of("id", request.id)
    else:
        # A finished job is not reused if the operator's files may have changed since.
        unchanged = all(label_of(source) in inputs for _, source in request.task.sources())
        for run in itertools.count():
            id_ = _id_of(request.hash, sorted(inputs.items()), run)
            if (earlier := store.jobs.get(id_)) is None:
                break
            if not earlier.done or (
                unchanged and not request.replace and _still_served(store, earlier)
            ):
                return earlier

    unfinished = [job for job in store.jobs.all() if not job.done and job.id != id_]
    if len(unfinished) >= _MOST_UNFINISHED:
        raise ServerBusyError(f"{len(unfinished)} jobs are waiting already; try again later")
    if not request.replace:
        if store.models.find(model) is not None:
            raise store.models.taken(model)
        if rival := next((job for job in unfinished if job.model == model), None):
            raise AlreadyExistsError(
                f"job {rival.id} is already training a model {model!r}; choose another name, or "
                "cancel that job"
            )
    new = JobRecord(
        id=id_,
        kind=request.task.kind,
        task=json.loads(json.dumps(asdict(request.task))),
        model=model,
        replace=request.replace,
        request=request.hash,
        inputs=dict(inputs),
        created=time.time(),
    )
    store.create()
    return store.jobs.update(id_, lambda job: _same_request(job, request) if job else new)


def get_job(store: Store, id_: str) -> JobRecord:
    if not _ID.fullmatch(id_) or (job := store.jobs.get(id_)) is None:
        raise NotFoundError(f"the server has no job {id_[:100]!r}")
    return job


def cancel_job(store: Store, id_: str) -> JobRecord:
    """Its owner, on whichever server, sees the change and stops."""
    known = get_job(store, id_)

    def cancel(job: JobRecord | None) -> JobRecord:
        job = job or known
        if job.done or job.result is not None:
            return job
        return replace(job, state="cancelled", finished=time.time())

    job = store.jobs.update(id_, cancel)
    if job.state == "cancelled":
        clean_up(store, job)
    return job


def clean_up(store: Store, job: JobRecord) -> None:
    """Free what a finished job held."""
    store.remove_checkpoints(job.id)
    store.release([*job.inputs.values(), *([job.result["content"]] if job.result else [])])


def _still_served(store: Store, job: JobRecord) -> bool:
    entry = store.models.find(job.model) if job.state == "succeeded" else None
    return entry is not None and entry.details.get("job") == job.id


def _id_of(*parts: object) -> str:
    return key_of(json.dumps(parts))[:16]


def _same_request(job: JobRecord, request: Request) -> JobRecord:
    if job.request != request.hash:
        raise AlreadyExistsError(f"this request id started job {job.id}, with other settings")
    return job
