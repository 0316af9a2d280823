"""Label maps and lists of homophones, as files."""

import os
import re
from pathlib import Path

from sonorant._textfile import plain, read_text, tables
from sonorant.errors import InputError

_BUNDLED = Path(__file__).parent / "maps"
_COLUMNS = {"label": "labels? phon(e|eme)s?", "replacement": "replacements? class(es)?"}


def load_label_map(
    source: str | os.PathLike[str], *, encoding: str | None = None
) -> dict[str, str]:
    """Read a map whose lines are a label and what replaces it; nothing, to delete the label.

    Two are bundled, by name: `"timit-39"` folds TIMIT's 61 phones as Lee and Hon (1989) do, and
    `"timit-events"` turns them into `silence`, `fricative`, `stop` and `sonorant`.
    """
    bundled = {path.stem: path for path in sorted(_BUNDLED.iterdir())}
    path = bundled.get(source, source) if isinstance(source, str) else source
    if not Path(path).exists():
        raise InputError(f"{source} is neither a file nor a bundled map ({', '.join(bundled)})")
    mapping: dict[str, str] = {}
    lines = tables.lines_of(plain(read_text(path, encoding)))
    header = tables.find_header(lines, _COLUMNS, lambda found: len(found) == 2)
    start, delimiter = header[:2] if header else (0, tables.delimiter_of(lines) or "\t")
    for number, line in enumerate(lines[start:], start + 1):
        cells = tables.cells_of(line, delimiter)
        if header:
            cells = [""] if header.is_repeated(cells) else header.pick(cells, *_COLUMNS)
        if " " in cells[0] and any(cells[1:]):
            raise InputError(f"{source}, line {number}: only single labels can be replaced")
        if fields := " ".join(cells).split():
            label, replacement = fields[0], " ".join(fields[1:])
            if mapping.setdefault(label, replacement) != replacement:
                raise InputError(
                    f"{source}, line {number}: {label!r} already becomes {mapping[label]!r}"
                )
    return mapping


def load_homophones(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> list[tuple[str, ...]]:
    """Read groups of words that count as equal: one a line, in columns or with spaces between."""
    lines = tables.lines_of(plain(read_text(path, encoding)))
    return [group for line in lines if (group := tuple(re.findall(r'[^\s,;"]+', line)))]
