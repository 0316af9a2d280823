"""The cues of SubRip, WebVTT, SBV, ASS and TTML subtitles."""

import html
import re
from collections.abc import Iterator
from itertools import pairwise

from sonorant._textfile.fields import ParseError, shown
from sonorant.documents._document import REMOVED, Excerpt, removed, unescaped

_CLOCK = r"(?:\d++:)?\d++:\d++(?:[.,:]\d++)?"
# SBV has only a comma between its two times.
TIMES = (
    rf"[^\S\n]*+({_CLOCK})(?:[^\S\n]*+(?:[-–—]{{1,3}} ?>|→)[^\S\n]*+|,(?=[\d:]++\.\d++[^\S\n]*$))"
    rf"({_CLOCK}).*"
)
_TIMES = re.compile(rf"^\ufeff?{TIMES}", re.MULTILINE)
_DAMAGED_TIMES = re.compile(r"^[^\S\n]*+(?:\d[\d:.,]*+ *+-->|.{0,20}--> *\d+:\d).*", re.MULTILINE)
_NUMBER_BELOW = re.compile(r"^\ufeff?[^\S\n]*+\d++\s*+\Z", re.MULTILINE)
_NUMBER_ABOVE_TIMES = re.compile(r"^[^\S\n]*+\d++[^\S\n]*+\n\Z", re.MULTILINE)
_VTT_IDENTIFIER = re.compile(r"\n[^\S\n]*+\n[^\n]++\n\Z")
_VTT_BLOCK = re.compile(r"\n[^\S\n]*+\n\ufeff?(?:NOTE|STYLE|REGION|WEBVTT)(?=\s)")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?[ \t]++([^<>\n]*+)>")
_VTT_TAG = r"</?[\w:][^<>\n]*+>"
# SubRip has no escapes, so anything else in angle brackets is text.
_SRT_TAG = r"</?(?i:[bcisuv]|em|strong|font|span|lang|ruby|\d[\d:.]*+)(?:[ .][^<>\n]*+)?>"
# Ruby text, ASS overrides, and the non-joiner with which we keep a label from being markup.
_OTHER_MARKUP = r"<rt>[^<>]*+(?:</rt>)?|\{\\[^{}\n]*+\}"
_VTT_MARKUP = re.compile(f"{_OTHER_MARKUP}|{_VTT_TAG}")
_SRT_MARKUP = re.compile(f"{_OTHER_MARKUP}|{_SRT_TAG}")
_ESCAPE = re.compile("(?<=[-<{&\\\\[])\u200c")
_LINE_BREAK = re.compile(r"<(?i:br) ?/?>|\[br\]|\\[Nn]")

_ASS_LINE = re.compile(r"^[^\S\n]*+(Format|Dialogue):[^\S\n]*+(.*)", re.MULTILINE)
_ASS_FIELDS = "layer start end style name marginl marginr marginv effect text"
# From \p1 to \p0 stand the coordinates of a drawing. Braces hold overrides or comments.
_ASS_MARKUP = re.compile(r"\{(?=[^{}]*\\p[1-9])[^{}]*+\}[^{]*+|\{[^{}]*+\}")

_TTML_CUE = re.compile(r"<((?:\w+:)?p)\b([^<>]*+)(?<!/)>((?:[^<]++|<(?!/?\1\b))*+)</\1>")
_TTML_MARKUP = re.compile(r"<!--[^<>]*+>|<[^<>]*+>")
_WORD = re.compile(rf"[^\s{REMOVED}]\S*+")


def timed_text_cues(source: str) -> list[Excerpt]:
    """SubRip, WebVTT and SBV. A cue runs to the next one, even across blank lines."""
    is_vtt = source.lstrip("\ufeff \n").startswith("WEBVTT")
    found = list(_TIMES.finditer(source))
    for damaged in _DAMAGED_TIMES.finditer(source):
        if not _TIMES.match(damaged[0]):
            line = source.count("\n", 0, damaged.start()) + 1
            raise ParseError(line, f"expected the two times of a cue, not {shown(damaged[0])}")
    is_numbered = bool(found and _NUMBER_BELOW.search(source, 0, found[0].start()))
    cues = []
    for times, following in pairwise([*found, None]):
        assert times is not None
        body = source[times.end() : following.start() if following else None]
        endings = [_VTT_BLOCK] if is_vtt else []
        if following and is_vtt:
            endings.append(_VTT_IDENTIFIER)
        if following:
            endings.append(_NUMBER_BELOW if is_numbered and not is_vtt else _NUMBER_ABOVE_TIMES)
        ends = (ending.start() for pattern in endings if (ending := pattern.search(body)))
        body = body[: min(ends, default=None)]
        start, end = _seconds(times[1]), _seconds(times[2])
        for offset, voice, text in _voices(body):
            text = (_VTT_MARKUP if is_vtt else _SRT_MARKUP).sub(removed, _line_breaks(text))
            text = _ESCAPE.sub(removed, unescaped(text))
            cues.append(Excerpt([(times.end() + offset, text)], voice, start, end))
    return _without_repeats(cues)


