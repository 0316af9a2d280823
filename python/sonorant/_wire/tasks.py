"""Tasks. A task and its message have the same fields, so one conversion serves every kind."""

from typing import Any

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message

from sonorant._wire.errors import field
from sonorant._wire.spans import decode_time, encode_time
from sonorant.errors import InputError
from sonorant.jobs import KINDS, ServerData, ServerModel, Source, Task, restore_task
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


def encode_task(task: Task) -> pb.TrainingTask:
    message = pb.TrainingTask()
    inner: Message = getattr(message, task.kind)
    inner.SetInParent()
    for described in inner.DESCRIPTOR.fields:
        if (value := getattr(task, described.name)) is None:
            continue
        try:
            many = described.is_repeated
            encoded = [_encode(described, v) for v in value] if many else _encode(described, value)
            inner.MergeFrom(type(inner)(**{described.name: encoded}))
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{described.name} cannot be {value!r}: {error}") from error
    return message


def decode_task(message: pb.TrainingTask, *, of_job: bool = False) -> Task | None:
    """`None` if it is of no kind that this release knows. Unset fields get the task's defaults.

    The task `of_job` was accepted when the job was made, and is not checked again.
    """
    if (kind := message.WhichOneof("kind")) is None:
        return None
    inner: Message = getattr(message, kind)
    required = {name for name in KINDS[kind].__dataclass_fields__ if not hasattr(KINDS[kind], name)}
    fields: dict[str, Any] = dict.fromkeys(required)
    for described, value in inner.ListFields():
        with field(f"task.{kind}.{described.name}"):
            many = described.is_repeated
            decoded = [_decode(described, v) for v in value] if many else _decode(described, value)
        fields[described.name] = decoded
    with field(f"task.{kind}"):
        return restore_task(kind, fields) if of_job else KINDS[kind](**fields)


def _encode(described: Any, value: Any) -> Any:
    if described.enum_type is not None:
        choices = {name: number for number, name in _choices(described).items()}
        if value not in choices:
            raise InputError(
                f"unknown {described.name} {value!r}; choose from: {', '.join(choices)}"
            )
        return choices[value]
    if described.message_type is Duration.DESCRIPTOR:
        return encode_time(value)
    return value if described.message_type is None else encode_source(value)


def _decode(described: Any, value: Any) -> Any:
    if described.enum_type is not None:
        if value not in (choices := _choices(described)):
            raise InputError(f"this release knows no {described.name} with the number {value}")
        return choices[value]
    if isinstance(value, Duration):
        return decode_time(value)
    return decode_source(value) if isinstance(value, pb.Source) else value


def _choices(described: Any) -> dict[int, str]:
    """`GRAMMAR_WORD_PAIR` is `word-pair`."""
    unspecified, *values = described.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {v.number: v.name.removeprefix(prefix).lower().replace("_", "-") for v in values}
