"""Lets commands share a list of options, which Typer by itself cannot."""

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any


class OptionGroup:
    """Subclasses declare options as attributes, annotated as a command's parameters are."""

    def __init__(self, **values: object) -> None:
        vars(self).update(values)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the options of each parameter that is an `OptionGroup`, in place of that parameter.

    In the help, the optional ones come after the command's own.
    """
    groups: dict[str, tuple[type[OptionGroup], list[Parameter]]] = {}
    first: list[Parameter] = []
    last: list[Parameter] = []
    for name, own in inspect.signature(command).parameters.items():
        if isinstance(own.annotation, type) and issubclass(own.annotation, OptionGroup):
            groups[name] = own.annotation, _options(own.annotation)
            for option in groups[name][1]:
                (first if option.default is Parameter.empty else last).append(option)
        else:
            first.append(own.replace(kind=Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, (group, options) in groups.items():
            values[name] = group(**{option.name: values.pop(option.name) for option in options})
        command(**values)

    run.__signature__ = inspect.Signature(first + last)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in first + last}
    return run


def _options(group: type[OptionGroup]) -> list[Parameter]:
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
