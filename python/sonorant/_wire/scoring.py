"""What is scored and how, and the report that comes back."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from sonorant._wire.errors import field
from sonorant._wire.spans import decode_span, decode_time, encode_span, encode_time
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring import Alignment, Costs, Counts, Normalization, Report, TimedCosts
from sonorant.scoring._align import Unit, check_unit
from sonorant.scoring._costs import Method, costs_of
from sonorant.scoring._score import Content, Missing, check_missing, track_of
from sonorant.v1 import scoring_pb2 as pb
from sonorant.v1 import span_pb2

_Name = TypeVar("_Name")

# In the order of each enum's numbers, with the default also at 0.
_METHODS = ("levenshtein", "levenshtein", "htk", "sclite", "aat", "aat-confusion")
_UNITS: tuple[Unit, ...] = ("word", "word", "phone", "character")
_MISSING: tuple[Missing, ...] = ("error", "error", "empty", "skip")
_OPERATIONS = "?HSDI"
# No two times are further apart, and a Duration cannot hold infinity.
_LONGEST_GAP = 2e9


def encode_utterances(
    side: Mapping[str, Content], name: str, speakers: Mapping[str, str]
) -> list[pb.ScoringUtterance]:
    return [
        pb.ScoringUtterance(
            id=id,
            speaker=speakers.get(id, ""),
            text=content if isinstance(content, str) else "",
            spans=map(encode_span, track_of(content, f"{id}: {name}") or ()),
        )
        for id, content in side.items()
    ]


def decode_utterances(utterances: Iterable[pb.ScoringUtterance]) -> dict[str, Content]:
    side: dict[str, Content] = {}
    for position, utterance in enumerate(utterances, 1):
        id = utterance.id or str(position)
        if id in side:
            raise InputError(f"the id {id!r} occurs twice")
        if utterance.text and utterance.spans:
            raise InputError(f"{id} has both a text and spans; give one of them")
        side[id] = utterance.text or tuple(map(decode_span, utterance.spans))
    return side


def encode_config(
    method: Method,
    unit: Unit,
    normalization: Normalization,
    homophones: Iterable[Iterable[str]],
    missing: Missing,
) -> pb.ScoringConfig:
    check_unit(unit)
    check_missing(missing)
    config = pb.ScoringConfig(
        unit=cast(Any, _UNITS.index(unit)),
        missing=cast(Any, _MISSING.index(missing)),
        homophones=(pb.HomophoneGroup(words=group) for group in homophones),
        normalization=pb.ScoringNormalization(
            language=normalization.language or "",
            ignore_case=normalization.ignore_case,
            ignore_punctuation=normalization.ignore_punctuation,
            label_map=normalization.label_map,
            gap_label=normalization.gap_label or "",
            merge=normalization.merge,
            ignore_spaces=normalization.ignore_spaces,
        ),
    )
    costs = costs_of(method)
    message: pb.EditCosts | pb.TimedEditCosts
    if isinstance(costs, Costs):
        message = config.edit_costs
        message.prefer_insertion = costs.prefer == "insertion"
    else:
        message = config.timed_costs
        message.max_penalty = costs.max_penalty
        message.max_gap.CopyFrom(encode_time(min(_LONGEST_GAP, costs.max_gap)))
    message.substitution = costs.substitution
    message.insertion = costs.insertion
    message.deletion = costs.deletion
    return config


def decode_config(config: pb.ScoringConfig) -> dict[str, Any]:
    """The keyword arguments of `sonorant.scoring.score`."""
    changes = config.normalization
    return {
        "method": _decode_method(config),
        "unit": _named(_UNITS, config.unit, "config.unit"),
        "missing": _named(_MISSING, config.missing, "config.missing"),
        "homophones": [tuple(group.words) for group in config.homophones],
        "normalization": Normalization(
            language=changes.language or None,
            ignore_case=changes.ignore_case,
            ignore_punctuation=changes.ignore_punctuation,
            label_map=dict(changes.label_map),
            gap_label=changes.gap_label or None,
            merge=tuple(changes.merge),
            ignore_spaces=changes.ignore_spaces,
        ),
    }


def _decode_method(config: pb.ScoringConfig) -> Method:
    if config.HasField("edit_costs"):
        plain = config.edit_costs
        return Costs(
            substitution=plain.substitution,
            insertion=plain.insertion,
            deletion=plain.deletion,
            prefer="insertion" if plain.prefer_insertion else "deletion",
        )
    if not config.HasField("timed_costs"):
        return _named(_METHODS, config.method, "config.method")
    timed = config.timed_costs
    costs = TimedCosts(
        substitution=timed.substitution, insertion=timed.insertion, deletion=timed.deletion
    )
    if timed.HasField("max_penalty"):
        costs = replace(costs, max_penalty=timed.max_penalty)
    if timed.HasField("max_gap"):
        costs = replace(costs, max_gap=decode_time(timed.max_gap))
    return costs


def _named(names: tuple[_Name, ...], number: int, name: str) -> _Name:
    with field(name):
        if not 0 <= number < len(names):
            raise InputError(f"this server does not know the value {number}")
    return names[number]


def encode_counts(counts: Counts) -> pb.EditCounts:
    return pb.EditCounts(
        hits=counts.hits,
        substitutions=counts.substitutions,
        deletions=counts.deletions,
        insertions=counts.insertions,
        error_rate=counts.error_rate,
        correctness=counts.correctness,
        accuracy=counts.accuracy,
    )


def encode_alignment(id: str, alignment: Alignment[Any], *, steps: bool) -> pb.ScoredUtterance:
    def item(value: Span | str | None) -> span_pb2.Span | None:
        if isinstance(value, Span):
            return encode_span(value)
        return None if value is None else span_pb2.Span(label=value)

    message = pb.ScoredUtterance(id=id, counts=encode_counts(alignment.counts), cost=alignment.cost)
    for operation, reference, hypothesis in alignment if steps else ():
        message.steps.add(
            operation=_OPERATIONS.index(operation),
            reference=item(reference),
            hypothesis=item(hypothesis),
        )
    return message


def decode_report(
    response: pb.ScoreResponse, method: Method, unit: Unit, speakers: Mapping[str, str]
) -> Report:
    """The report of a response that includes its steps."""
    ids = tuple(utterance.id for utterance in response.utterances)
    return Report(
        ids=ids,
        alignments=list(map(_decode_alignment, response.utterances)),
        speakers={id: speakers[id] for id in ids if speakers.get(id)},
        unit=unit,
        costs=costs_of(method),
        normalization=tuple(response.normalization),
        timed=response.HasField("boundaries"),
        missing=tuple(response.missing_ids),
        unexpected=tuple(response.unexpected_ids),
    )


def _decode_alignment(utterance: pb.ScoredUtterance) -> Alignment[Any]:
    def item(span: span_pb2.Span) -> Span | str:
        return decode_span(span) if span.HasField("end") else span.label

    steps = utterance.steps
    return Alignment(
        tuple(item(step.reference) for step in steps if step.HasField("reference")),
        tuple(item(step.hypothesis) for step in steps if step.HasField("hypothesis")),
        "".join(_OPERATIONS[step.operation] for step in steps),
        utterance.cost,
    )
