"""Tells a file's format from its name and its content."""

import re
from collections.abc import Callable

from sonorant._textfile import tables
from sonorant._textfile.fields import NUMBER
from sonorant._textfile.tables import HEADER_WITHIN
from sonorant.corpus import is_manifest
from sonorant.documents import document_format
from sonorant.errors import InputError
from sonorant.formats._choices import InputFormat
from sonorant.formats._read_labels import MLF_MARK, label_table
from sonorant.formats._read_texts import TRN_ID, find_header

_BY_SUFFIX = {
    ".ctm": InputFormat.CTM,
    ".stm": InputFormat.STM,
    ".rttm": InputFormat.RTTM,
    ".eaf": InputFormat.ELAN,
    ".trn": InputFormat.TRN,
    ".textgrid": InputFormat.TEXTGRID,
    ".mlf": InputFormat.HTK,
    ".rec": InputFormat.HTK,
    ".phn": InputFormat.TIMIT,
    ".wrd": InputFormat.TIMIT,
}
_SAMPLE_LINES = 200

_WHOLE_TIMES = re.compile(r"[0-9]+\s+[0-9]{3,}\s+\S")
_SECONDS = re.compile(rf"(?=\S*[.,]|\S+\s+\S*[.,]){NUMBER}\s+{NUMBER}(\s|$)|\\\t")
_FRACTION = re.compile(r"[-+\d\s\";,]*?\d(?:\.\d|,\d+[\t;\"]|[eE][-+]?\d)")
_CTM = re.compile(rf"\S+\s+\S+\s+(?=\S*\.){NUMBER}\s+{NUMBER}\s+\S|;;")
_CTM_WORD = re.compile(rf"\S+\s+\S+\s+{NUMBER}\s+{NUMBER}\s+\S+(\s+{NUMBER})?$|;;")
_STM = re.compile(rf"\S+ +(\d+|[A-Z]) +\S+ +{NUMBER} +(?=\S*\.){NUMBER}( |$)|;;")
_RTTM = re.compile(r"(SPEAKER|SPKR-INFO)\s+\S+\s+\S+\s+([\d.,]+|<NA>)\s")
_AUDIO_KEY = re.compile(r'\A(?!.*"id"\s*:).*?"audio\w*"\s*:', re.DOTALL)
# Such as utt1 or 84-121123-0000, but not 1st or 1984.
_KALDI_ID = re.compile(r"(?:[^\W\d]\w*\d|(?=\S*\d)[^\W_]+(?:[-_]+[^\W_]+)+)(?:\s|$)")
_LONGEST_ID = 200


def detect_format(text: str, suffix: str) -> InputFormat:
    """`suffix` is the name's ending in lower case, after that of any compression is removed."""
    top = "\n".join(text.lstrip().split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    head = tables.lines_of(top)
    lines = [line.strip() for line in head if line.strip()]
    first, is_table = lines[0] if lines else "", suffix in (".tsv", ".csv")

    def mostly(test: Callable[[str], object]) -> bool:
        """A few damaged lines must be named by the parser, and not change the format."""
        return 2 * sum(bool(test(line[:_LONGEST_ID])) for line in lines) > len(lines)

    if (kind := document_format(text)) != "text":
        return InputFormat.TEXT if kind == "subtitles" else InputFormat(kind)
    if first == MLF_MARK:
        return InputFormat.HTK
    if suffix in (".json", ".jsonl") or re.match(r'\{\s*"', first):
        return InputFormat.MANIFEST if _AUDIO_KEY.search(top) else InputFormat.JSON
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if mostly(_RTTM.match):
        return InputFormat.RTTM
    if mostly(_STM.match) and not mostly(_CTM_WORD.match):
        return InputFormat.STM
    if suffix == ".lab" and "#" in lines[:HEADER_WITHIN] and re.match(rf"{NUMBER}\s", lines[-1]):
        return InputFormat.FESTIVAL
    if header := find_header(head):
        return InputFormat.MANIFEST if "audio" in header.columns else InputFormat.TSV
    labels = label_table(head)
    if is_manifest(head if is_table else lines[:1]) and not (labels and labels.cells):
        return InputFormat.MANIFEST
    # Whole numbers alone may be ids, samples or the text itself.
    if labels and (labels.cells or mostly(_FRACTION.match)):
        return InputFormat.AUDACITY
    if is_table:
        is_lj_speech = suffix == ".csv" and first.count("|") == 2
        return InputFormat.MANIFEST if is_lj_speech else InputFormat.TSV
    if mostly(_SECONDS.match):
        return InputFormat.AUDACITY
    if suffix == ".lab":  # HTK's, or else a plain transcript, as forced aligners take it.
        return InputFormat.HTK if mostly(_WHOLE_TIMES.match) else InputFormat.TEXT
    if mostly(_CTM.match):
        return InputFormat.CTM
    if len(lines) > 1 and all(map(_WHOLE_TIMES.match, lines)):
        raise InputError("these times may be samples or 100 ns; name the format, timit or htk")
    if lines and 2 * sum(map(_has_id_and_tab, head)) > len(lines):
        return InputFormat.TSV
    ids = [found[1] for line in lines if (found := TRN_ID.search(line[-_LONGEST_ID:]))]
    if 2 * sum(bool(re.search(r"[\d_-]", id)) and not id.isdigit() for id in ids) > len(lines):
        return InputFormat.TRN
    distinct = len({line.split()[0] for line in lines})
    if len(lines) > 1 and 2 * distinct > len(lines) and all(_is_kaldi(line) for line in lines):
        return InputFormat.KALDI
    if len(lines) > 1 and (delimiter := tables.delimiter_of(lines)):
        ids = [tables.cells_of(line, delimiter)[0] for line in lines if line.strip(delimiter)]
        if len(set(ids)) == len(ids) and all(_is_kaldi(id) and " " not in id for id in ids):
            return InputFormat.TSV
    return InputFormat.TEXT


def _has_id_and_tab(line: str) -> bool:
    id, tab, text = line.partition("\t")
    return bool(tab and id.strip() and (text.strip() or " " not in id)) and not id.endswith(":")


def _is_kaldi(line: str) -> bool:
    return _KALDI_ID.match(line[:_LONGEST_ID]) is not None
