"""What the options objects of all jobs have in common, and the checks of their values."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from numbers import Real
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


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    if value not in (choices := list(choices)):
        raise InputError(f"unknown {name} {value!r:.100}; choose from: {', '.join(choices)}")


def check_range(name: str, value: Any, least: float, most: float, unit: str = "") -> None:
    """Refuse NaN and what is no number, too. `None` stands for a default, and passes."""
    is_number = isinstance(value, Real)
    if value is not None and not (is_number and least <= value <= most):
        bounds = f"from {least} to {most} {unit}".rstrip()
        raise InputError(f"{name} must be {bounds}, not {value!r:.100}")


def check_seed(seed: int) -> None:
    check_range("seed", seed, 0, 2**64 - 1)
