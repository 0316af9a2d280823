"""Finding and reading a language pack."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Self

from sonorant._textfile import read_text
from sonorant.errors import InputError
from sonorant.languages._schema import FORMAT, fault

_PACKS = Path(__file__).parent / "packs"
_CODE = re.compile(r"[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8}){0,4}")
_MOST_PARENTS = 8

# Typography that no language tells apart from the plain form.
_COMMON_FOLDS = {
    **dict.fromkeys("’ʼ", "'"),
    **dict.fromkeys("\u2010\u2011", "-"),
    **dict.fromkeys("\xa0\u2007\u2009\u200b\u202f", " "),
    **dict.fromkeys("\xad\u2060\ufeff", ""),
    **{ligature: unicodedata.normalize("NFKC", ligature) for ligature in "ﬀﬁﬂﬃﬄ"},
}


class Language:
    """A language's letters and rules. Get one from `load_language`.

    `code` is a BCP 47 tag, or `None` for no language.
    """

    def __init__(self, code: str | None, data: Mapping[str, Any]) -> None:
        self.code = code
        # The pack's tables, which all its users share. Empty for a language that has no pack.
        self._data = data
        self.name: str = data.get("name", code or "no language")
        # The pack's own code, which lacks the region where `ro-MD` falls back to `ro`.
        self.pack_code: str | None = data.get("code")
        self.reading_rules: Sequence[Mapping[str, Any]] = data.get("rules", ())
        letters = self.table("letters")
        self._folds: Mapping[str, str] = {**_COMMON_FOLDS, **letters.get("fold", {})}
        self._variants = re.compile(f"[{re.escape(''.join(self._folds))}]")
        self._folds_ascii = any(variant.isascii() for variant in self._folds)
        self._lower: Mapping[str, str] = letters.get("lower", {})

    @classmethod
    def from_tables(cls, code: str | None, tables: Mapping[str, Any]) -> Self:
        """The language whose `custom_tables` these were."""
        if cause := fault(tables):
            raise InputError(f"in its language pack, {cause}")
        return cls(code, tables)

    def with_models(self, models: Mapping[str, str]) -> Self:
        """The same language with these text models, by their kinds, in place of its own."""
        return type(self)(self.code, {**self._data, "models": {**self.table("models"), **models}})

    def custom_tables(self) -> Mapping[str, Any] | None:
        """The whole pack, for a model to store; `None` if the code alone loads it."""
        return None if self._data == load_language(self.code)._data else self._data

    def table(self, name: str) -> Mapping[str, Any]:
        """One table of the pack, such as `phones`. It is empty if the pack has none."""
        table: Mapping[str, Any] = self._data.get(name, {})
        return table

    def fold(self, text: str) -> str:
        """`text` in NFC, with one spelling for each letter, apostrophe and space. Case is kept."""
        if text.isascii() and not self._folds_ascii:
            return text
        text = unicodedata.normalize("NFC", text)
        return self._variants.sub(lambda match: self._folds[match[0]], text)

    def folds_in_place(self, text: str) -> bool:
        """Whether `fold` leaves every character of `text`, which is in NFC, at its offset."""
        return not any(len(new) != 1 and old in text for old, new in self._folds.items())

    def lower(self, text: str) -> str:
        """`text` folded and in lower case: the form in which words are looked up."""
        text = self.fold(text)
        for capital, small in self._lower.items():
            text = text.replace(capital, small)
        return text.lower()

    def __repr__(self) -> str:
        return f"<Language {self.name}>"


def bundled_languages() -> list[str]:
    """The codes of the packs that come with Sonorant."""
    return sorted(pack.name for pack in _PACKS.iterdir() if pack.is_dir())


def is_language_code(text: str) -> bool:
    """Whether `load_language` takes `text` for a code, and so reads no file of the caller's."""
    return _CODE.fullmatch(text) is not None


def check_language_code(text: str | None) -> None:
    """Refuse a path in place of a code, since a server reads no file that a client names."""
    if text and not is_language_code(text):
        raise InputError(
            f"{text[:80]!r} is not a language code such as ro or en-US; a pack can be given by "
            "its path only without a server"
        )


