"""Finds the speech in a transcript that is subtitles or a TextGrid."""

import html
import re

_TIMES = r"[^\S\n]*+(?:\d++:)?\d++:\d++(?:[.,:]\d++)?[^\S\n]*-->.*"
# The first cue may have a few lines of title above it.
_SUBTITLES = re.compile(rf"\ufeff?\s*+(?:WEBVTT\b|(?:.*\n){{0,8}}?{_TIMES})")
_TEXTGRID = re.compile(r'\ufeff?\s*File type = "ooTextFile')
# A cue's text runs to a blank line, or to the next cue's number and times.
_CUE = re.compile(
    rf"^\ufeff?{_TIMES}((?:\n(?!(?:\d++[^\S\n]*+\n)?{_TIMES})[^\S\n]*\S.*)*)", re.MULTILINE
)
# Tags, positions in braces, descriptions of sounds in brackets, and notes of music.
_NOT_SPOKEN = re.compile(r"</?[\w.:]+(?: [^<>\n]*)?>|\{\\[^{}\n]*\}|\[[^\[\]]*\]|[♪♫]")
_ENTITY = re.compile(r"&#?\w+;")
_HOLE = "\0"
_STRING = re.compile(r'"((?:[^"]|"")*+)"')


def is_textgrid(text: str) -> bool:
    return _TEXTGRID.match(text) is not None


def is_subtitles(text: str) -> bool:
    return _SUBTITLES.match(text) is not None


def spoken_part(text: str) -> str:
    """`text` with spaces in place of its markup, so that offsets into the two are the same."""
    if is_textgrid(text):
        kept = [(m.start(1), m[1].replace('""', '" ')) for m in _STRING.finditer(text)]
    elif is_subtitles(text):
        kept = [(m.start(1), _plain(m[1])) for m in _CUE.finditer(text)]
    else:
        return text
    pieces, position = [], 0
    for start, piece in kept:
        pieces += [_blank(text[position:start]), piece]
        position = start + len(piece)
    return "".join([*pieces, _blank(text[position:])])


def _blank(markup: str) -> str:
    return re.sub(r"[^\n]", " ", markup)


def _plain(cue: str) -> str:
    cue = _NOT_SPOKEN.sub(lambda match: _HOLE * len(match[0]), cue)
    cue = _ENTITY.sub(lambda match: html.unescape(match[0]).ljust(len(match[0]), _HOLE), cue)
    return re.sub(r"\S+", _closed_up, cue)


def _closed_up(word: re.Match[str]) -> str:
    """Holes inside a word move behind it: `<i>Hi</i>,` is still `Hi,`."""
    lead = len(word[0]) - len(word[0].lstrip(_HOLE))
    return (" " * lead + word[0].replace(_HOLE, "")).ljust(len(word[0]))
