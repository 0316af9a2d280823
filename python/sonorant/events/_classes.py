"""Class sets: which phones count as the same event."""

import os
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Self, TypeAlias

from sonorant._runtime.options import check_choice
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring import load_label_map

PAUSE = "h#"
# How other corpora write a pause.
_PAUSES = {"", "-", "_", "#", PAUSE, "pau", "sil", "sp", "SIL", "<sil>", "<sp>", "silence"}
_ANY = "*"
# Ties, diacritics and modifier letters, none of which changes a phone's class.
_MARKS = ("Mn", "Lm", "Sk")
_FIRST_CLOSURE = "tcl"


@dataclass(frozen=True)
class ClassSet:
    """A map from phones to the classes that a detector tells apart.

    A phone that is not listed is tried in the other case and without stress digits or diacritics,
    so `AH0` is `ah` and `tʲ` is `t`. An unlisted pause (`sil`, `sp`, no label) goes where the
    listed pauses do, and so does an unlisted closure (`bcl`). `*` stands for every other phone, and
    as a class it leaves the phone as it is.
    """

    mapping: Mapping[str, str]

    def __post_init__(self) -> None:
        if not self.mapping:
            raise InputError("a class set needs at least one phone")
        for phone, name in self.mapping.items():
            if name.split() != [name]:
                raise InputError(f"{phone!r} needs one class, without spaces, not {name!r}")
        object.__setattr__(self, "mapping", MappingProxyType(dict(self.mapping)))

    @classmethod
    def load(cls, source: str | os.PathLike[str], *, encoding: str | None = None) -> Self:
        """A bundled set by its name, or a file whose lines are a phone and its class."""
        if isinstance(source, str) and source in _bundled():
            return cls(_bundled()[source])
        if not Path(source).is_file():
            raise InputError(
                f"{str(source)[:100]!r} is neither a file nor a class set ({', '.join(_bundled())})"
            )
        mapping = load_label_map(Path(source), encoding=encoding)
        try:
            return cls(mapping)
        except InputError as error:
            raise InputError(f"{source}: {error}") from error

    @classmethod
    def bundled(cls, name: str) -> Self:
        """A bundled set. Unlike `load`, it never takes `name` for a path."""
        check_choice("class set", name, _bundled())
        return cls(_bundled()[name])

    @classmethod
    def of(cls, classes: "Classes") -> "ClassSet":
        """A class set from itself, its mapping, its name or its file."""
        if isinstance(classes, ClassSet):
            return classes
        return cls(classes) if isinstance(classes, Mapping) else cls.load(classes)

    @staticmethod
    def names() -> list[str]:
        """The names of the bundled sets."""
        return list(_bundled())

    def get(self, phone: str) -> str | None:
        """The class of `phone`, if it has one."""
        mapping = self.mapping
        for form in (phone, phone.lower(), phone.upper(), _plain(phone)):
            if form in mapping:
                return phone if mapping[form] == _ANY else mapping[form]
        pause = next((mapping[label] for label in mapping if label in _PAUSES), None)
        if is_pause(phone):
            return pause or (PAUSE if mapping.get(_ANY) == _ANY else "silence")
        if _ANY in mapping:
            return phone if mapping[_ANY] == _ANY else mapping[_ANY]
        if is_closure(phone):
            return mapping.get(_FIRST_CLOSURE) or pause or "silence"
        return phone if phone in mapping.values() else None

    def classes_of(self, phones: Iterable[str]) -> list[str]:
        """The class of each phone. Raises `InputError`, naming all those that have none."""
        found = [(phone, self.get(phone)) for phone in phones]
        if unknown := sorted({phone for phone, name in found if name is None}):
            more = f" and {len(unknown) - 20} more" if len(unknown) > 20 else ""
            raise InputError(
                f"the class set has no class for {' '.join(unknown[:20])}{more}; give a file whose "
                "lines are a phone and its class"
            )
        return [name for _, name in found if name is not None]

    def apply(self, phones: Iterable[Span]) -> list[Span]:
        """Timed phones as events: each gets its class, and equal neighbours that touch merge."""
        phones, events = list(phones), list[Span]()
        labels = list({phone.label for phone in phones})
        names = dict(zip(labels, self.classes_of(labels), strict=True))
        for phone in phones:
            name = names[phone.label]
            if events and events[-1].label == name and phone.start - events[-1].end < 1e-6:
                events[-1] = replace(events[-1], end=phone.end)
            else:
                events.append(Span(name, phone.start, phone.end))
        return events


Classes: TypeAlias = str | os.PathLike[str] | Mapping[str, str] | ClassSet


def is_pause(phone: str) -> bool:
    return phone in _PAUSES


def is_closure(phone: str) -> bool:
    return len(phone) > 2 and phone.endswith("cl")


def _plain(phone: str) -> str:
    letters = unicodedata.normalize("NFD", phone.lower().rstrip("0123456789"))
    return "".join(c for c in letters if unicodedata.category(c) not in _MARKS) or phone


@cache
def _bundled() -> dict[str, dict[str, str]]:
    tables = tomllib.loads(Path(__file__).with_name("class_sets.toml").read_text("utf-8"))
    sets = {
        name: {phone: label for label, phones in table.items() for phone in phones.split()}
        for name, table in tables.items()
    }
    # Lee and Hon delete the glottal stop; an event model must give every frame a class.
    folded = {phone: name or "sil" for phone, name in load_label_map("timit-39").items()}
    return {**sets, "phones": {_ANY: _ANY}, "timit-39": {**folded, _ANY: _ANY}}
