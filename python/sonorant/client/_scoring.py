"""Scoring on a server, for the services that offer it."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from sonorant._wire.scoring import (
    decode_diarization,
    decode_report,
    encode_diarization_request,
    encode_request,
)
from sonorant.scoring import DiarizationReport, Report, ScoringOptions, Side
from sonorant.v1 import scoring_pb2 as pb


async def score(
    send: Callable[[pb.ScoreRequest], Awaitable[pb.ScoreResponse]],
    reference: Side,
    hypothesis: Side,
    *,
    speakers: Mapping[str, str] | None = None,
    options: ScoringOptions | None = None,
    **changes: Any,
) -> Report:
    options = (options or ScoringOptions()).updated(**changes)
    response = await send(encode_request(reference, hypothesis, options, speakers or {}))
    return decode_report(response, options, speakers or {})


async def score_diarization(
    send: Callable[[pb.ScoreRequest], Awaitable[pb.ScoreResponse]],
    reference: Side,
    hypothesis: Side,
    *,
    options: ScoringOptions | None = None,
    **changes: Any,
) -> DiarizationReport:
    options = (options or ScoringOptions()).updated(**changes)
    response = await send(encode_diarization_request(reference, hypothesis, options))
    return decode_diarization(response, options)
