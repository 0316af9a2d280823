"""What a language pack may hold, and a check that names the key at fault."""

import difflib
from dataclasses import dataclass
from typing import Any

FORMAT = 1


@dataclass(frozen=True)
class Table:
    """A table whose keys are free and whose values all have one shape."""

    values: object


# A dict stands for a table with fixed keys, a list for an array, a tuple for alternatives.
_WORDS = (str, [str])
_FORMS = dict.fromkeys(("zero", "one", "two", "few", "many", "other", "gender"), str)
_UNIT = {**_FORMS, "link": bool, "kind": str, "cents": _FORMS, "alone": bool}
_REWRITES = [[str]]

SCHEMA: dict[str, object] = {
    "format": int,
    "code": str,
    "name": str,
    "extends": str,
    "letters": {
        "fold": Table(str),
        "lower": Table(str),
        "joiners": str,
        "foreign": str,
        "extra": str,
        "names": Table(str),
        "words": str,
    },
    "words": {
        "common": str,
        "capitalised": str,
        "markers": str,
        "foreign": str,
        "ambiguous": str,
        "split_hyphens": bool,
        "proclitics": str,
        "enclitics": str,
        "elided": str,
        "interjections": str,
        "opposites": str,
    },
    "abbreviations": dict.fromkeys(("leading", "trailing", "numbered"), Table(_WORDS)),
    "acronyms": {"spelled": str, "pronounceable": str, "special": Table(_WORDS)},
    "symbols": Table(_WORDS),
    "characters": Table(str),
    "address_words": Table(str),
    "numbers": {
        "groups": [str],
        "decimals": [str],
        **dict.fromkeys(("point", "link", "per", "cents", "labels", "attributive"), str),
        "signs": Table(str),
        "range": _WORDS,
        "range_cues": _REWRITES,
        "max_digits": int,
        "whole_decimals": int,
        **dict.fromkeys(("year_cue", "ordinal_article", "adjectives"), str),
        "forms": Table([str]),
        "rulesets": Table(Table(str)),
    },
    "nouns": dict.fromkeys(("singular", "plural"), _REWRITES),
    "units": Table(_UNIT),
    "macros": Table(str),
    "tables": Table(Table(str)),
    "rules": [{"kind": str, "before": str, "match": str, "after": str, "say": _WORDS}],
    "written": {
        "numbers": Table([str]),
        "phrases": Table(Table(str)),
        "rules": [dict.fromkeys(("before", "say", "after", "write"), str)],
    },
    "grammar": Table(str),
    "say_as": Table(str),
    "mail": Table(str),
    "models": dict.fromkeys(("diacritics", "syllables", "stress", "g2p", "homographs"), str),
    "loans": {"language": str, "match": str, "rules": _REWRITES},
    "phones": {
        "inventory": str,
        "onsets": str,
        "symbols": Table(str),
        "aliases": Table(str),
        "marked": str,
        "homographs": [dict.fromkeys(("before", "match", "after", "say"), str)],
        "exceptions": Table(str),
        "respell": _REWRITES,
        "repairs": _REWRITES,
        "joins": _REWRITES,
        "rules": _REWRITES,
        "variants": _REWRITES,
        "letters": Table(str),
    },
    "voices": {"default": str, "mappings": [{"espeak": str, "rules": _REWRITES}]},
    "spelling": {
        "vowels": str,
        "weak_vowels": str,
        "diacritics": [str],
        "digraphs": [str],
        "onsets": [str],
        "unsplit_endings": [str],
    },
}

_NAMES = {str: "a string", int: "a whole number", bool: "true or false"}


def fault(value: Any, shape: Any = SCHEMA, key: str = "") -> str | None:
    """Why `value` does not have `shape`, or `None` if it has."""
    if isinstance(shape, tuple):
        faults = [fault(value, option, key) for option in shape]
        return faults[0] if all(faults) else None
    if isinstance(shape, type):
        return None if isinstance(value, shape) else f"{key} must be {_NAMES[shape]}"
    if isinstance(shape, list):
        if not isinstance(value, list):
            return f"{key} must be an array"
        if shape is _REWRITES and any(not isinstance(v, list) or len(v) != 2 for v in value):
            return f"each item of {key} must be a pair of strings"
        items = [(item, shape[0], f"{key}[{index + 1}]") for index, item in enumerate(value)]
    elif not isinstance(value, dict):
        return f"{key} must be a table"
    else:
        items = []
        for name, item in value.items():
            path = f"{key}.{name}".lstrip(".")
            if not name:
                return f"{key} has an empty key"
            if isinstance(shape, dict) and name not in shape:
                close = difflib.get_close_matches(name, shape, n=1)
                return f"{path} is not a known key" + (f"; try {close[0]}" if close else "")
            items.append((item, shape.values if isinstance(shape, Table) else shape[name], path))
    return next(filter(None, (fault(*item) for item in items)), None)
