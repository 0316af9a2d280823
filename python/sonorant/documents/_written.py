"""Gives aligned words their punctuation back, from the transcript that they came from."""

import re
from collections.abc import Iterator, Sequence

from sonorant.documents._document import Document
from sonorant.results import Span, Word

_LETTER = re.compile(r"[^\W_]")
_PARAGRAPH = re.compile(r"\n[^\S\n]*\n")
_SENTENCE_END = re.compile(r"[.!?…。！？؟।][\W_]*$")
# An initial, or a title such as Mrs, which has no vowel.
_ABBREVIATION = re.compile(r"\W*(?:[A-HJ-Z]|(?:\w\.)+\w|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]+)\.\s*")
# Thai, Lao, Burmese, Khmer, kana and Han, with their punctuation.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3000-\u30ff\u3400-\u9fff\uff00-\uff9f]{2}"
)


def ends_sentence(written: str) -> bool:
    return bool(_SENTENCE_END.search(written)) and not _ABBREVIATION.fullmatch(written)


def spaced(words: Sequence[Word]) -> list[Span]:
    """Each word with the space after it, where its script has one."""
    spans = []
    for word, following in zip(words, [*words[1:], None], strict=False):
        is_joined = following is not None and (
            following.attached or _UNSPACED.fullmatch(word.label[-1:] + following.label[:1])
        )
        spans.append(Span(word.label + ("" if is_joined else " "), word.start, word.end))
    return spans


def as_written(
    words: Sequence[Word], document: Document, *, remarks: bool
) -> dict[int, list[list[Span]]] | None:
    """The paragraphs of each passage, by its index: each word with the signs and spaces around it.

    With `remarks`, labels and remarks stay beside their words. Words of the document that are not
    in `words` are left out. The result is `None` if `words` were not aligned with this document.
    """
    by_passage: dict[int, list[tuple[tuple[int, int], Word]]] = {}
    for word in words:
        if (place := document.find(word)) is None:
            return None
        by_passage.setdefault(document.passage_at(place[0]), []).append((place, word))
    text = document.text if remarks else document.speech
    return {
        index: list(_paragraphs(found, text, document.speech, *document.passages[index][:2]))
        for index, found in by_passage.items()
    }


def _paragraphs(
    found: Sequence[tuple[tuple[int, int], Word]], text: str, speech: str, first: int, last: int
) -> Iterator[list[Span]]:
    starts = [start for (start, _), _ in found]
    opening = text[first : starts[0]]
    if _LETTER.search(speech, first, starts[0]):
        opening = _around_unspoken(speech[first : starts[0]])[1]
    paragraph: list[Span] = []
    for ((_, end), word), start in zip(found, [*starts[1:], None], strict=True):
        gap = slice(end, last if start is None else start)
        if _LETTER.search(speech[gap]):
            closing, next_opening = _around_unspoken(speech[gap])
        else:
            cut = len(text[gap]) if start is None else _cut(text[gap], speech[gap])
            closing, next_opening = text[gap][:cut], text[gap][cut:]
        label = re.sub(r"\s+", " ", opening.lstrip() + word.label + closing)
        paragraph.append(Span(label, word.start, word.end))
        opening = next_opening
        if start is None or start < end or _PARAGRAPH.search(text[gap]):
            yield paragraph
            paragraph = []


def _around_unspoken(between: str) -> tuple[str, str]:
    """The signs that close the word before some unspoken ones, and those that open the next."""
    before, *_, after = _LETTER.split(between)
    return before[: _cut(before, before)].rstrip() + " ", after[_cut(after, after) :]


def _cut(between: str, speech: str) -> int:
    """Where the text between two words passes from the one to the other.

    What touches the next word, such as an opening quotation mark, belongs to it. So does a remark,
    unless punctuation follows it.
    """
    if paragraph := _PARAGRAPH.search(between):
        return paragraph.end()
    remark = next((k for k, sign in enumerate(between) if sign != speech[k]), len(between))
    if re.search(r"[.,;:!?…]", speech[remark:]):
        remark = len(between)
    spaces = re.finditer(r"\s+", between[:remark])
    return max((space.end() for space in spaces), default=len(between))
