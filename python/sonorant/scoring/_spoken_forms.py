"""Makes written and spoken forms of the same words equal: `1890` and `eighteen ninety`.

Only the hypothesis is rewritten, so that every system is scored against the same reference. Both
sides are first spelled out and aligned, which shows what stands opposite each written form.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, islice, product
from typing import NamedTuple

from sonorant.languages import Language
from sonorant.results import Span
from sonorant.scoring._align import align
from sonorant.scoring._normalization import Normalizer, divided
from sonorant.text import spoken_tokens

_Words = tuple[str, ...]

_MOST_READINGS = 24
# How many words away from its place in the alignment a reading is still looked for.
_REACH = 4


class _Token(NamedTuple):
    """Written words, and the ways to say them together, likeliest first; one is as written."""

    written: Sequence[Span]
    readings: Sequence[_Words]

    @property
    def has_other_forms(self) -> bool:
        return len(self.readings) > 1

    def said(self, reading: _Words) -> list[Span]:
        if reading == _labels(self.written):
            return list(self.written)
        return divided(Span("", self.written[0].start, self.written[-1].end), list(reading))


def in_reference_forms(
    reference: Sequence[Span],
    hypothesis: Sequence[Span],
    normalizer: Normalizer,
    language: Language,
) -> list[Span] | None:
    """The normalised hypothesis, with the reference's spelling wherever it says the same.

    The sides are as written, and their times may be all 0. `None` means that nothing would be won.
    """
    truth, heard = (list(_tokens(side, normalizer, language)) for side in (reference, hypothesis))
    if not any(token.has_other_forms for token in truth + heard):
        return None
    spelled = [word for token in truth for word in token.readings[0]]
    said = _chosen_readings(heard, truth, spelled)
    words, owners = _respelled(said, truth, spelled)

    # A token that is still mostly wrong goes back to its written form, and counts as few errors.
    wanted = [span.label for token in truth for span in token.written]
    hits = [op == "H" for op in align(wanted, _labels(words)).operations if op != "D"]
    own: list[list[int]] = [[] for _ in heard]
    for index, tokens in enumerate(owners):
        own[tokens[0]].append(index)
    shared = {token for tokens in owners if len(tokens) > 1 for token in tokens}
    found: list[Span] = []
    for number, (token, indices) in enumerate(zip(heard, own, strict=True)):
        wrong = sum(not hits[index] for index in indices)
        is_kept = number in shared or wrong < len(token.written) or 2 * wrong < len(indices)
        found += [words[index] for index in indices] if is_kept else token.written
    plain = [span.label for token in heard for span in token.written]
    is_better = align(wanted, _labels(found)).counts.errors < align(wanted, plain).counts.errors
    return found if is_better else None


def _labels(spans: Sequence[Span]) -> _Words:
    return tuple(span.label for span in spans)


def _tokens(spans: Sequence[Span], normalizer: Normalizer, language: Language) -> Iterator[_Token]:
    """The text front end's tokens, grouped so that each group begins and ends at a space."""
    pieces = [
        piece for span in spans for piece in divided(span, normalizer.unmarked(span.label).split())
    ]
    starts = [0, *accumulate(len(piece.label) + 1 for piece in pieces)]
    pending = spoken_tokens(" ".join(_labels(pieces)), language)[::-1]
    first = 0
    while first < len(pieces):
        after, parts = first + 1, []
        while pending and pending[-1].start < starts[after]:
            token = pending.pop()
            after = max(after, bisect_right(starts, token.end - 1))
            parts.append(token.readings)
        written = [word for piece in pieces[first:after] for word in normalizer.words(piece)]
        if written:
            yield _Token(written, _readings(_labels(written), parts, normalizer))
        first = after


def _readings(
    written: _Words, parts: list[tuple[_Words, ...]], normalizer: Normalizer
) -> list[_Words]:
    """Each way to say the parts in a row; then the written form; then those without hyphens."""
    if parts == [(written,)] and written[0].isalpha() and len(written) == 1:  # Most words.
        return [written]
    ways = [" ".join(chain(*way)) for way in islice(product(*parts), _MOST_READINGS)]
    ways += [" ".join(written)]
    ways += [re.sub(r"(?<=\w)-(?=\w)", " ", way) for way in ways if "-" in way]
    return list(dict.fromkeys(tuple(text.split()) for text in normalizer.texts(ways) if text))


def _opposite(ours: Sequence[str], theirs: Sequence[str]) -> list[int]:
    """For each of `ours`, and for their end, how many of `theirs` the alignment has passed."""
    operations = align(ours, theirs).operations
    passed = accumulate((op != "D" for op in operations), initial=0)
    return [count for count, op in zip(passed, operations + "H", strict=True) if op != "I"]


def _find(
    readings: Sequence[_Words], words: _Words, first: int, after: int, earliest: int = 0
) -> tuple[int, int] | None:
    """Where a reading stands in `words`, on or beside the stretch from `first` to `after`.

    The one that shares most of that stretch is taken, and of those the longest.
    """
    found = (
        (start, start + len(reading))
        for reading in readings
        for start in range(max(first - len(reading) - _REACH, earliest), after + _REACH)
        if words[start : start + len(reading)] == reading
    )
    return max(
        found, key=lambda m: (min(m[1], after) - max(m[0], first), m[1] - m[0]), default=None
    )


def _chosen_readings(
    heard: list[_Token], truth: list[_Token], spelled: list[str]
) -> list[list[Span]]:
    """Each token of the hypothesis, said as the reference says it or else in the likeliest way."""
    opposite = _opposite([word for token in heard for word in token.readings[0]], spelled)
    ends = list(accumulate(len(token.readings[0]) for token in truth))
    words, said, position = tuple(spelled), [], 0
    for token in heard:
        reading = token.readings[0]
        first, after = opposite[position], opposite[position := position + len(reading)]
        if token.has_other_forms and (place := _find(token.readings, words, first, after)):
            reading = words[slice(*place)]
        elif token.has_other_forms:  # The reference may have a written form here too.
            near = truth[bisect_right(ends, first - 2) : bisect_right(ends, after) + 1]
            common = (r for r in token.readings if any(r in other.readings for other in near))
            reading = next(common, reading)
        said.append(token.said(reading))
    return said


def _respelled(
    said: list[list[Span]], truth: list[_Token], spelled: list[str]
) -> tuple[list[Span], list[Sequence[int]]]:
    """The words, with each reading of a reference token in its spelling; and whose they were."""
    spans = [span for token in said for span in token]
    owner = [number for number, token in enumerate(said) for _ in token]
    labels = _labels(spans)
    opposite = _opposite(spelled, labels)
    words: list[Span] = []
    owners: list[Sequence[int]] = []
    done = position = 0
    for token in truth:
        first, after = opposite[position], opposite[position := position + len(token.readings[0])]
        if token.has_other_forms and (place := _find(token.readings, labels, first, after, done)):
            start, end = place
            whole = replace(spans[start], end=spans[end - 1].end)
            written = divided(whole, list(_labels(token.written)))
            words += spans[done:start] + written
            owners += [[number] for number in owner[done:start]]
            owners += [range(owner[start], owner[end - 1] + 1)] * len(written)
            done = end
    return words + spans[done:], owners + [[number] for number in owner[done:]]
