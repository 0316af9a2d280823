"""The report on a corpus."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from sonorant._wire.fields import decode, encode
from sonorant.corpus import (
    CheckedUtterance,
    CorpusReport,
    PhoneStatistics,
    Problem,
    ProblemKind,
    UnknownWord,
    Utterance,
)
from sonorant.v1 import corpus_report_pb2

_Report = corpus_report_pb2.CorpusReport

_PART_BYTES = 500_000
_LONGEST_DURATION = 1e11


def encode_report(report: CorpusReport, public: Callable[[str], str]) -> Iterator[_Report]:
    """The report in parts. `public` rewrites whatever may hold a path."""
    counts = report.statistics
    lists: dict[str, Iterable[Any]] = {
        "problems": (
            _Report.Problem(
                kind=problem.kind.value,
                is_error=problem.kind.is_error,
                message=public(problem.message),
                utterance=public(problem.utterance or ""),
            )
            for problem in report.problems
        ),
        "utterances": (_encode_utterance(checked, public) for checked in report.utterances),
        "unknown_words": (
            encode(word, _Report.UnknownWord, utterance=public(word.utterance))
            for word in report.unknown_words
        ),
        "phones": (_Report.Count(symbols=[p], count=n) for p, n in counts.phones.items()),
        "diphones": (_Report.Count(symbols=pair, count=n) for pair, n in counts.diphones.items()),
        "words": (_Report.Count(symbols=[w], count=n) for w, n in counts.words.items()),
    }
    part, size = _Report(), 0
    for name, items in lists.items():
        for item in items:
            if size > _PART_BYTES:
                yield part
                part, size = _Report(), 0
            getattr(part, name).append(item)
            size += item.ByteSize()
    yield part


def decode_report(parts: Iterable[_Report]) -> CorpusReport:
    whole = _Report()
    for part in parts:
        whole.MergeFrom(part)
    return CorpusReport(
        tuple(map(_decode_utterance, whole.utterances)),
        tuple(
            Problem(_decode_kind(problem), problem.message, problem.utterance or None)
            for problem in whole.problems
            if problem.is_error or problem.kind in list(ProblemKind)
        ),
        tuple(decode(word, UnknownWord) for word in whole.unknown_words),
        PhoneStatistics(
            {each.symbols[0]: each.count for each in whole.phones},
            {(each.symbols[0], each.symbols[1]): each.count for each in whole.diphones},
            {each.symbols[0]: each.count for each in whole.words},
        ),
    )


def _decode_kind(problem: _Report.Problem) -> ProblemKind:
    """An error of a kind that is newer than this release is still an error."""
    return ProblemKind(problem.kind) if problem.kind in list(ProblemKind) else ProblemKind.BAD_ENTRY


def _encode_utterance(checked: CheckedUtterance, public: Callable[[str], str]) -> _Report.Utterance:
    utterance = checked.utterance
    return encode(
        utterance,
        _Report.Utterance,
        id=public(utterance.id),
        audio=public(str(utterance.audio)),
        speaker=utterance.speaker and public(utterance.speaker),
        start=utterance.start and min(utterance.start, _LONGEST_DURATION),
        end=utterance.end and min(utterance.end, _LONGEST_DURATION),
        usable=checked.usable,
        duration=checked.duration,
        sample_rate_hertz=checked.rate,
        quality=checked.quality,
    )


def _decode_utterance(message: _Report.Utterance) -> CheckedUtterance:
    utterance = decode(message, Utterance, audio=Path(message.audio))
    rate = message.sample_rate_hertz or None
    return decode(message, CheckedUtterance, utterance=utterance, rate=rate)
