"""Scoring on a server, for the services that offer it."""

from collections.abc import Awaitable, Callable, Iterable, Mapping

from sonorant._wire.scoring import decode_report, encode_config, encode_utterances
from sonorant.scoring import Normalization, Report
from sonorant.scoring._align import Unit, check_homophones
from sonorant.scoring._costs import Method
from sonorant.scoring._score import Missing, Side, by_id
from sonorant.v1 import scoring_pb2 as pb


async def score(
    send: Callable[[pb.ScoreRequest], Awaitable[pb.ScoreResponse]],
    reference: Side,
    hypothesis: Side,
    *,
    method: Method = "levenshtein",
    unit: Unit = "word",
    normalization: Normalization | None = None,
    homophones: Iterable[Iterable[str]] = (),
    speakers: Mapping[str, str] | None = None,
    missing: Missing = "error",
) -> Report:
    references, hypotheses = by_id(reference, hypothesis)
    groups = check_homophones(homophones)
    request = pb.ScoreRequest(
        reference=encode_utterances(references, "reference", speakers or {}),
        hypothesis=encode_utterances(hypotheses, "hypothesis", {}),
        config=encode_config(method, unit, normalization or Normalization(), groups, missing),
        include_steps=True,
    )
    return decode_report(await send(request), method, unit, speakers or {})
