"""Jobs, corpora and stored models: from a store's records, and to what a client returns."""

from datetime import UTC, datetime

from google.protobuf.timestamp_pb2 import Timestamp

from sonorant._store.formats import Entry, JobRecord
from sonorant._wire.fields import decode
from sonorant._wire.models import decode_model, encode_model
from sonorant._wire.tasks import decode_task, encode_task
from sonorant.errors import InputError
from sonorant.jobs import Job, StoredCorpus, StoredModel, restore_task
from sonorant.v1 import trainer_pb2 as pb

_STATE = "JOB_STATE_"


def encode_job(job: JobRecord) -> pb.Job:
    task = restore_task(job.kind, job.task)
    return pb.Job(
        id=job.id,
        model=job.model,
        task=encode_task(task) if task else None,
        state=pb.JobState.Value(_STATE + job.state.upper()),
        stage=job.stage,
        fraction=job.fraction,
        attempts=job.attempts,
        summary=job.summary if job.state == "succeeded" else "",
        error=job.error,
        create_time=_encode_time(job.created),
        finish_time=_encode_time(job.finished),
    )


def decode_job(job: pb.Job) -> Job:
    try:
        task = decode_task(job.task, of_job=True)
    except InputError:  # It has a choice that is newer than this release.
        task = None
    return decode(
        job,
        Job,
        task=task,
        created=_decode_time(job.create_time),
        finished=_decode_time(job.finish_time) if job.HasField("finish_time") else None,
    )


def encode_corpus(entry: Entry) -> pb.Corpus:
    return pb.Corpus(
        name=entry.name,
        file_count=entry.files,
        size_bytes=entry.size,
        digest=entry.digest,
        create_time=_encode_time(entry.created),
        expire_time=_encode_time(entry.expires),
    )


def decode_corpus(corpus: pb.Corpus) -> StoredCorpus:
    return decode(
        corpus,
        StoredCorpus,
        files=corpus.file_count,
        size=corpus.size_bytes,
        created=_decode_time(corpus.create_time),
        expires=_decode_time(corpus.expire_time) if corpus.HasField("expire_time") else None,
    )


def encode_stored_model(entry: Entry) -> pb.StoredModel:
    return pb.StoredModel(
        model=encode_model(entry.model_info()),
        digest=entry.digest,
        create_time=_encode_time(entry.created),
        job=entry.details.get("job", ""),
    )


def decode_stored_model(model: pb.StoredModel) -> StoredModel:
    return StoredModel(
        info=decode_model(model.model),
        digest=model.digest,
        created=_decode_time(model.create_time),
        job=model.job or None,
    )


def _encode_time(seconds: float | None) -> Timestamp | None:
    if seconds is None:
        return None
    time = Timestamp()
    time.FromMicroseconds(round(seconds * 1e6))
    return time


def _decode_time(time: Timestamp) -> datetime:
    return time.ToDatetime(UTC)
