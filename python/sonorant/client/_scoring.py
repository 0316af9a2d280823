"""Scoring on a server, for the services that offer it."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from sonorant._wire.scoring import decode_report, encode_request
from sonorant.scoring import Report, ScoringOptions, Side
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
