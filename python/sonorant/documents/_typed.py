"""What people type beside the words: speakers' labels, remarks, timestamps and line-end hyphens."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from sonorant.documents._document import REMOVED, Document, Passage, removed

_CLOCK = r"\d{1,2}:[0-5]\d(?::[0-5]\d)?(?:[.,:]\d{1,3})?"
_TIME = rf"{_CLOCK}(?: *(?:-->|[-–]) *{_CLOCK})?"
_ENCLOSED_TIME = rf" ?(?:\[{_TIME}\]|\({_TIME}\)|<{_TIME}>|#{_CLOCK}-\d#)"
_TIMESTAMP = re.compile(rf"{_ENCLOSED_TIME}|^ *{_TIME} *$|\b0\d:[0-5]\d:[0-5]\d\b", re.MULTILINE)
# Once, this may be a time of day.
_LEADING_TIME = re.compile(rf"^ *{_TIME}(?: *[-–:])?[ \t]+", re.MULTILINE)
_TIMIT_RANGE = re.compile(r"0 [1-9]\d{3,} +(?=\S[^\n]*\s*\Z)")
_HYPHEN = re.compile(r"(?<![^\W\d_])([^\W\d_]++)([-\u2010])( *\n[ \t]*)(?=([^\W\d_]++))")

_NAME = r"[^\W_][\w.'’-]{0,24}(?: [\w#][\w.'’-]{0,24}){0,3}"
# As transcription services head a turn: a name and a time, on a line of their own.
_NAME_AND_TIME = re.compile(rf"^({_NAME})([ \t]+{_CLOCK} *)$", re.MULTILINE)
_LABEL = re.compile(
    rf"^[ \t]*+(?:[-–—]|>>+)? *+(?:\[({_NAME})\]|\**({_NAME}))(?: ?[(\[][^()\[\]\n]{{1,30}}[)\]])?"
    r"\** ?(?::\**(?!\S)|：|\t)|^[ \t]*+([QA])\.(?=\s)",
    re.MULTILINE,
)
_NUMBERED_SPEAKER = re.compile(r"(?i:speaker|spk|channel)[ _-]?(?:\d{1,3}|[A-Z])")
_NEW_SPEAKER = re.compile(r"^[ \t]*+(?:[-–—] |>>)", re.MULTILINE)
_REMARK = re.compile(
    r"\[[^\[\]]{0,300}+\]|\{[^{}\n]{0,80}+\}|<[^\s<>\d][^<>\n]{0,40}+>|\(\([^()]{0,300}+\)\)"
    r"|\((?:\.+|\d{0,2}\.\d|\?+)\)|[♪♫]|>>+"
)
_PARENTHESIS = re.compile(r"[(（]([^()（）]{1,80}+)[)）]")
_LONGEST_REMARK = 5


def without_timestamps(text: str) -> str:
    """Plain text at the same length, with its timestamps removed."""
    if samples := _TIMIT_RANGE.match(text):
        return removed(samples) + text[samples.end() :]
    if ":" not in text:
        return text
    headings = Counter(found[1] for found in _NAME_AND_TIME.finditer(text))
    if headings.total() > 1 and all(map(_is_capitalised, headings)):
        text = _NAME_AND_TIME.sub(lambda found: f"{found[1]}:".ljust(len(found[0]), REMOVED), text)
    times = [found[0] for found in _LEADING_TIME.finditer(text)]
    if len(times) > 1 and (times[0].lstrip().startswith("0") or 2 * len(times) > text.count("\n")):
        text = _LEADING_TIME.sub(removed, text)
    return _TIMESTAMP.sub(removed, text)


def without_line_end_hyphens(text: str, is_word: Callable[[str], bool] | None) -> str:
    """Plain text at the same length, with the words that were broken at line ends made whole.

    The hyphen stays where the text has that compound elsewhere, or where `is_word` knows both
    halves but not the whole.
    """
    if not _HYPHEN.search(text):
        return text
    compounds = set(re.findall(r"(?<!\w)(?=(\w++-\w++))", text.lower()))

    def joined(found: re.Match[str]) -> str:
        head, hyphen, line_end, tail = found.groups()
        if not (tail[0].islower() or (head + tail).isupper()):
            return found[0]
        head_, tail = head.lower(), tail.lower()
        is_compound = f"{head_}-{tail}" in compounds or (
            is_word is not None and not is_word(head_ + tail) and is_word(head_) and is_word(tail)
        )
        return head + (hyphen if is_compound else REMOVED) + REMOVED * len(line_end)

    return _HYPHEN.sub(joined, text)


def with_speakers_and_remarks(document: Document) -> Document:
    """Divides the passages at speakers' labels, and takes labels and remarks out of the speech."""
    labels = [] if document.has_intervals else _labels(document)
    pieces, position = [], 0
    for label in labels:
        pieces += [document.text[position : label.start()], _blank(label)]
        position = label.end()
    speech = _REMARK.sub(_blank, "".join(pieces) + document.text[position:])
    is_prose = document.format == "text" and not labels
    speech = _PARENTHESIS.sub(lambda m: _blank(m) if _is_remark(m, is_prose) else m[0], speech)
    passages = tuple(_turns(document, labels)) if labels else document.passages
    return replace(document, speech=speech, passages=passages)


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", found[0])


