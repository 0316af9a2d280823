"""From the rows of a manifest, whatever its syntax, to utterances."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sonorant._textfile import tables
from sonorant.corpus._files import Files
from sonorant.corpus._utterance import Utterance, ids_for, part_id
from sonorant.errors import InputError

# A line's number, and its values by the keys of `COLUMNS`.
Row = tuple[int, Mapping[str, str]]

COLUMNS = {
    "audio": tables.AUDIO,
    "text": tables.TEXT,
    "speaker": tables.SPEAKER,
    "id": "id utt(erance)?id",
    "channel": "audiochannel",
    **{time: f"({names}){tables.SECONDS}" for time, names in tables.TIMES.items()},
    **{f"{time}_ms": f"({names})(ms(ec)?|milliseconds)" for time, names in tables.TIMES.items()},
}

_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def utterances_of(path: Path, rows: Sequence[Row], files: Files) -> list[Utterance]:
    # Common Voice keeps its audio in `clips`; NeMo also looks in the working folder.
    folders = [path.parent, *filter(files.has, [path.parent / "clips"]), Path()]
    found, written = [], []
    marks = _decimal_marks(rows)
    uses = Counter(row.get("audio") for _, row in rows)
    for line, row in rows:
        with files.item(path, line):
            if not row.get("audio"):
                raise InputError("no audio file is named")
            _check_thousands(row, marks)
            audio = files.find(row["audio"], folders)
            utterance = _utterance(files.allowed(audio), row, is_shared=uses[row["audio"]] > 1)
            found.append((line, utterance))
            written.append(audio)

    utterances = []
    first_lines: dict[str, int] = {}
    defaults = _default_ids(written, [utterance for _, utterance in found])
    for default, (line, utterance) in zip(defaults, found, strict=True):
        id_ = utterance.id or default
        with files.item(path, line):
            if (first := first_lines.setdefault(id_, line)) != line:
                raise InputError(f"{id_!r} is already on line {first}")
            utterances.append(replace(utterance, id=id_))
    return utterances


def seconds(text: str, meaning: str) -> float:
    """A number with a decimal point or comma, or a time such as `1:02:03.5`."""
    if clock := _CLOCK.fullmatch(text):
        minutes = 60 * int(clock[1] or 0) + int(clock[2])
        return round(60 * minutes + seconds(clock[3], meaning), 9)
    digits = text.replace(grouped[1], "") if (grouped := _GROUPED.fullmatch(text)) else text
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"the {meaning} must be a number of seconds, not {text[:40]!r}")
    return value


def channel_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,3}", text):
        raise InputError(f"the channel must be a number, counted from 0, not {text[:40]!r}")
    return int(text)


def check_order(start: float | None, end: float | None) -> None:
    if end is not None and end <= (start or 0):
        raise InputError(f"the segment from {start or 0:g} s to {end:g} s is empty")


def _time(row: Mapping[str, str], name: str) -> float | None:
    if row.get(name):
        return seconds(row[name], name)
    return seconds(row[f"{name}_ms"], name) / 1000 if row.get(f"{name}_ms") else None


def _times_in(row: Mapping[str, str]) -> Iterator[str]:
    return (text for name, text in row.items() if name.removesuffix("_ms") in tables.TIMES)


def _decimal_marks(rows: Sequence[Row]) -> set[str]:
    """Those of the times that leave no doubt about it."""
    times = (text for _, row in rows for text in _times_in(row))
    sure = (text for text in times if not _MAYBE_THOUSANDS.fullmatch(text))
    return {mark for text in sure for mark in re.findall("[.,]", text)[-1:]}


def _check_thousands(row: Mapping[str, str], marks: set[str]) -> None:
    for text in _times_in(row):
        if (found := _MAYBE_THOUSANDS.fullmatch(text)) and marks and found[1] not in marks:
            raise InputError(
                f"{text} may be a fraction or thousands, since other times have another decimal "
                "mark; write times without a thousands separator"
            )


def _utterance(audio: Path, row: Mapping[str, str], *, is_shared: bool) -> Utterance:
    start, end = _time(row, "start"), _time(row, "end")
    # Beside a whole file, a duration is only a rounded description, and not always in seconds.
    is_part = is_shared or "start" in row or "start_ms" in row
    if end is None and is_part and (duration := _time(row, "duration")) is not None:
        end = round((start or 0) + duration, 9)
    check_order(start, end)
    channel = channel_number(row["channel"]) if row.get("channel") else None
    id_, speaker = row.get("id", ""), row.get("speaker") or None
    return Utterance(id_, audio, row.get("text"), speaker, start=start, end=end, channel=channel)


def _default_ids(paths: Sequence[Path], utterances: Sequence[Utterance]) -> list[str]:
    """Several parts of one file are numbered. A part that is listed twice gets one id."""
    parts: dict[str, dict[object, int]] = {}
    numbers = []
    for id_, utterance in zip(ids_for(paths), utterances, strict=True):
        known = parts.setdefault(id_, {})
        part = (utterance.start or 0, utterance.end, utterance.channel)
        numbers.append((id_, known.setdefault(part, len(known) + 1)))
    return [part_id(id_, number) if len(parts[id_]) > 1 else id_ for id_, number in numbers]