def primary_code(code: str) -> str:
    """Without any script or region: `pt` for `pt-BR`."""
    return re.split("[-_]", code)[0].lower()


def load_language(language: str | os.PathLike[str] | Language | None) -> Language:
    """The language with this code (`ro`, `en-US`), or the pack at this path.

    Any code is accepted, with or without a pack. A pack is a TOML file or a folder of them; write
    `./ro` for a folder whose name looks like a code. A pack is read again when its files change.
    """
    if isinstance(language, Language):
        return language
    if language is None or (isinstance(language, str) and is_language_code(language)):
        return _by_code(language)
    path = Path(language)
    return _by_path(path.resolve(), tuple(file.stat().st_mtime_ns for file in _files(path)))


@lru_cache(maxsize=64)
def _by_code(code: str | None) -> Language:
    if code is None:
        return Language(None, {})
    first, *rest = re.split("[-_]", code)
    tags = [first.lower(), *(tag.upper() if len(tag) == 2 else tag.title() for tag in rest)]
    for length in range(len(tags), 0, -1):
        if (name := "-".join(tags[:length])) in bundled_languages():
            return Language("-".join(tags), _bundled(name))
    return Language("-".join(tags), {})


@cache
def _bundled(name: str) -> dict[str, Any]:
    return _read(_PACKS / name)


@lru_cache(maxsize=16)
def _by_path(path: Path, _modified: tuple[int, ...]) -> Language:
    data = _read(path)
    if not is_language_code(data.get("code", "")):
        raise InputError(f'{path}: the pack needs a language code, such as code = "ro"')
    return Language(data["code"], data)


def _files(path: Path) -> list[Path]:
    files = sorted(path.glob("*.toml")) if path.is_dir() else [path]
    if not files or not files[0].exists():
        raise InputError(
            f"{str(path)!r} is neither a language code, such as ro or en-US, nor a language pack "
            "(a TOML file or a folder of them)"
        )
    return files


def _read(path: Path, depth: int = 0) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for file in _files(path):
        try:
            tables = tomllib.loads(read_text(file))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{file}: not valid TOML: {error}") from error
        if isinstance(version := tables.get("format"), int) and version > FORMAT:
            raise InputError(
                f"{file}: the pack has format {version}, and this release reads up to {FORMAT}; "
                "upgrade Sonorant"
            )
        if cause := fault(tables) or _long_fold(tables):
            raise InputError(f"{file}: {cause}")
        data = _merged(tables, data, first=False)
    if "format" not in data:
        raise InputError(f"{path}: the pack must state its format, as in format = {FORMAT}")
    home = path if path.is_dir() else path.parent
    for stage, model in data.get("models", {}).items():
        if model and (home / model).is_dir():
            data["models"][stage] = str((home / model).resolve())
    parent = data.pop("extends", None)
    if parent is None:
        return data
    if depth == _MOST_PARENTS:
        raise InputError(f"{path}: packs extend each other in a circle")
    base = _by_code(parent)._data if is_language_code(parent) else _read(home / parent, depth + 1)
    return _merged(data, base, first=True)


def _long_fold(tables: Mapping[str, Any]) -> str | None:
    variants = tables.get("letters", {}).get("fold", {})
    return next((f"letters.fold.{v} must be one character" for v in variants if len(v) > 1), None)


def _merged(own: Mapping[str, Any], base: Mapping[str, Any], *, first: bool) -> dict[str, Any]:
    """`own` laid over `base`. Its reading rules are added, ahead of the others if `first`."""
    merged = {**base, **own}
    for key in own.keys() & base.keys():
        if isinstance(own[key], dict) and isinstance(base[key], dict):
            merged[key] = _merged(own[key], base[key], first=first)
        elif key == "rules" and all(isinstance(rule, dict) for rule in own[key]):
            merged[key] = own[key] + base[key] if first else base[key] + own[key]
    return merged
