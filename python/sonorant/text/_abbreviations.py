"""Abbreviations by table, and whether their dot ends a sentence."""

import regex

from sonorant.languages import Language
from sonorant.text._patterns import any_of, unfolded
from sonorant.text._quantities import Piece
from sonorant.text._words import as_list

_HEAD = regex.compile(r"\p{L}{1,40}")
_WORD_GOES_ON = regex.compile(r"(?<=\p{L})['-]?[\p{L}\p{M}]")


class Abbreviations:
    """The pack's `leading`, `trailing` and `numbered` abbreviations.

    A key in lower case matches in any case; a key with capitals matches as it stands or all in
    capitals. A key that ends in `.?` matches with or without its dot.
    """

    def __init__(self, language: Language) -> None:
        tables = dict(language.table("abbreviations"))
        units = language.table("units")
        alone = {name: unit.get("other", "") for name, unit in units.items() if unit.get("alone")}
        tables["trailing"] = {**alone, **tables.get("trailing", {})}
        article = any_of(language.table("numbers").get("ordinal_article", "").split())
        self._number_follows = regex.compile(
            rf" ?\(?(?:\d|[IVX]{{1,7}}\b|\p{{Nl}}|{article} (?:\d+|[IVX]{{1,7}})-\p{{Ll}})"
        )
        self._by_head: dict[str, list[tuple[str, str, list[str]]]] = {}
        self._groups: dict[str, str] = {}
        for group in ("numbered", "leading", "trailing"):
            for key, says in unfolded(tables.get(group, {})).items():
                for form in (key[:-1], key[:-2]) if key.endswith(".?") else (key,):
                    if head := _HEAD.match(form):
                        entries = self._by_head.setdefault(head[0].lower(), [])
                        entries.append((form, group, as_list(says)))
                        self._groups[form.lower()] = group
        for entries in self._by_head.values():
            entries.sort(key=lambda entry: -len(entry[0]))

    def may_start(self, chunk: str) -> bool:
        """Whether an abbreviation may start a text that runs up to its first space as `chunk`."""
        if chunk.isalpha() and chunk.lower() not in self._by_head:
            return False
        return any(
            _is_written(form.partition(" ")[0], chunk, 0) for form, _, _ in self._entries(chunk, 0)
        )

    def _entries(self, text: str, position: int) -> list[tuple[str, str, list[str]]]:
        head = _HEAD.match(text, position)
        return self._by_head.get(head[0].lower(), []) if head else []

    def group(self, text: str) -> str | None:
        return self._groups.get(text.lower())

    def read(self, text: str, position: int) -> Piece | None:
        for form, group, says in self._entries(text, position):
            end = position + len(form)
            if _is_written(form, text, position) and (
                group != "numbered" or self._number_follows.match(text, end)
            ):
                return Piece(position, end, "abbreviation", says)
        return None


def _is_written(form: str, text: str, position: int) -> bool:
    written = text[position : position + len(form)]
    same = form in (written, written.lower()) or written == form.upper()
    return same and not _WORD_GOES_ON.match(text, position + len(form))
