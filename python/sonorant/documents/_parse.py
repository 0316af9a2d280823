"""Tells what kind of transcript a text is, and reads it or refuses it by name."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from sonorant.documents import _subtitles, _typed
from sonorant.documents._document import REMOVED, Document, Excerpt, assemble
from sonorant.documents._elan import elan_tiers
from sonorant.documents._praat import praat_tiers
from sonorant.documents._tiers import Tier, choose_tiers, excerpts_of
from sonorant.errors import InputError
from sonorant.results import Word

_HEAD = 20_000
_XML = r"(?:<[?!][^>]*+>\s*+)*+<"
# How each format begins. The first cue may have a few lines of title above it.
_BEGINNINGS = {
    "textgrid": r'(?:File type = )?"(?:ooTextFile|Praat chronological)',
    "elan": rf"{_XML}ANNOTATION_DOCUMENT\b",
    "ttml": rf"{_XML}(?:\w+:)?tt\b",
    "ass": r"(?:;.*\n)*+(?i:\[(?:Script Info|V4\+? Styles|Events)\])\s*\n",
    "srt": rf"WEBVTT\b|(?:.*\n){{0,20}}?(?=.{{0,40}}(?:-->|\d[.,]\d)){_subtitles.TIMES}",
}
_FORMAT = re.compile("|".join(f"(?P<{k}>{v})" for k, v in _BEGINNINGS.items()), re.MULTILINE)
_CUE_READERS = {
    "srt": _subtitles.timed_text_cues,
    "ass": _subtitles.ass_cues,
    "ttml": _subtitles.ttml_cues,
}

# Formats that must not pass for prose: by how they begin, or by what most of their lines are like.
_OTHER_BEGINNINGS = {
    "a binary Praat file": r"ooBinaryFile",
    "SAMI subtitles": r"(?i:<sami\b)",
    "HTML": rf"(?i:{_XML}(?:html|body)\b|<!doctype html)",
    "XML": r"<\?xml|<!DOCTYPE|<([\w:]++)[^<>]*+>\s*+<[\w:]++[^<>]*+>(?s:.*)</",
    "JSON": r'(?:\[\s*+)*+\{\s*+"[^"\n]*+"\s*+:|\[\s*+"[^"\n]*+"\s*+,',
    "MicroDVD or MPL2 subtitles": r"\{\d++\}\{\d*+\}|\[\d++\]\[\d*+\]",
    "Scenarist captions": r"Scenarist_SCC",
    "a CHAT transcript": r"@(?:UTF8|Begin)\b",
    "a Toolbox file": r"\\(?:_sh|id|ref) ",
    "an HTK master label file": r"#!MLF!#",
    "Festival labels": r"(?:.*\n){0,8}#\n\s*\d+\.\d+\s+\d+\s",
    "a document in Rich Text Format": r"\{\\rtf",
    "a table": r'(?i:"?(?:id|audio|path|speaker|start\w*)"?[\t;,](?:\S.*)?\b(?:text|sentence)\b)',
}
_SECONDS = r"\d++[.,]\d++"
_TIME = rf"(?:\d++:)*+{_SECONDS}|(?:\d++:)++\d++"
_OTHER_LINES = {
    "RTTM": r"(?:SPEAKER|SPKR-INFO|LEXEME)\s+\S+\s+\S+\s+(?:[\d.]+|<NA>)\s",
    "CTM": rf"\S+\s+(?:\d+|[A-Z])\s+{_SECONDS}\s+[\d.,]+\s+\S+(?:\s+\S+)?$",
    "STM": rf"\S+\s+(?:\d+|[A-Z])\s+\S+\s+[\d.]+\s+{_SECONDS}(?:\s|$)",
    "timed labels": rf"[\d.,]+\t[\d.,]+(?:\t|$)|(?:.*[\t;,])?\"?(?:{_TIME})\"?[\t;,]\"?(?:{_TIME})",
    "a table of ids and texts": r"(?!(?i:speaker))[^\s:]*[^\W\d][-_]?\d[^\s:]*\t",
    "NIST's trn": r".*\((?=\S*\d)\w+[-_][\w-]+\)$",
}
# One such line may be prose.
_OTHER_LINE_PAIRS = {
    "timed labels": rf"\d+\s+\d{{3,}}\s+\S|\d+,\d{{3,}},|[\d.,]+\s+{_SECONDS}\s",
    "Kaldi's list of ids and texts": r"(?=\S*\d{2})(?:[^\W_]+[-_]){2,}[^\W_]+\s",
}


def document_format(source: str) -> str:
    """`subtitles`, `textgrid` or `elan`, by how `source` begins; and otherwise `text`."""
    kind = _kind(source)
    return "subtitles" if kind in _CUE_READERS else kind


def parse_document(
    source: str,
    *,
    tier: str | None = None,
    phones: bool = False,
    is_word: Callable[[str], bool] | None = None,
    trust_text: bool = False,
) -> Document:
    """Find the speech in plain text, subtitles, a TextGrid or an ELAN file; refuse other formats.

    `tier` names the one tier to read. With `phones`, no sign is taken for a label or a remark.
    `is_word` says whether a word in lower case is known, so that a compound that is broken at the
    end of a line keeps its hyphen. With `trust_text`, no other format is suspected.
    """
    # Offsets stay as they are, and a carriage return is then no part of any line.
    source = source.replace(REMOVED, " ").replace("\r\n", " \n").replace("\r", "\n")
    kind = _kind(source)
    if tier is not None and kind not in ("textgrid", "elan"):
        raise InputError(f"there is no tier called {tier!r}, as only TextGrid and ELAN have tiers")
    if kind in ("textgrid", "elan"):
        tiers = choose_tiers(parse_tiers(source), ("sentences", "words", "unknown"), tier)
        excerpts = (excerpt for each in tiers for excerpt in excerpts_of(each))
        document = assemble(kind, sorted(excerpts, key=lambda excerpt: excerpt.start or 0))
        document = replace(document, from_words=tiers[0].content == "words")
    elif kind in _CUE_READERS:
        document = assemble("subtitles", _CUE_READERS[kind](source))
    else:
        if not trust_text:
            _refuse_other_formats(source)
        if not phones:
            source = _typed.without_line_end_hyphens(_typed.without_timestamps(source), is_word)
        document = assemble("text", [Excerpt([(0, source)])])
    return document if phones else _typed.with_speakers_and_remarks(document)


def aligned_document(source: str, words: Sequence[Word]) -> Document:
    """The document that `words` were aligned with, even if its tier was chosen by name."""
    if not (words and words[0].offsets and _kind(source) in ("textgrid", "elan")):
        return parse_document(source, trust_text=True)
    with suppress(InputError):
        if (document := parse_document(source)).find(words[0]):
            return document
    offset = words[0].offsets[0]
    names = (
        tier.name
        for tier in parse_tiers(source)
        if any(0 <= offset - start < len(text) for start, text in tier.pieces)
    )
    return parse_document(source, tier=next(names, None))


def parse_tiers(source: str) -> list[Tier]:
    """All the tiers of an ELAN file or a TextGrid."""
    return elan_tiers(source) if source.lstrip("\ufeff \n").startswith("<") else praat_tiers(source)


def _head(source: str) -> str:
    return source.lstrip("\ufeff \t\r\n")[:_HEAD]


def _kind(source: str) -> str:
    found = _FORMAT.match(_head(source))
    return next(name for name in _BEGINNINGS if found[name]) if found else "text"


def _refuse_other_formats(source: str) -> None:
    head = _head(source)
    lines = [line.strip()[:300] for line in head.split("\n", 50)[:50]]
    lines = [line for line in lines if line and not line.startswith(";;")]
    names = [name for name, pattern in _OTHER_BEGINNINGS.items() if re.match(pattern, head)]
    if re.search(r"\d", head):
        patterns = [*_OTHER_LINES.items(), *(_OTHER_LINE_PAIRS.items() if len(lines) > 1 else ())]
        for name, pattern in patterns:
            if 2 * sum(bool(re.match(pattern, line)) for line in lines) > len(lines):
                names.append(name)
    if names:
        raise InputError(
            f"this is {names[0]}, which is not read as the text of a recording; give plain text, "
            "subtitles (SRT, WebVTT, ASS, SBV or TTML), a TextGrid saved as text, or an ELAN file"
        )
