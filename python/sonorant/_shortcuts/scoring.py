"""Scoring words, files and results against one another."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from sonorant import scoring
from sonorant._shortcuts.files import names_a_file
from sonorant.errors import InputError
from sonorant.formats import InputFormat, Transcripts, pair_transcripts, read_transcripts
from sonorant.results import Span, Transcript

_Side: TypeAlias = str | os.PathLike[str] | Transcript | Mapping[str, str | Transcript]


def score(
    reference: _Side,
    hypothesis: _Side,
    *,
    ignore_case: bool = False,
    ignore_punctuation: bool = False,
    as_written: bool = False,
    **options: Any,
) -> scoring.Report:
    """Count the errors of `hypothesis`, as `sonorant score` does.

        sonorant.score("test.tsv", "output.tsv").counts.error_rate

    Each side is words or their file (as in `align`), the `Path` of a folder, a `Transcript`, or a
    mapping from ids to words or transcripts. Utterances are paired by id, or else line by line, and
    one without a hypothesis counts as empty.

    Words are compared as they would be spoken: "June 5" equals "june fifth". With `as_written`,
    or with just one of `ignore_case` and `ignore_punctuation`, every other difference counts. Other
    keywords are the fields of `sonorant.scoring.ScoringOptions`.
    """
    normalization = scoring.Normalization(
        ignore_case=ignore_case, ignore_punctuation=ignore_punctuation
    )
    chosen = scoring.ScoringOptions(normalization=normalization, missing="empty").updated(**options)
    if not as_written and "normalization" not in options:
        chosen = chosen.with_usual_normalization()
    level = "phone" if chosen.unit == "phone" else "word"
    paired = pair_transcripts(
        _transcripts(reference, "reference", level), _transcripts(hypothesis, "hypothesis", level)
    )
    return scoring.score(paired.reference, paired.systems[0], chosen, speakers=paired.speakers)


def _transcripts(side: _Side, role: str, level: str) -> Transcripts:
    if isinstance(side, os.PathLike) or (isinstance(side, str) and names_a_file(side)):
        return read_transcripts(side, level=level)
    if isinstance(side, Mapping):
        by_id = {id: _content(said, role, level) for id, said in side.items()}
        return Transcripts(InputFormat.TSV, by_id, source=role)
    alone = {role: _content(side, role, level)}
    return Transcripts(InputFormat.TEXT, alone, has_ids=False, source=role)


def _content(said: object, role: str, level: str) -> str | tuple[Span, ...]:
    if isinstance(said, Transcript):
        return said.phones if level == "phone" else said.words
    if not isinstance(said, str):
        raise InputError(
            f"the {role} must be words, a path, a Transcript or a mapping, not "
            f"{type(said).__name__}; sonorant.scoring.score takes lists and spans"
        )
    return said