def ass_cues(source: str) -> list[Excerpt]:
    """ASS and SSA, whose events may stand in any order."""
    names, cues = _ASS_FIELDS.split(), []
    for found in _ASS_LINE.finditer(source):
        if found[1] == "Format":
            listed = [name.strip() for name in found[2].lower().split(",")]
            names = listed if listed[-1] == "text" else names
            continue
        event = dict(zip(names, found[2].split(",", len(names) - 1), strict=False))
        start, end = (_seconds(event.get(name, "")) for name in ("start", "end"))
        if "text" not in event or start is None or end is None:
            line = source.count("\n", 0, found.start()) + 1
            raise ParseError(line, f"expected {', '.join(names)}, not {shown(found[2])}")
        text = _line_breaks(_ASS_MARKUP.sub(removed, event["text"])).replace("\\h", " " + REMOVED)
        speaker = (event.get("name") or event.get("actor", "")).strip() or None
        cues.append(Excerpt([(found.end() - len(text), text)], speaker, start, end))
    return _without_repeats(sorted(cues, key=lambda cue: cue.start or 0))


def ttml_cues(source: str) -> list[Excerpt]:
    """TTML and DFXP. Times in frames or ticks are left unknown."""
    if not re.search(r"</(?:\w+:)?tt>", source):
        raise ParseError(source.count("\n") + 1, "the TTML never ends; is it cut off?")
    cues = []
    for found in _TTML_CUE.finditer(source):
        attributes = dict(re.findall(r"""\b(begin|end|agent)=["']([^"']*)""", found[2]))
        text = re.sub(r"\s+", lambda space: " ".ljust(len(space[0]), REMOVED), found[3])
        text = unescaped(_TTML_MARKUP.sub(removed, _line_breaks(text)))
        start, end = (_seconds(attributes.get(name, "")) for name in ("begin", "end"))
        cues.append(Excerpt([(found.start(3), text)], attributes.get("agent"), start, end))
    return _without_repeats(cues)


def _seconds(time: str) -> float | None:
    if plain := re.fullmatch(r"(\d{1,9}(?:\.\d+)?)s", time):
        return float(plain[1])
    clock = re.fullmatch(r"(?:(\d{1,5}):)?(\d{1,5}):(\d{1,2})(?:[.,:](\d+))?", time.strip())
    if clock is None:
        return None
    minutes = 60 * int(clock[1] or 0) + int(clock[2])
    return round(60 * minutes + float(f"{clock[3]}.{clock[4] or 0}"), 9)


def _line_breaks(text: str) -> str:
    return _LINE_BREAK.sub(lambda found: "\n".ljust(len(found[0]), REMOVED), text)


def _voices(body: str) -> Iterator[tuple[int, str | None, str]]:
    """A cue's text, cut before each `<v Name>` but the first."""
    voices = list(_VOICE.finditer(body))
    starts = [0, *(voice.start() for voice in voices[1:])]
    names = [html.unescape(voice[1]).strip() or None for voice in voices] or [None]
    for name, (start, end) in zip(names, pairwise([*starts, len(body)]), strict=True):
        yield start, name, body[start:end]


def _without_repeats(cues: list[Excerpt]) -> list[Excerpt]:
    """Keeps each word once where captions roll or grow, or a cue is drawn several times."""
    cues = [cue for cue in cues if _WORD.search(cue.pieces[0][1])]
    if not cues:
        return []
    texts = [cue.pieces[0][1] for cue in cues]
    words = [text.replace(REMOVED, "").split() for text in texts]
    carried = [0] + [
        _carried(texts[k - 1], words[k]) if _follows_at_once(cues[k - 1], cues[k]) else 0
        for k in range(1, len(cues))
    ]
    # People repeat themselves too, but not in one cue out of three.
    continued = sum(0 < count < len(own) for count, own in zip(carried, words, strict=True))
    has_word_times = any(REMOVED * len("<00:00.000>") in text for text in texts)
    rolls = 3 * continued >= len(cues) - 1 and continued > (0 if has_word_times else 1)
    kept: list[Excerpt] = []
    for k, cue in enumerate(cues):
        is_redrawn = k and words[k] == words[k - 1] and _is_redrawn(cues[k - 1], cue)
        if is_redrawn or (rolls and carried[k] == len(words[k])):
            kept[-1] = kept[-1]._replace(end=cue.end)
        elif rolls and carried[k]:
            new = [word.start() for word in _WORD.finditer(texts[k])][carried[k]]
            kept.append(cue._replace(pieces=[(cue.pieces[0][0] + new, texts[k][new:])]))
        else:
            kept.append(cue)
    return kept


def _carried(before: str, words: list[str]) -> int:
    """How many of `words` repeat the last lines of the cue before."""
    lines = [line.split() for line in before.replace(REMOVED, "").split("\n") if line.strip()][-8:]
    tails = ([word for line in lines[first:] for word in line] for first in range(len(lines)))
    return next((len(tail) for tail in tails if words[: len(tail)] == tail), 0)


def _follows_at_once(before: Excerpt, cue: Excerpt) -> bool:
    return (cue.start or 0) - (before.end or 0) < 0.5


def _is_redrawn(before: Excerpt, cue: Excerpt) -> bool:
    """Whether equal words are a second layer, or the same cue with another word highlighted."""
    if before.end is None or cue.start is None or before.speaker != cue.speaker:
        return False
    differs = before.pieces[0][1].strip() != cue.pieces[0][1].strip()
    is_marked = REMOVED in before.pieces[0][1] + cue.pieces[0][1]
    return cue.start < before.end - 0.05 or (
        is_marked and differs and cue.start < before.end + 0.05
    )
