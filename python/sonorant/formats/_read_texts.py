"""Transcripts without times, one to a line: `id<TAB>text`, Kaldi's `text`, and NIST's trn."""

import re

from sonorant._textfile import tables
from sonorant._textfile.fields import ParseError, numbered, shown
from sonorant.errors import InputError
from sonorant.formats._choices import InputFormat
from sonorant.formats._parsing import Collector, Transcripts

TRN_ID = re.compile(r"\(\s*([^()\s]+)(?:\s+[-0-9.]+)?\s*\)$")  # Sphinx adds a score.

_COLUMNS = {
    "id": "id utt(erance)?id utt(erance)? key",
    "audio": tables.AUDIO,
    "speaker": tables.SPEAKER,
    "text": f"{tables.TEXT} ref(erence)? hyp(othesis)?",
}
_NUMBERED_ID = re.compile(r"(?=\S*\d)(?=\S*[^\W\d])\S+")
_ALTERNATIVES = re.compile(r"\{[^{}/]*/[^{}]*\}")


def find_header(lines: list[str]) -> tables.Header | None:
    """A header that names a text and whose it is."""
    return tables.find_header(
        lines, _COLUMNS, lambda found: "text" in found and found.keys() & {"id", "audio"}
    )


def parse_tsv(text: str) -> Transcripts:
    """An id and a text, or a table whose header has `id`, `text` and perhaps `speaker`."""
    lines = tables.lines_of(text)
    header = find_header(lines)
    if not header or "id" not in header.columns:
        delimiter = "\t" if "\t" in text else tables.delimiter_of(lines) or "\t"
        header = tables.without_header(lines, delimiter, {"id": 0, "text": 1})
    collector = Collector(InputFormat.TSV)
    for line, cells in tables.rows(lines, header):
        try:
            tables.check_width(cells, header)
        except InputError as error:
            raise ParseError(line, str(error)) from error
        # An editor may have trimmed the tab that follows the id of an empty text.
        if len(cells) == 1 and len(cells[0].split()) > 1:
            cause = f"expected an id, {header.delimiter!r} and the text, not {shown(cells[0])}"
            raise ParseError(line, cause)
        collector.add(line, *header.pick(cells, "id", "text", "speaker"))
    pairs = collector.found.by_id.items()
    if not header.cells and 2 * sum(_are_swapped(id, str(said)) for id, said in pairs) > len(pairs):
        raise InputError("the texts seem to come before their ids; add the header text, id")
    return collector.found


def _are_swapped(id: str, text: str) -> bool:
    return " " in id and not re.search(r"\d", id) and bool(_NUMBERED_ID.fullmatch(text))


def parse_kaldi(text: str) -> Transcripts:
    collector = Collector(InputFormat.KALDI)
    for number, line in numbered(text):
        id, *rest = line.split(maxsplit=1)
        collector.add(number, id, "".join(rest))
    return collector.found


def parse_trn(text: str) -> Transcripts:
    """`text (id)`. As in sclite, the speaker is what precedes the id's first `-` or `_`."""
    collector = Collector(InputFormat.TRN)
    for number, line in numbered(text, comments=";;"):
        found = TRN_ID.search(line)
        if found is None:
            raise ParseError(number, "a trn line must end with its id in brackets, as in (sp1_u1)")
        words, id = line[: found.start()].strip(), found[1]
        refuse_alternatives(number, words)
        speaker, *rest = re.split("[-_]", id, maxsplit=1)
        collector.add(number, id, words, speaker if rest else None)
    return collector.found


def refuse_alternatives(line: int, words: str) -> None:
    if choice := _ALTERNATIVES.search(words):
        cause = f"alternatives such as {shown(choice[0])} are not supported; keep one of them"
        raise ParseError(line, cause)
