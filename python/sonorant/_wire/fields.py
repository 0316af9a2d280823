"""Converts a dataclass to the message with the same fields, and back.

Seconds are a `Duration`, and a string or a `StrEnum` is an enum's value without its prefix. A field
that may hold one of several classes is the `oneof` of its name. `None` is an unset field, and an
unset field gets the class's default. A default other than zero therefore needs `optional`.
"""

from collections.abc import Callable, Container, Hashable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from sonorant._runtime.options import check_choice
from sonorant._wire.errors import field
from sonorant._wire.lexicon import decode_lexicon, encode_lexicon
from sonorant._wire.spans import decode_span, decode_time, encode_span, encode_time
from sonorant.errors import InputError, SonorantError

_Message = TypeVar("_Message", bound=Message)
_Value = TypeVar("_Value")

# The messages that are not converted by their fields, by name: the way there, and the way back.
CONVERTERS: dict[str, tuple[Callable[[Any], Message], Callable[[Any], Any]]] = {
    "Duration": (encode_time, decode_time),
    "Span": (encode_span, decode_span),
    "Lexicon": (encode_lexicon, decode_lexicon),
}


def encode(value: Any, kind: type[_Message], **instead: Any) -> _Message:
    """`value` is a dataclass or a mapping. `instead` adds fields, or replaces or drops its own."""
    if not isinstance(value, Mapping):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    message: _Message = kind()
    for name, item in {**value, **instead}.items():
        if item is None:
            continue
        if (described := _field_for(kind.DESCRIPTOR, name, item)) is None:
            raise InputError(f"{kind.DESCRIPTOR.name} has no field {name!r}")
        try:
            message.MergeFrom(kind(**{described.name: _encode_field(described, item)}))
        except SonorantError:
            raise
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{name} cannot be {item!r:.60}: {error}") from error
    return message


def decode(message: Message, kind: type[_Value], path: str = "", **instead: Any) -> _Value:
    """With a `path`, errors blame the field under it. Fields that `kind` lacks are skipped."""
    values, paths = decode_fields(message, kind, path, skip=instead)
    try:
        return kind(**values | instead)
    except SonorantError as error:
        # The classes' own checks begin their messages with the field's name, or with `unknown`.
        with _blaming(paths.get(str(error).removeprefix("unknown ").partition(" ")[0], path)):
            raise


def decode_fields(
    message: Message, kind: type, path: str = "", skip: Container[str] = ()
) -> tuple[dict[str, Any], dict[str, str]]:
    """The keywords that `decode` gives to `kind`, and the path of each."""
    hints, required = _shape(cast(Hashable, kind))
    present = {described.name for described, _ in message.ListFields()}
    values, paths = dict.fromkeys(required), {}
    for described in message.DESCRIPTOR.fields:
        group = described.containing_oneof
        name = group.name if group and group.name in hints else described.name
        wanted = described.name in present or (name in required and not described.has_presence)
        if wanted and name in hints and name not in skip:
            paths[name] = f"{path}.{described.name}" if path else ""
            with _blaming(paths[name]):
                item = getattr(message, described.name)
                values[name] = _decode_field(described, item, hints[name])
    return values, paths


def _blaming(path: str) -> AbstractContextManager[None]:
    return field(path) if path else nullcontext()


@cache
def _shape(kind: Any) -> tuple[dict[str, Any], list[str]]:
    """The type of each field, and the fields that have no default."""
    hints, own = get_type_hints(kind), fields(kind)
    required = [f.name for f in own if f.default is MISSING and f.default_factory is MISSING]
    if not kind.__dataclass_params__.init:  # Its own constructor may have more defaults.
        required = required[:1]
    return {each.name: hints[each.name] for each in own}, required


def _field_for(message: Any, name: str, value: Any) -> Any:
    if name not in message.oneofs_by_name:
        return message.fields_by_name.get(name)
    members = message.oneofs_by_name[name].fields
    return next((each for each in members if each.message_type.name == type(value).__name__), None)


def _encode_field(described: Any, value: Any) -> Any:
    if (entry := _map_values(described)) is not None:
        return {key: _encode_one(entry, item) for key, item in value.items()}
    if described.is_repeated:
        return [_encode_one(described, item) for item in value]
    return _encode_one(described, value)


def _encode_one(described: Any, value: Any) -> Any:
    if described.enum_type is not None:
        choices = {name: number for number, name in _choices(described).items()}
        check_choice(described.name, name := str(value).replace("_", "-"), choices)
        return choices[name]
    if (inner := described.message_type) is None:
        return value
    if inner.name in CONVERTERS:
        return CONVERTERS[inner.name][0](value)
    return encode(value, GetMessageClass(inner))


def _decode_field(described: Any, value: Any, hint: Any) -> Any:
    if (entry := _map_values(described)) is not None:
        return {key: _decode_one(entry, value[key], hint) for key in sorted(value)}
    if described.is_repeated:
        return tuple(_decode_one(described, item, hint) for item in value)
    return _decode_one(described, value, hint)


def _decode_one(described: Any, value: Any, hint: Any) -> Any:
    classes = _classes(hint)
    if described.enum_type is not None:
        if (name := _choices(described).get(value)) is None:
            raise InputError(f"this release knows no {described.name} with the number {value}")
        enums = (each for each in classes if issubclass(each, Enum))
        return next((each[name.replace("-", "_").upper()] for each in enums), name)
    if (inner := described.message_type) is None:
        return value
    if inner.name in CONVERTERS:
        return CONVERTERS[inner.name][1](value)
    if not (classes := [each for each in classes if is_dataclass(each)]):
        return {each.name: item for each, item in value.ListFields()}
    return decode(value, next((c for c in classes if c.__name__ == inner.name), classes[0]))


def _map_values(described: Any) -> Any:
    """If the field is a map, the description of its values."""
    inner = described.message_type
    return inner.fields_by_name["value"] if inner and inner.GetOptions().map_entry else None


def _classes(hint: Any) -> list[type]:
    """The classes that a type names, as in `tuple[A | B, ...] | None`."""
    if get_origin(hint) is None:
        return [hint] if isinstance(hint, type) else []
    return [each for argument in get_args(hint) for each in _classes(argument)]


def _choices(described: Any) -> dict[int, str]:
    """`GRAMMAR_WORD_PAIR` is `word-pair`."""
    unspecified, *values = described.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {v.number: v.name.removeprefix(prefix).lower().replace("_", "-") for v in values}
