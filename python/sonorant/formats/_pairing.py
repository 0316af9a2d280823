"""Works out which utterance of one file of transcripts goes with which of another."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from sonorant.errors import InputError
from sonorant.formats._choices import InputFormat
from sonorant.formats._parsing import Transcripts
from sonorant.formats._write_nist import ctm_id
from sonorant.results import Span

_ById = dict[str, str | tuple[Span, ...]]


@dataclass
class Pairing:
    """The reference and each system's output under the same ids.

    `described` gives each side's format and how they were paired, and `notes` what is in doubt.
    """

    reference: _ById
    systems: list[_ById]
    speakers: dict[str, str]
    described: dict[str, str]
    notes: list[str] = field(default_factory=list)


def pair_transcripts(reference: Transcripts, *systems: Transcripts, whole: bool = False) -> Pairing:
    """By id; or plain texts by line, unless they differ in length or are to be scored `whole`."""
    inputs = _with_common_ids([reference, *systems])
    reference, systems = inputs[0], tuple(inputs[1:])
    roles = zip(("reference", "hypothesis", "baseline"), inputs, strict=False)
    pairing = Pairing(
        reference.by_id,
        [_without_excluded(system.by_id, reference.excluded) for system in systems],
        {id: name for given in reversed(inputs) for id, name in given.speakers.items()},
        {role: str(given.format) for role, given in roles} | {"paired": "by id"},
    )
    texts = [text for given in inputs if (text := _plain_text(given)) is not None]
    if len(texts) == len(inputs) and not whole:
        if lines := _line_by_line([g.unjoined or t for g, t in zip(inputs, texts, strict=True)]):
            pairing.reference, *pairing.systems = lines
            pairing.described["paired"] = "by line"
            return pairing
        counts = " and ".join(str(len(_lines(text))) for text in texts)
        pairing.notes.append(f"the texts have {counts} lines, so each was scored whole")

    sizes = [len(given.by_id) for given in inputs]
    named = [id for given in inputs if given.has_ids for id in given.by_id]
    if max(sizes) <= 1 and len(set(named)) <= 1 and not all(i.has_ids for i in inputs):
        id = next(iter([*named, *pairing.reference, Path(reference.source).stem]))
        sides = [
            {id: next(iter(side.values()), "")} for side in (pairing.reference, *pairing.systems)
        ]
        pairing.reference, *pairing.systems = sides
        pairing.described["paired"] = "as one recording"
        return pairing

    for k, given in enumerate(inputs):
        if (text := _plain_text(given)) is None or given.by_id.keys() & set(named):
            continue
        if k == 0 or text.strip():
            raise InputError(
                f"{given.source} was read as plain text, which has no ids, but the other side has "
                f"ids such as {named[0]}; write it as id<TAB>text, or name its format"
            )
        pairing.systems[k - 1] = {}
    return pairing


def pair_turns(reference: Transcripts, *systems: Transcripts) -> Pairing:
    """The speakers' turns of each side, paired as `pair_transcripts` pairs the words."""
    sides = []
    for given in (reference, *systems):
        turns: _ById = dict(given.turns)
        if given.format is InputFormat.AUDACITY:  # Its labels are the speakers.
            turns = given.by_id
        if not turns and any(given.by_id.values()):
            raise InputError(f"{given.source} does not say who spoke when")
        sides.append(replace(given, by_id=turns, channels={}, excluded={}))
    return pair_transcripts(*sides)


def _with_common_ids(inputs: list[Transcripts]) -> list[Transcripts]:
    """Restores the ids that NIST's formats cannot spell, and mixes channels that a side lacks."""
    spelled = {ctm_id(id): id for given in inputs for id in given.by_id if ctm_id(id) != id}
    results = []
    for given in inputs:
        by_id = dict(given.by_id)
        for recording, (ids, mixed) in given.channels.items():
            if not all(other.by_id.keys() & ids for other in inputs):
                for id in ids:
                    del by_id[id]
                by_id[recording] = mixed
        if given.format in (InputFormat.CTM, InputFormat.STM, InputFormat.RTTM):
            by_id = {spelled.get(id, id): content for id, content in by_id.items()}
        results.append(replace(given, by_id=by_id))
    return results


def _without_excluded(by_id: _ById, excluded: dict[str, tuple[Span, ...]]) -> _ById:
    """As in sclite, a timed word is not scored if its middle lies in an excluded stretch."""
    kept = dict(by_id)
    for id, stretches in excluded.items():
        if isinstance(spans := by_id.get(id, ""), tuple):
            kept[id] = tuple(
                span
                for span in spans
                if not any(s.start <= (span.start + span.end) / 2 < s.end for s in stretches)
            )
    return kept


def _plain_text(given: Transcripts) -> str | None:
    content = next(iter(given.by_id.values()), None)
    is_plain = given.format is InputFormat.TEXT and not given.has_ids
    return content if is_plain and isinstance(content, str) else None


def _line_by_line(texts: list[str]) -> list[_ById] | None:
    """Each text's lines by number, if the texts have as many, spare blank ones at the end aside."""
    sides = [_lines(text) for text in texts]
    count = min(map(len, sides))
    if any(line.strip() for lines in sides for line in lines[count:]):
        return None
    return [{str(k): line for k, line in enumerate(lines[:count], 1)} for lines in sides]


def _lines(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")
