"""Lets commands share a list of options, which Typer by itself cannot, and guards their outputs."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import Field, fields, is_dataclass
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from sonorant.cli.output.guard import Guard, Writes

_REPLACE = Parameter(
    "replace",
    Parameter.KEYWORD_ONLY,
    default=False,
    annotation=Annotated[
        bool,
        typer.Option(
            "--replace",
            help="Let an output replace an input, a recording, a transcript or a model.",
        ),
    ],
)


class OptionGroup:
    """Subclasses declare options as attributes, annotated as a command's parameters are."""

    def __init__(self, **values: object) -> None:
        vars(self).update(values)

    def given(self) -> dict[str, Any]:
        """The options that have a value, as keywords for the class whose fields they are."""
        return {name: value for name, value in vars(self).items() if value is not None}


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Offer the options of each `OptionGroup` parameter, and `--replace` for a `Guard` parameter.

    A dataclass serves as a group too, if each field's metadata holds keywords of `typer.Option`.
    The guard has checked the options that are marked with `Writes` when the function starts.
    """
    own = list(inspect.signature(function).parameters.values())
    options = list(_flattened(own))

    @functools.wraps(function)
    def run(**values: Any) -> None:
        guard = Guard(function.__name__, replace=values.get("replace", False))
        outputs = []
        for option in options:
            given, kind = values[option.name], written_by(option)
            for value in given if isinstance(given, list) else [given]:
                if kind and value not in (None, "-"):
                    outputs.append((Path(value), kind))
                elif not kind and isinstance(value, Path | str):
                    guard.add_input(value)
        guard.check_options(outputs)
        function(**_arguments(own, values, guard))

    run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in options}
    return run


def written_by(option: Parameter) -> Writes | None:
    return next((note for note in get_args(option.annotation) if isinstance(note, Writes)), None)


def _flattened(parameters: Iterable[Parameter]) -> Iterator[Parameter]:
    """The command's own options come first in the help."""
    later: list[Parameter] = []
    for parameter in parameters:
        if parameter.annotation is Guard:
            later.append(_REPLACE)
        elif members := _members(parameter):
            later += _flattened(members)
        else:
            yield parameter.replace(kind=Parameter.KEYWORD_ONLY)
    yield from {option.name: option for option in later}.values()


def _arguments(own: Iterable[Parameter], values: dict[str, Any], guard: Guard) -> dict[str, Any]:
    def value(parameter: Parameter) -> Any:
        if members := _members(parameter):
            return parameter.annotation(**_arguments(members, values, guard))
        return guard if parameter.annotation is Guard else values[parameter.name]

    return {parameter.name: value(parameter) for parameter in own}


def _members(parameter: Parameter) -> list[Parameter]:
    """The options of a group, and none for any other parameter."""
    group = parameter.annotation
    if is_dataclass(group):
        return list(map(_of_field, fields(group)))
    if not (isinstance(group, type) and issubclass(group, OptionGroup)):
        return []
    declared: dict[str, Any] = {}
    for base in reversed(group.__mro__):
        declared |= inspect.get_annotations(base)
    return [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=getattr(group, name, Parameter.empty),
            annotation=annotation,
        )
        for name, annotation in declared.items()
    ]


def _of_field(field: Field[Any]) -> Parameter:
    kind: Any = list[str] if field.type == Sequence[str] else field.type
    if not is_dataclass(kind):
        kind = Annotated[kind, typer.Option(f"--{field.name.replace('_', '-')}", **field.metadata)]
    return Parameter(field.name, Parameter.KEYWORD_ONLY, default=field.default, annotation=kind)
