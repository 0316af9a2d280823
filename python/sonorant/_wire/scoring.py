"""What is scored and how, and the report that comes back."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from sonorant._wire.fields import decode, encode
from sonorant._wire.spans import decode_span, encode_span
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring import (
    Alignment,
    Costs,
    Counts,
    DiarizationErrors,
    DiarizationReport,
    Report,
    ScoringOptions,
    Side,
    TimedCosts,
    sides_by_id,
)
from sonorant.v1 import scoring_pb2 as pb
from sonorant.v1 import span_pb2

_Content = str | tuple[Span, ...]

# In the order of the enum's numbers.
_OPERATIONS = "?HSDI"
# No two times are further apart, and a Duration cannot hold infinity.
_LONGEST_GAP = 2e9


def encode_request(
    reference: Side, hypothesis: Side, options: ScoringOptions, speakers: Mapping[str, str]
) -> pb.ScoreRequest:
    references, hypotheses = sides_by_id(reference, hypothesis)
    return pb.ScoreRequest(
        reference=_encode_utterances(references, speakers),
        hypothesis=_encode_utterances(hypotheses, {}),
        config=_encode_options(options),
        include_steps=True,
    )


def encode_diarization_request(
    reference: Side, hypothesis: Side, options: ScoringOptions
) -> pb.ScoreRequest:
    request = encode_request(reference, hypothesis, options, {})
    request.config.unit = pb.SCORING_UNIT_SPEAKER
    return request


def _encode_utterances(
    side: Mapping[str, _Content], speakers: Mapping[str, str]
) -> list[pb.ScoringUtterance]:
    return [
        pb.ScoringUtterance(
            id=id,
            speaker=speakers.get(id, ""),
            text=content if isinstance(content, str) else "",
            spans=() if isinstance(content, str) else map(encode_span, content),
        )
        for id, content in side.items()
    ]


def decode_utterances(utterances: Iterable[pb.ScoringUtterance]) -> dict[str, _Content]:
    side: dict[str, _Content] = {}
    for position, utterance in enumerate(utterances, 1):
        id = utterance.id or str(position)
        if id in side:
            raise InputError(f"the id {id!r} occurs twice")
        if utterance.text and utterance.spans:
            raise InputError(f"{id} has both a text and spans; give one of them")
        side[id] = utterance.text or tuple(map(decode_span, utterance.spans))
    return side


def _encode_options(options: ScoringOptions) -> pb.ScoringConfig:
    costs: dict[str, Any] = {"method": options.method}
    if isinstance(method := options.method, TimedCosts):
        timed = replace(method, max_gap=min(_LONGEST_GAP, method.max_gap))
        costs = {"method": None, "timed_costs": timed}
    elif isinstance(method, Costs):
        tie = {"prefer": None, "prefer_insertion": method.prefer == "insertion"}
        costs = {"method": None, "edit_costs": asdict(method) | tie}
    groups = [{"words": group} for group in options.homophones]
    return encode(options, pb.ScoringConfig, homophones=groups, **costs)


def decode_options(config: pb.ScoringConfig) -> ScoringOptions:
    instead: dict[str, Any] = {"homophones": [group.words for group in config.homophones]}
    if (kind := config.WhichOneof("costs")) in ("edit_costs", "timed_costs"):
        message = getattr(config, kind)
        # A cost of 0 is not sent, and must not become the class's default.
        edits = {name: getattr(message, name) for name in ("substitution", "insertion", "deletion")}
        if kind == "timed_costs":
            instead["method"] = decode(message, TimedCosts, "config.timed_costs", **edits)
        else:
            prefer: Any = "insertion" if message.prefer_insertion else "deletion"
            instead["method"] = Costs(prefer=prefer, **edits)
    elif config.method == pb.SCORING_METHOD_UNSPECIFIED:
        instead["method"] = ScoringOptions.method
    if config.unit == pb.SCORING_UNIT_SPEAKER:  # That chooses another scorer.
        instead["unit"] = ScoringOptions.unit
    return decode(config, ScoringOptions, "config", **instead)


def encode_counts(counts: Counts) -> pb.EditCounts:
    names = pb.EditCounts.DESCRIPTOR.fields_by_name
    return pb.EditCounts(**{name: getattr(counts, name) for name in names})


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
    response: pb.ScoreResponse, options: ScoringOptions, speakers: Mapping[str, str]
) -> Report:
    """The report of a response that includes its steps."""
    ids = tuple(utterance.id for utterance in response.utterances)
    return Report(
        ids=ids,
        alignments=list(map(_decode_alignment, response.utterances)),
        speakers={id: speakers[id] for id in ids if speakers.get(id)},
        unit=options.unit,
        costs=options.costs,
        normalization=tuple(response.normalization),
        timed=response.HasField("boundaries"),
        missing=tuple(response.missing_ids),
        unexpected=tuple(response.unexpected_ids),
    )


def encode_diarization(report: DiarizationReport) -> pb.ScoreResponse:
    def message(errors: DiarizationErrors) -> pb.DiarizationErrors:
        return encode(errors, pb.DiarizationErrors, error_rate=errors.error_rate)

    return pb.ScoreResponse(
        diarization=message(report.errors),
        utterances=(
            pb.ScoredUtterance(id=id, diarization=message(errors))
            for id, errors in report.by_id.items()
        ),
        missing_ids=report.missing,
        unexpected_ids=report.unexpected,
    )


def decode_diarization(response: pb.ScoreResponse, options: ScoringOptions) -> DiarizationReport:
    return DiarizationReport(
        by_id={
            each.id: decode(each.diarization, DiarizationErrors) for each in response.utterances
        },
        collar=options.collar,
        skip_overlap=options.skip_overlap,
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