def _is_remark(found: re.Match[str], is_prose: bool) -> bool:
    """Round brackets in prose are mostly read aloud, unless they stand between sentences."""
    inside = found[1]
    if len(inside) < 2 or inside.isdigit():  # Such as the number of an item in a list.
        return False
    if len(inside.split()) > _LONGEST_REMARK or re.search(r"[.!?]", inside):
        return not is_prose and inside.isupper()
    before = found.string[max(found.start() - 8, 0) : found.start()].rstrip(" ")
    return not is_prose or not before or before[-1] in ".!?…\n"


def _name(label: re.Match[str]) -> str:
    return label[1] or label[2] or label[3]


def _is_capitalised(name: str) -> bool:
    words = name.split()
    return name[0].isalpha() and not (name[0].islower() or words[-1][0].islower())


def _labels(document: Document) -> list[re.Match[str]]:
    """Of the line beginnings that look like `Name:`, those that the whole text bears out."""
    text = document.text
    found = list(_LABEL.finditer(text))
    if not found:
        return []
    uses = Counter(map(_name, found))
    has_questions = {"Q", "A"} <= uses.keys()

    def is_likely(label: re.Match[str]) -> bool:
        name = _name(label)
        if label[3]:  # `A.` may be an initial.
            return has_questions
        if label[0].endswith("\t"):
            return uses[name] > 1 or (max(uses.values()) > 1 and _is_capitalised(name))
        is_repeated = uses[name] > 1 and " " not in name
        return _is_capitalised(name) or is_repeated or bool(_NUMBERED_SPEAKER.fullmatch(name))

    found = list(filter(is_likely, found))
    if not found:
        return []
    is_text = document.format == "text"
    # A label on a line of its own and the line below it count as one.
    count = len(re.findall(r"\S.*(?:(?<=:)\s*\n.*)?", text)) if is_text else len(document.passages)
    recurring = {name for name in map(_name, found) if uses[name] > 1}
    opens = len(re.findall(r"\S.*", text[: found[0].start()])) < 10
    is_dialogue = len(found) > 1 and (
        2 * len(found) > count or (recurring and len(uses) > 1 and (opens or not is_text))
    )
    if is_dialogue:
        return found
    # Alone, `Note:` or `CHAPTER ONE:` is likelier to be read aloud than `HOST:` or `Speaker 1:`.
    return [m for m in found if _is_plain_label(_name(m), text, is_text=is_text)]


def _is_plain_label(name: str, text: str, *, is_text: bool) -> bool:
    if _NUMBERED_SPEAKER.fullmatch(name):
        return True
    return name.isupper() and not (is_text and (" " in name or not text.lstrip().startswith(name)))


def _turns(document: Document, labels: Sequence[re.Match[str]]) -> Iterator[Passage]:
    """A label holds until the next one or, in subtitles, until a dash or `>>` marks a new voice."""
    changes: dict[int, str | None] = {}
    if document.format != "text":
        changes = dict.fromkeys(mark.start() for mark in _NEW_SPEAKER.finditer(document.text))
    changes |= {label.start(): _name(label) for label in labels}
    pending = sorted(changes, reverse=True)
    speaker: str | None = None
    for passage in document.passages:
        while pending and pending[-1] < passage.last:
            offset = pending.pop()
            if changes[offset] != speaker or document.format == "text":
                if document.text[passage.first : offset].strip():
                    yield _credited(passage._replace(last=offset), speaker)
                    passage = passage._replace(first=offset)
                speaker = changes[offset]
        yield _credited(passage, speaker)


def _credited(passage: Passage, speaker: str | None) -> Passage:
    if speaker is None or passage.speaker not in (None, speaker):
        return passage
    return passage._replace(speaker=speaker, labelled=True)
