"""What the elements of an SSML document ask of the speech, in the order of the text."""

import math
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from sonorant.errors import InputError, LimitError
from sonorant.synthesis._options import FASTEST, LOUDEST, SLOWEST
from sonorant.text import SsmlTag, ssml_tags

LONGEST_BREAK_SECONDS = 60

_STRENGTHS = {"none": 0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.7, "x-strong": 1.2}
_RATES = {"x-slow": 0.5, "slow": 0.75, "medium": 1, "default": 1, "fast": 1.4, "x-fast": 2}
_VOLUMES = {"x-soft": -12, "soft": -6, "medium": 0, "default": 0, "loud": 4, "x-loud": 8}
_QUANTITY = re.compile(r"([+-]?)(\d{1,9}(?:\.\d*)?|\.\d+) ?(ms|s|%|db|)", re.ASCII)
# The front end obeys most of these, and the rest mean nothing for the sound.
_UNREPORTED = frozenset(
    [
        "speak",
        "p",
        "s",
        "lang",
        "say-as",
        "sub",
        "phoneme",
        "w",
        "token",
        "desc",
        "meta",
        "metadata",
    ]
)


@dataclass(frozen=True)
class Pause:
    seconds: float


@dataclass(frozen=True)
class Mark:
    name: str


@dataclass(frozen=True)
class Style:
    """The `speed` and the `gain` in decibels, from here on."""

    speed: float
    gain: float


class Prosody:
    """Reads the whole document at once, so that a wrong value is refused before any sound."""

    def __init__(self, document: str | None, style: Style) -> None:
        self.style = style
        self.ignored: dict[str, None] = {}
        self._cues: deque[tuple[int, Pause | Mark | Style]] = deque()
        styles = [style]
        for tag in ssml_tags(document) if document else ():
            if tag.name == "prosody":
                styles = [*styles, _restyled(styles, tag)] if tag.opens else styles[:-1]
                self._cues.append((tag.offset, styles[-1]))
                unknown = sorted(tag.attributes.keys() - {"rate", "volume"})
                self.ignored.update(dict.fromkeys(f"<prosody {name[:40]}>" for name in unknown))
            elif tag.opens and tag.name == "break":
                self._cues.append((tag.offset, _pause(tag)))
            elif tag.opens and tag.name == "mark":
                if "name" not in tag.attributes:
                    raise InputError(f"{tag.where}: <mark> needs the attribute name")
                self._cues.append((tag.offset, Mark(tag.attributes["name"])))
            elif tag.name not in _UNREPORTED:
                self.ignored[f"<{tag.name[:40]}>"] = None

    def advance(self, offset: float) -> Iterator[Pause | Mark]:
        """Pass the elements before `offset`, and set `style` to what holds there."""
        while self._cues and self._cues[0][0] < offset:
            cue = self._cues.popleft()[1]
            if isinstance(cue, Style):
                self.style = cue
            else:
                yield cue


def _pause(tag: SsmlTag) -> Pause:
    if "time" not in tag.attributes:
        if (strength := _value(tag, "strength") or "medium") not in _STRENGTHS:
            _refuse(tag, "strength", ", ".join(_STRENGTHS))
        return Pause(_STRENGTHS[strength])
    match = _QUANTITY.fullmatch(_value(tag, "time"))
    if not match or match[1] == "-" or match[3] not in ("s", "ms"):
        _refuse(tag, "time", "a time such as 250ms or 1.5s")
    seconds = float(match[2]) / (1000 if match[3] == "ms" else 1)
    if seconds > LONGEST_BREAK_SECONDS:
        raise LimitError(f"{tag.where}: a break may last {LONGEST_BREAK_SECONDS} s at most")
    return Pause(seconds)


def _restyled(styles: list[Style], tag: SsmlTag) -> Style:
    """A word such as `slow` counts from the call's own style, and a number from the present one."""
    own, speed, gain = styles[0], styles[-1].speed, styles[-1].gain
    if (rate := _value(tag, "rate")) in _RATES:
        speed = own.speed * _RATES[rate]
    elif (match := _QUANTITY.fullmatch(rate)) and match[3] in ("%", ""):
        change = float(match[1] + match[2]) / (100 if match[3] else 1)
        speed *= 1 + change if match[1] else change
    elif rate:
        _refuse(tag, "rate", f"a share such as 80% or +20%, or {', '.join(_RATES)}")
    if (volume := _value(tag, "volume")) in _VOLUMES:
        gain = own.gain + _VOLUMES[volume]
    elif volume == "silent":
        gain = -math.inf
    elif (match := _QUANTITY.fullmatch(volume)) and match[3] == "db":
        gain += float(match[1] + match[2])
    elif match and match[3] in ("%", ""):  # SSML 1.0 counts the amplitude, from 0 to 100.
        share = float(match[1] + match[2]) / 100 + bool(match[1])
        gain = (gain if match[1] else own.gain) + 20 * math.log10(share) if share > 0 else -math.inf
    elif volume:
        _refuse(tag, "volume", f"a change such as -6dB, or silent, {', '.join(_VOLUMES)}")
    return Style(min(max(speed, SLOWEST), FASTEST), min(gain, LOUDEST))


def _value(tag: SsmlTag, attribute: str) -> str:
    return tag.attributes.get(attribute, "").strip().lower()


def _refuse(tag: SsmlTag, attribute: str, choices: str) -> NoReturn:
    given = tag.attributes[attribute][:40]
    raise InputError(f"{tag.where}: <{tag.name}> cannot have {attribute}={given!r}; give {choices}")
