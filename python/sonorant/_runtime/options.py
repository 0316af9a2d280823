"""What the options objects of all jobs have in common."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from sonorant.errors import InputError


@dataclass(frozen=True)
class Options:
    def updated(self, **changes: Any) -> Self:
        """A copy with these fields changed. A name that is no field gets a clear error."""
        names = [each.name for each in fields(self)]
        if unknown := [name for name in changes if name not in names]:
            raise TypeError(f"there is no option {unknown[0]!r}; choose from: {', '.join(names)}")
        return replace(self, **changes) if changes else self


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
