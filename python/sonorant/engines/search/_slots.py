"""The slots of a sentence, from the marks along its path through a grammar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sonorant.engines.search._expansion import Close, Mark, Numeral, Open
from sonorant.engines.search._jsgf import PACK, Tag
from sonorant.engines.search._script import Meaning, Token

# The slot of a range that stands in the public rule itself.
_UNNAMED_NUMBER = "number"


@dataclass
class _Matched:
    rule: str
    parts: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)


def meaning_of(marks: Sequence[Mark]) -> Meaning:
    """A rule's value is its own tags or, if it met none, its words and its inner rules' values."""
    values: dict[str, list[str]] = defaultdict(list)
    stack: list[_Matched] = []
    tags: list[str] = []
    remaining = iter(marks)
    for mark in remaining:
        if isinstance(mark, Open) and mark.rule.startswith(PACK):
            seconds = _sum(remaining, len(stack))
            stack[-1].parts.append(_clock(seconds) if stack[-1].rule == "time" else str(seconds))
        elif isinstance(mark, Open):
            stack.append(_Matched(mark.rule))
        elif isinstance(mark, Token):
            stack[-1].parts.append(mark.text)
        elif isinstance(mark, Numeral):
            if len(stack) == 1:
                values[_UNNAMED_NUMBER].append(str(mark.value))
        elif isinstance(mark, Tag):
            tags.append(mark.text)
            name, assigns, value = (part.strip() for part in mark.text.partition("="))
            if assigns and name.isidentifier():
                values[name].append(value)
            else:
                stack[-1].tags.append(mark.text)
        else:
            while len(stack) > max(mark.depth, 1):
                inner = stack.pop()
                if value := " ".join(filter(None, inner.tags or inner.parts)):
                    values[inner.rule].append(value)
                    stack[-1].parts.append(value)
    slots = {name: " ".join(parts) for name, parts in values.items()}
    return Meaning(stack[0].rule, slots, tuple(tags))


def _sum(marks: Iterator[Mark], depth: int) -> int:
    """Takes the marks of a pack's rule. `{+n}` adds n, and `{*n}` n times the latest number."""
    total = number = 0
    for mark in marks:
        if isinstance(mark, Close) and mark.depth <= depth:
            break
        if isinstance(mark, Numeral):
            number = mark.value
        elif isinstance(mark, Tag):
            total += int(mark.text[1:]) * (number if mark.text[0] == "*" else 1)
    return total


def _clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}"
