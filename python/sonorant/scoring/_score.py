"""Scores a whole test set: pairs it by id, normalises it and aligns it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring._align import Unit, align_many, check_homophones, check_unit
from sonorant.scoring._boundaries import checked_times
from sonorant.scoring._costs import Method, TimedCosts, costs_of
from sonorant.scoring._normalization import Normalization, Normalizer
from sonorant.scoring._rates import normalizer_for
from sonorant.scoring._report import Report, listed

Content: TypeAlias = str | Sequence[Span]
Side: TypeAlias = Content | Sequence[Content] | Mapping[str, Content]
Missing: TypeAlias = Literal["error", "empty", "skip"]
_Prepared: TypeAlias = str | tuple[Span, ...]


def score(
    reference: Side,
    hypothesis: Side,
    *,
    method: Method = "levenshtein",
    unit: Unit = "word",
    normalization: Normalization | None = None,
    homophones: Iterable[Iterable[str]] = (),
    speakers: Mapping[str, str] | None = None,
    missing: Missing = "error",
    threads: int | None = None,
) -> Report:
    """Score a system's output. An utterance is a text or a sequence of `Span`s.

    Each side is one utterance, a list of them (their ids are then "1", "2", ...) or a mapping from
    id to utterance. `speakers` maps ids to speakers. `method` and `homophones` are as in `align`.

    `missing` says what to do when the ids differ: raise an `"error"`, take an absent hypothesis as
    `"empty"`, or `"skip"` its reference. In the last two cases a hypothesis without a reference is
    left out. The report lists both kinds.
    """
    check_unit(unit)
    check_missing(missing)
    costs, normalizer = costs_of(method), normalizer_for(normalization, unit)
    references, hypotheses = by_id(reference, hypothesis)
    absent = tuple(id for id in references if id not in hypotheses)
    unexpected = tuple(id for id in hypotheses if id not in references)
    _check_ids(references, hypotheses, absent, unexpected, missing)
    ids = tuple(id for id in references if missing != "skip" or id in hypotheses)

    needs_times = isinstance(costs, TimedCosts)
    if needs_times and unit == "character":
        raise InputError("characters have no times, so a time-aware method cannot score them")
    pairs = [
        _prepare(id, references[id], hypotheses.get(id, ""), normalizer, unit, needs_times)
        for id in ids
    ]
    groups = [list(map(normalizer.spell, group)) for group in check_homophones(homophones)]
    alignments = align_many(
        [pair[0] for pair in pairs],
        [pair[1] for pair in pairs],
        method=costs,
        unit=unit,
        homophones=groups,
        threads=threads,
    )
    changes = (normalization or Normalization()).describe()
    if groups:
        changes += (f"homophone groups ({len(groups)})",)
    return Report(
        ids=ids,
        alignments=alignments,
        speakers={id: speakers[id] for id in ids if speakers and speakers.get(id)},
        unit=unit,
        costs=costs,
        normalization=changes,
        timed=all(isinstance(side, tuple) for pair in pairs for side in pair)
        and any(map(any, pairs)),
        missing=absent,
        unexpected=unexpected,
    )


def by_id(reference: Side, hypothesis: Side) -> tuple[Mapping[str, Content], Mapping[str, Content]]:
    """Both sides as mappings from id to utterance."""
    if isinstance(reference, Mapping) and isinstance(hypothesis, Mapping):
        return {str(k): v for k, v in reference.items()}, {str(k): v for k, v in hypothesis.items()}
    if isinstance(reference, Mapping) or isinstance(hypothesis, Mapping):
        raise InputError("one side has ids and the other has none; give two mappings or two lists")
    sides: list[list[object]] = [
        [side] if isinstance(side, str) else list(side) for side in (reference, hypothesis)
    ]
    if any(isinstance(item, Span) for side in sides for item in side[:1]):
        sides = [[reference], [hypothesis]]
    if len(sides[0]) != len(sides[1]):
        raise InputError(f"there are {len(sides[0])} references but {len(sides[1])} hypotheses")
    left, right = ({str(k): item for k, item in enumerate(side, 1)} for side in sides)
    return left, right  # type: ignore[return-value]  # Each item is checked when it is prepared.


def check_missing(missing: str) -> None:
    if missing not in ("error", "empty", "skip"):
        raise InputError(f"missing must be error, empty or skip, not {missing!r}")


def _check_ids(
    references: Mapping[str, Content],
    hypotheses: Mapping[str, Content],
    absent: Sequence[str],
    unexpected: Sequence[str],
    missing: str,
) -> None:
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


def _prepare(
    id: str,
    reference: Content,
    hypothesis: Content,
    normalizer: Normalizer,
    unit: Unit,
    needs_times: bool,
) -> tuple[_Prepared, _Prepared]:
    """Both sides as spans if both have times, and otherwise both as text."""
    sides = {"reference": reference, "hypothesis": hypothesis}
    tracks = {name: track_of(side, f"{id}: {name}") for name, side in sides.items()}
    left, right = tracks.values()
    if left is not None and right is not None and unit != "character":
        end = max((span.end for track in (left, right) for span in track), default=0)
        return _in_order(normalizer.spans(left, end)), _in_order(normalizer.spans(right, end))
    if needs_times:
        name = "reference" if left is None else "hypothesis"
        raise InputError(f"{id}: the {name} has no times, and a time-aware method needs them")
    first, second = normalizer.texts(
        side if isinstance(side, str) else " ".join(span.label for span in tracks[name] or ())
        for name, side in sides.items()
    )
    if unit == "character":
        return normalizer.characters(first), normalizer.characters(second)
    return first, second


def track_of(content: object, name: str) -> tuple[Span, ...] | None:
    """The utterance's spans in order, or `None` if it has words without times."""
    if isinstance(content, str):
        return None if content.strip() else ()
    if not isinstance(content, Sequence) or not all(isinstance(item, Span) for item in content):
        raise InputError(f"{name} must be a text or a sequence of Spans, not {content!r:.60}")
    checked_times(content, name)
    return _in_order(content)


def _in_order(spans: Iterable[Span]) -> tuple[Span, ...]:
    return tuple(sorted(spans, key=lambda span: span.start))
