"""What is done to both sides before they are compared."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import groupby

import regex

from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.results import Span

DEFAULT_LANGUAGE = "en"

# Marks that are part of a word's spelling stay, and so do the signs that are read aloud.
_PUNCTUATION = regex.compile(
    r"""(?: (?<=[\p{L}\p{M}\p{N}]) ['’\-\u2010\u2011:·] (?=[\p{L}\p{N}])
          | (?<=\p{N}) [.,/] (?=\p{N})
          | [%‰&@\#§]
        ) (*SKIP)(*FAIL) | \p{P}""",
    regex.VERBOSE,
)
_REMARK = regex.compile(r"\[[^\[\]]{0,300}+\]|<[^\s<>]++>|[♪♫]")


@dataclass(frozen=True, slots=True, kw_only=True)
class Normalization:
    """The changes made to both sides before scoring. Text is always put in Unicode NFC.

    - `language`, a code or a pack's path, folds the variants of its letters: ş to ș in Romanian.
    - `ignore_case` lowers case, by the language's rules.
    - `ignore_punctuation` turns punctuation into spaces, except inside a word or a number.
    - `spoken_forms` compares what would be said. It implies those two, drops `[remarks]`, and takes
      a number, an abbreviation or a hyphenated word to equal any of its readings in `language`,
      which is English if none is given. The reference keeps its own words.
    - `label_map` replaces each label by one or more others, or deletes it if that is empty.
    - `gap_label` is given to the time that no span covers.
    - `merge` lists the labels of which a run becomes one.
    - `ignore_spaces` leaves spaces out of a character error rate.
    """

    language: str | None = None
    ignore_case: bool = False
    ignore_punctuation: bool = False
    label_map: Mapping[str, str] = field(default_factory=dict)
    gap_label: str | None = None
    merge: Collection[str] = ()
    ignore_spaces: bool = False
    spoken_forms: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.merge, str):
            raise InputError(f"merge is a list of labels, such as [{self.merge!r}]")
        if self.spoken_forms:
            object.__setattr__(self, "ignore_case", True)
            object.__setattr__(self, "ignore_punctuation", True)

    def describe(self) -> tuple[str, ...]:
        """Each change in words, in the order that they are made."""
        language = self.language or DEFAULT_LANGUAGE
        changes = {
            "Unicode NFC": True,
            f"letters folded for {self.language}": self.language,
            "lower case": self.ignore_case,
            "punctuation removed": self.ignore_punctuation,
            "remarks removed": self.spoken_forms,
            f"written forms matched as spoken in {language}": self.spoken_forms,
            f"labels mapped ({len(self.label_map)})": self.label_map,
            f"gaps labelled {self.gap_label}": self.gap_label,
            f"runs of {' '.join(sorted(set(self.merge)))} merged": self.merge,
            "spaces removed": self.ignore_spaces,
        }
        return tuple(change for change, made in changes.items() if made)


class Normalizer:
    """Applies a `Normalization`, working out each distinct label once."""

    def __init__(self, options: Normalization) -> None:
        self._options = options
        self.spell = _spelling(options)
        self._map: dict[str, list[str]] = {}
        for label, replacement in options.label_map.items():
            labels = self.spell(replacement).split()
            if self._map.setdefault(self.spell(label), labels) != labels:
                raise InputError(f"the label map gives {self.spell(label)!r} two replacements")
        self._merge = frozenset(map(self.spell, options.merge))
        self._by_token = bool(self._map or self._merge or options.ignore_punctuation)
        self._replace = cache(self._replacements)
        self._pieces = cache(lambda label: list(self._tokens(self.spell(self.unmarked(label)))))

    def texts(self, texts: Iterable[str]) -> Iterator[str]:
        spelt = map(self.spell, map(self.unmarked, texts) if self._options.spoken_forms else texts)
        return map(self._retokenized, spelt) if self._by_token else spelt

    def unmarked(self, text: str) -> str:
        """For spoken forms, `text` without remarks and with plain apostrophes."""
        return _REMARK.sub(" ", text).replace("’", "'") if self._options.spoken_forms else text

    def words(self, span: Span) -> list[Span]:
        """A span that holds several words is divided evenly."""
        return divided(span, self._pieces(span.label))

    def characters(self, text: str) -> str:
        """A normalised text with single spaces between its words, or with none."""
        return ("" if self._options.ignore_spaces else " ").join(text.split())

    def track(self, words: Iterable[Span], end: float) -> tuple[Span, ...]:
        """Normalised `words`, with their gaps labelled up to `end` and their runs merged."""
        pieces = list(words)
        if self._options.gap_label:
            pieces = list(_filled(pieces, self.spell(self._options.gap_label), end))
        merged: list[Span] = []
        for span in pieces:
            if merged and span.label in self._merge and merged[-1].label == span.label:
                merged[-1] = Span(span.label, merged[-1].start, max(merged[-1].end, span.end))
            else:
                merged.append(span)
        return tuple(merged)

    def _retokenized(self, text: str) -> str:
        runs = groupby(self._tokens(text))
        return " ".join(label if label in self._merge else " ".join(run) for label, run in runs)

    def _tokens(self, text: str) -> Iterator[str]:
        return (label for token in text.split() for label in self._replace(token))

    def _replacements(self, token: str) -> list[str]:
        # The map sees a token whole first, so that `[noise]` can go and `noise` stay.
        if token in self._map or not self._options.ignore_punctuation:
            return self._map.get(token, [token])
        words = _PUNCTUATION.sub(" ", token).split()
        return [label for word in words for label in self._map.get(word, [word])]


def _spelling(options: Normalization) -> Callable[[str], str]:
    if options.language:
        language = load_language(options.language)
        return language.lower if options.ignore_case else language.fold
    if options.ignore_case:
        return lambda text: unicodedata.normalize("NFC", text.lower())
    return partial(unicodedata.normalize, "NFC")


def divided(span: Span, labels: list[str]) -> list[Span]:
    """The span, shared evenly among `labels`."""
    if len(labels) == 1:
        return [span if labels[0] == span.label else replace(span, label=labels[0])]
    times = [round(span.start + span.duration * k / len(labels), 9) for k in range(len(labels))]
    return list(map(Span, labels, times, [*times[1:], span.end]))


def _filled(spans: list[Span], label: str, end: float) -> Iterator[Span]:
    time = 0.0
    for span in spans:
        if span.start - time > 1e-6:
            yield Span(label, time, span.start)
        yield span
        time = max(time, span.end)
    if end - time > 1e-6:
        yield Span(label, time, end)
