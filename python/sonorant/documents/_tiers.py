"""Tiers of labelled intervals, and which of them hold the speech."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from sonorant._textfile.fields import shown
from sonorant.documents._document import Excerpt
from sonorant.errors import InputError
from sonorant.results import Span

Content = Literal["sentences", "words", "phones", "notes", "unknown"]

# MFA puts the speaker ahead of a tier's name, and ELAN after it. The short names are Toolbox's
# and MAUS's. Those of FLEx look like `A_phrase-gls-en`.
_NAME = re.compile(r"(?:(.*) - )?(.*?)(?:@(.*))?", re.DOTALL)
_CONTENTS: dict[Content, re.Pattern[str]] = {
    "words": re.compile(r"words?|wrd|ort(-mau)?"),
    "phones": re.compile(r"(phone?|phoneme|segment)s?|phn|mau"),
    "notes": re.compile(
        r"ft[a-z]?(-\w+)?|g[elnr]|mb|ps|pos|nt|ref|kan.*|untranscribed|unspoken|events"
        r"|(.*[\W_])?(translat\w*|tradu\w*|übersetzung|gloss\w*|gls|morph\w*|segnum|syllables?"
        r"|notes?|comments?|gestures?|noises?|tones?)([\W_\d].*)?"
    ),
    "sentences": re.compile(
        r"(utterance|sentence|phrase|transcript(ion)?|text)s?|utt|orth(ography)?|tx|ts|trs"
        r"|.*_(transcription|phrase)-txt-.*"
    ),
}
_PAUSES = ("sil", "sp", "<p:>", "<eps>", "<sil>")
# Timed words are joined into utterances, which end at a pause once they are this long.
_LONG_ENOUGH = 20.0
_PAUSE = 0.15
_MOST_TIERS_COMPARED = 50


@dataclass
class Tier:
    """Labelled intervals or points, in the order of the file.

    `pieces` has each label's offset in the file, and its text there with the escapes removed. In
    ELAN, a tier may name its `participant`, and `is_dependent` on another that it annotates.
    """

    name: str
    has_intervals: bool = True
    participant: str | None = None
    is_dependent: bool = False
    spans: list[Span] = field(default_factory=list)
    pieces: list[tuple[int, str]] = field(default_factory=list)

    @property
    def content(self) -> Content:
        """What the name says that the tier holds."""
        name = self._name_parts[1].lower()
        known = (content for content, pattern in _CONTENTS.items() if pattern.fullmatch(name))
        return next(known, "notes" if self.is_dependent else "unknown")

    @property
    def speaker(self) -> str | None:
        """As in MFA, a name that says nothing of the content is the speaker's."""
        before, name, after = self._name_parts
        is_own_name = self.content == "unknown" and name != "default"
        return self.participant or before or after or (name if is_own_name else None) or None

    @property
    def _name_parts(self) -> tuple[str, ...]:
        parts = _NAME.fullmatch(self.name.strip()[:200])
        assert parts is not None
        return parts.groups("")


def choose_tiers(tiers: Sequence[Tier], wanted: Sequence[Content], name: str | None) -> list[Tier]:
    """The tier called `name`, or else each speaker's tier of the first content that is there."""
    names = ", ".join(shown(tier.name) for tier in tiers[:20]) or "none"
    remedy = f"name one (--tier) of: {names}"
    if name is not None:
        if len(named := [tier for tier in tiers if tier.name == name]) != 1:
            raise InputError(f"{'more than one' if named else 'no'} tier called {name!r}; {remedy}")
        return named
    intervals = [tier for tier in tiers if tier.has_intervals]
    matching = ([tier for tier in intervals if tier.content == content] for content in wanted)
    choices = [choice for choice in matching if choice]
    if not choices:
        raise InputError(f"no tier of {wanted[0]}; {remedy}")
    chosen = next((c for c in choices if any(tier.spans for tier in c)), choices[0])
    filled = [tier for tier in chosen if tier.spans][:_MOST_TIERS_COMPARED]
    for one, other in combinations(filled, 2):
        if one.speaker == other.speaker or _run_in_parallel(one, other):
            raise InputError(
                f"the tiers {shown(one.name)} and {shown(other.name)} seem to annotate the same "
                f"speech; {remedy}"
            )
    return chosen


def _run_in_parallel(one: Tier, other: Tier) -> bool:
    """A translation shares its intervals with the original, as two speakers hardly do."""
    if one.content != "unknown":
        return False
    first, second = ({(span.start, span.end) for span in tier.spans} for tier in (one, other))
    return 2 * len(first & second) > min(len(first), len(second))


def excerpts_of(tier: Tier) -> Iterator[Excerpt]:
    """One for each interval; but timed words are joined into utterances."""
    labels = sorted(zip(tier.spans, tier.pieces, strict=True), key=lambda label: label[0].start)
    speaker = tier.speaker
    if tier.content != "words":
        yield from (Excerpt([piece], speaker, span.start, span.end) for span, piece in labels)
        return
    labels = [label for label in labels if label[0].label not in _PAUSES]
    first = 0
    for after, (word, _) in enumerate(labels, 1):
        start = labels[first][0].start
        if after == len(labels) or (
            word.end - start >= _LONG_ENOUGH and labels[after][0].start - word.end >= _PAUSE
        ):
            pieces = [piece for _, piece in labels[first:after]]
            yield Excerpt(pieces, speaker, start - _PAUSE / 2, word.end + _PAUSE / 2)
            first = after
