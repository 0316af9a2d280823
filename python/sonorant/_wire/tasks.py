"""Tasks. A task and its message have the same fields, so one conversion serves every kind."""

from sonorant._wire.fields import CONVERTERS, decode, decode_fields, encode
from sonorant.errors import InputError
from sonorant.jobs import ServerData, ServerModel, Source, Task, restore_task, task_types
from sonorant.v1 import training_task_pb2 as pb


def encode_source(source: Source) -> pb.Source:
    if isinstance(source, ServerModel):
        return pb.Source(model=source.name)
    assert isinstance(source, ServerData)
    return pb.Source(corpus=source.corpus, path=source.path)


def decode_source(source: pb.Source) -> ServerData | ServerModel:
    if source.corpus:
        return ServerData(source.corpus, source.path)
    if not source.model or source.path:
        raise InputError("give either `corpus`, with or without `path`, or `model`")
    return ServerModel(source.model)


CONVERTERS["Source"] = encode_source, decode_source


def encode_task(task: Task) -> pb.TrainingTask:
    return encode({task.kind: task}, pb.TrainingTask)


def decode_task(message: pb.TrainingTask, *, of_job: bool = False) -> Task | None:
    """`None` if it is of no kind that this release knows. Unset fields get the task's defaults.

    The task `of_job` was accepted when the job was made, and is not checked again.
    """
    if (kind := message.WhichOneof("kind")) is None:
        return None
    inner, cls = getattr(message, kind), task_types()[kind]
    if of_job:
        return restore_task(kind, decode_fields(inner, cls)[0])
    return decode(inner, cls, f"task.{kind}")
