"""Grouping tokens into sentences and paragraphs, and cutting long texts into blocks."""

from collections.abc import Iterator

import regex

from sonorant.text._document import PUNCTUATION, Token
from sonorant.text._reader import Reader

BLOCK = 20_000
SENTENCE_BREAK = "\x1e"

_ENDERS = frozenset(".!?…。！？؟।։።")
_SPACELESS_ENDERS = frozenset("。！？")
_OPENERS = frozenset("([{„«“‘¿¡「『")
_LOOK_AHEAD = 4
_PARAGRAPH = regex.compile(r"\n[^\S\n]*+\n|\r\r|[\f\u2029]")
_BREAK = regex.compile(f"{_PARAGRAPH.pattern}|{SENTENCE_BREAK}")
# Where to end a block, best first. Each is searched from the right.
_CUTS = tuple(
    regex.compile(f"(?r){pattern}")
    for pattern in (
        r"\n[^\S\n]{0,100}\n",
        r"\p{L}{4}[.!?][\"”»']? ?\r?\n",
        r"[\n\u2029\x1e]",
        r"\p{Ll}{5}[.!?] (?=\p{Lu})|[。！？]",
        r"\p{L}{4},? (?=\p{L}{4})",
        r"\s",
        r"(?s).(?=\P{M})",
    )
)


def blocks(text: str) -> Iterator[tuple[int, str]]:
    """Parts of at most `BLOCK` characters, with their offsets. They bound time and memory."""
    start = 0
    while len(text) - start > BLOCK:
        window = text[start : start + BLOCK]
        cuts = (cut.search(window, BLOCK // 4) for cut in _CUTS)
        length = next((match.end() for match in cuts if match), BLOCK)
        yield start, window[:length]
        start += length
    yield start, text[start:]


def line_batches(text: str) -> Iterator[str]:
    """`text` in parts of whole lines, which can be sent one by one whatever its length."""
    start = 0
    for offset, block in blocks(text):
        end = offset + len(block)
        if block.endswith("\n") or end == len(text):
            yield text[start:end]
            start = end


def breaks_paragraph(text: str, start: int, end: int) -> bool:
    return _PARAGRAPH.search(text, start, end) is not None


def split_sentences(text: str, tokens: list[Token], reader: Reader) -> list[list[Token]]:
    """The `tokens` of `text`, sentence by sentence."""
    sentences = []
    first = 0
    ending: Token | None = None
    has_breaks = bool(tokens) and _BREAK.search(text, tokens[0].start, tokens[-1].end) is not None
    end = 0
    for index, token in enumerate(tokens):
        if index and (ending or (has_breaks and token.start > end)):
            gap = text[end : token.start]
            if gap != " " and _BREAK.search(gap):
                starts = True
            elif ending is None or (not gap and _closes(token)):
                starts = False
            else:
                starts = _starts_sentence(tokens, first, index, ending, bool(gap), reader)
                ending = None
            if starts:
                sentences.append(tokens[first:index])
                first, ending = index, None
        end = token.end
        if token.text[-1:] in _ENDERS:
            ending = token
        elif ending and token.text in (",", ";", ":"):
            ending = None
    if tokens:
        sentences.append(tokens[first:])
    return sentences


def _closes(token: Token) -> bool:
    return token.kind == PUNCTUATION and token.text not in _OPENERS


def _starts_sentence(
    tokens: list[Token], first: int, index: int, ending: Token, spaced: bool, reader: Reader
) -> bool:
    """Whether `tokens[index]` starts a sentence, after one that began at `first`."""
    if not spaced:
        return ending.text in _SPACELESS_ENDERS
    ahead = (token for token in tokens[index : index + _LOOK_AHEAD] if token.kind != PUNCTUATION)
    word = next(ahead, None)
    if word is None:
        return index + _LOOK_AHEAD < len(tokens) and ending.kind == PUNCTUATION
    if ending.kind != PUNCTUATION:
        group = reader.abbreviations.group(ending.text)
        if group == "leading" or ending.kind == "letter" or not word.text[:1].isupper():
            return False
        is_common = word.text.lower() in reader.words.common
        return is_common or group == "trailing" or ending.kind in ("measure", "money", "number")
    opening = tokens[first]
    if index - first == 2 and ending.text == "." and opening.kind in ("number", "roman", "letter"):
        return False  # The number of an item in a list.
    if word.text[:1].islower():
        return ending.text in ".!?" and opening.text[:1].islower()
    return True
