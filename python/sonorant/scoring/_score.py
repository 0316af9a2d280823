"""Scores a whole test set: pairs it by id, normalises it and aligns it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from sonorant.documents import document_format, parse_document
from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.results import Span, Word
from sonorant.scoring._align import align_many
from sonorant.scoring._boundaries import checked_times
from sonorant.scoring._costs import TimedCosts
from sonorant.scoring._normalization import DEFAULT_LANGUAGE, Normalizer
from sonorant.scoring._options import ScoringOptions
from sonorant.scoring._report import Report, listed

Side: TypeAlias = (
    str | Sequence[Span] | Sequence[str | Sequence[Span]] | Mapping[str, str | Sequence[Span]]
)
Content: TypeAlias = str | tuple[Span, ...]

_DEFAULTS = ScoringOptions()


def score(
    reference: Side,
    hypothesis: Side,
    options: ScoringOptions = _DEFAULTS,
    *,
    speakers: Mapping[str, str] | None = None,
    threads: int | None = None,
    **changes: Any,
) -> Report:
    """Score a system's output. An utterance is a text or a sequence of `Span`s.

    Each side is one utterance, a list of them (their ids are then "1", "2", ...) or a mapping from
    id to utterance. `speakers` maps ids to speakers. Other keywords are fields of `options`.
    """
    options = options.updated(**changes)
    normalizer = Normalizer(options.normalization)
    references, hypotheses = sides_by_id(reference, hypothesis)
    ids, absent, unexpected = matched_ids(references, hypotheses, options.missing)
    pairs = [
        _prepare(id, references[id], hypotheses.get(id, ()), normalizer, options) for id in ids
    ]
    groups = [list(map(normalizer.spell, group)) for group in options.homophones]
    alignments = align_many(
        [pair[0] for pair in pairs],
        [pair[1] for pair in pairs],
        method=options.costs,
        unit=options.unit,
        homophones=groups,
        threads=threads,
    )
    described = options.normalization.describe()
    if groups:
        described += (f"homophone groups ({len(groups)})",)
    return Report(
        ids=ids,
        alignments=alignments,
        speakers={id: speakers[id] for id in ids if speakers and speakers.get(id)},
        unit=options.unit,
        costs=options.costs,
        normalization=described,
        timed=all(isinstance(side, tuple) for pair in pairs for side in pair)
        and any(map(any, pairs)),
        missing=absent,
        unexpected=unexpected,
    )


def sides_by_id(reference: Side, hypothesis: Side) -> tuple[dict[str, Content], dict[str, Content]]:
    """Both sides, checked, as mappings from id to a text or to spans in order."""
    if isinstance(reference, Mapping) and isinstance(hypothesis, Mapping):
        return _checked(reference.items(), "reference"), _checked(hypothesis.items(), "hypothesis")
    if isinstance(reference, Mapping) or isinstance(hypothesis, Mapping):
        raise InputError("one side has ids and the other has none; give two mappings or two lists")
    sides: list[list[object]] = [
        [side] if isinstance(side, str) else list(side) for side in (reference, hypothesis)
    ]
    if any(isinstance(item, Span) for side in sides for item in side[:1]):
        sides = [[reference], [hypothesis]]
    left, right = sides
    if len(left) != len(right):
        raise InputError(f"there are {len(left)} references but {len(right)} hypotheses")
    return _checked(enumerate(left, 1), "reference"), _checked(enumerate(right, 1), "hypothesis")


def _checked(items: Iterable[tuple[object, object]], side: str) -> dict[str, Content]:
    found: dict[str, Content] = {}
    for id, content in items:
        if isinstance(content, str):
            if "\n" in content and document_format(content) != "text":  # A file, pasted whole.
                content = parse_document(content).speech
            found[str(id)] = content if content.strip() else ()
        elif isinstance(content, Sequence) and all(isinstance(item, Span) for item in content):
            checked_times(content, f"{id}: {side}")
            found[str(id)] = _in_order(content)
        else:
            raise InputError(
                f"{id}: {side} must be a text or a sequence of Spans, not {content!r:.60}"
            )
    return found


def matched_ids(
    references: Mapping[str, Content], hypotheses: Mapping[str, Content], missing: str
) -> tuple[tuple[str, ...], ...]:
    """The ids to score, those without a hypothesis, and those without a reference."""
    absent = tuple(id for id in references if id not in hypotheses)
    unexpected = tuple(id for id in hypotheses if id not in references)
    if not references:
        raise InputError("the reference has no utterances")
    if len(absent) == len(references) and (hypotheses or missing == "skip"):
        raise InputError(
            f"the two sides have no id in common: the reference has {listed(absent, 3)}, and the "
            f"hypothesis has {listed(unexpected, 3) or 'none'}"
        )
    if missing == "error" and (absent or unexpected):
        lacks = {"hypothesis": absent, "reference": unexpected}
        causes = (f"the {side} lacks {listed(ids)}" for side, ids in lacks.items() if ids)
        raise InputError(
            "; ".join(causes) + "; to score all the same, set missing to empty or skip"
        )
    ids = tuple(id for id in references if missing != "skip" or id in hypotheses)
    return ids, absent, unexpected


def _prepare(
    id: str, left: Content, right: Content, normalizer: Normalizer, options: ScoringOptions
) -> tuple[Content, Content]:
    """Both sides as spans if both have times, and otherwise both as text."""
    respelled = None
    if options.normalization.spoken_forms:
        respelled = _respelled(left, right, normalizer, options.normalization.language)
    if isinstance(left, tuple) and isinstance(right, tuple) and options.unit != "character":
        end = max((span.end for span in left + right), default=0)
        truth, heard = (
            (w for span in side for w in normalizer.words(span)) for side in (left, right)
        )
        tracks = normalizer.track(truth, end), normalizer.track(respelled or heard, end)
        return _in_order(tracks[0]), _in_order(tracks[1])
    if isinstance(options.costs, TimedCosts):
        name = "reference" if isinstance(left, str) else "hypothesis"
        raise InputError(f"{id}: the {name} has no times, and a time-aware method needs them")
    first, second = normalizer.texts(map(_text, (left, right)))
    second = _text(respelled) if respelled else second
    if options.unit == "character":
        return normalizer.characters(first), normalizer.characters(second)
    return first, second


def _respelled(
    left: Content, right: Content, normalizer: Normalizer, language: str | None
) -> list[Span] | None:
    first, second = normalizer.texts(map(_text, (left, right)))
    if not first or not second or first == second:
        return None
    from sonorant.scoring._spoken_forms import in_reference_forms  # Loads the text front end.

    sides = ([Span(side, 0, 0)] if isinstance(side, str) else side for side in (left, right))
    truth, heard = sides
    return in_reference_forms(truth, heard, normalizer, load_language(language or DEFAULT_LANGUAGE))


def _text(content: str | Sequence[Span]) -> str:
    if isinstance(content, str):
        return content
    return "".join(
        s.label if isinstance(s, Word) and s.attached else f" {s.label}" for s in content
    )


def _in_order(spans: Iterable[Span]) -> tuple[Span, ...]:
    return tuple(sorted(spans, key=lambda span: span.start))
