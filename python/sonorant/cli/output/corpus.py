"""What `sonorant corpus` prints, as text or as JSON."""

import re
import statistics
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import permutations
from typing import Any

from sonorant.cli.output.listing import print_json, print_lines, table
from sonorant.corpus import (
    CorpusReport,
    Fillers,
    PhoneStatistics,
    Prompt,
    SpeakerSlot,
    Utterance,
)

_Record = dict[str, Any]

# With more groups than this, comparing every pair is slow, so each is compared with the whole.
_MOST_PAIRED = 100


def show_report(report: CorpusReport, format: str) -> None:
    errors, warnings = len(report.errors), len(report.problems) - len(report.errors)
    if format == "json":
        problems = [asdict(each) | {"is_error": each.kind.is_error} for each in report.problems]
        utterances = [
            _utterance(each.utterance)
            | {"usable": each.usable, "duration": each.duration, "rate": each.rate}
            | {"quality": each.quality and asdict(each.quality)}
            for each in report.utterances
        ]
        totals = {"usable": len(report.usable), "duration": report.duration}
        print_json(
            totals
            | {"speakers": report.speakers, "errors": errors, "warnings": warnings}
            | {"problems": problems, "unknown_words": list(map(asdict, report.unknown_words))}
            | {"statistics": _counts(report.statistics), "utterances": utterances}
        )
        return
    lines = []
    for problem in report.problems:
        place = "" if problem.utterance is None else f"{problem.utterance}: "
        severity = "error" if problem.kind.is_error else "warning"
        lines.append(f"{severity}: {place}{problem.message} [{problem.kind}]")
    if report.unknown_words:
        words = [(w.word, w.count, w.utterance, " ".join(w.phones)) for w in report.unknown_words]
        lines += ["", *table([("unknown word", "count", "first in", "guess"), *words])]
    counts = report.statistics
    qualities = [each.quality for each in report.utterances if each.quality]
    summary = [
        ("utterances", f"{len(report.usable)} usable of {len(report.utterances)}"),
        ("audio", f"{report.duration / 60:.1f} min"),
        ("speakers", len(report.speakers) or "not named"),
        ("words", f"{sum(counts.words.values())}, {len(counts.words)} distinct"),
        ("phones", f"{counts.total}, {len(counts.phones)} distinct, {counts.entropy:.3f} bits"),
        ("SNR by percentiles, dB", _range([each.percentile_snr for each in qualities])),
        ("SNR by histogram, dB", _range([each.histogram_snr for each in qualities])),
        ("DC offset, %", _range([100 * each.dc_offset for each in qualities], digits=3)),
        ("problems", f"{errors} error(s), {warnings} warning(s)"),
    ]
    print_lines([*lines, *([""] if lines else []), *table(summary)])


def show_utterances(utterances: Sequence[Utterance], format: str) -> None:
    records = [_utterance(utterance) for utterance in utterances]
    if format == "json":
        for record in records:
            print_json({key: value for key, value in record.items() if value is not None})
    elif records:
        columns = [key for key in records[0] if any(r[key] is not None for r in records)]
        rows = ([_cell(record[key]) for key in columns] for record in records)
        print_lines("\t".join(row) for row in (columns, *rows))


def show_statistics(groups: Mapping[str, Sequence[Prompt]], readings: int, format: str) -> None:
    parts = {name: PhoneStatistics.of(prompts) for name, prompts in groups.items()}
    whole = PhoneStatistics.of(prompt for prompts in groups.values() for prompt in prompts)
    if format == "json":
        print_json(_comparison(parts, whole, readings))
        return
    rows = [
        (phone, count * readings, f"{count / whole.total:.2%}")
        for phone, count in whole.phones.items()
    ]
    print_lines(
        [*table([("phone", "count", "share"), *rows]), "", *_compared(parts, whole, readings)]
    )


def show_clusters(
    clusters: Sequence[Sequence[Prompt]], fillers: Sequence[Fillers], format: str
) -> None:
    """In text, the prompts alone are the result, so that it can be passed to `select --given`."""
    full = [[*cluster, *added.sentences] for cluster, added in zip(clusters, fillers, strict=True)]
    parts = {str(number): PhoneStatistics.of(prompts) for number, prompts in enumerate(full, 1)}
    whole = PhoneStatistics.of(prompt for prompts in full for prompt in prompts)
    if format == "json":
        records = [
            {
                "passages": [passage.text for passage in cluster],
                "fillers": [sentence.text for sentence in added.sentences],
                "missing": added.missing,
            }
            for cluster, added in zip(clusters, fillers, strict=True)
        ]
        print_json({"clusters": records, "statistics": _comparison(parts, whole, 1)})
        return
    print_lines(["\n\n".join("\n".join(prompt.text for prompt in prompts) for prompts in full)])
    notes = _compared(parts, whole, 1)
    for name, added in zip(parts, fillers, strict=True):
        if added.missing:
            lacking = ", ".join(f"{phone} ({count})" for phone, count in added.missing.items())
            notes.append(f"cluster {name} needs more of: {lacking}")
    print(*notes, sep="\n", file=sys.stderr)


def show_selection(
    chosen: Sequence[Prompt], given: Sequence[Prompt], pool: Sequence[Prompt], format: str
) -> None:
    covered = {diphone for prompt in given for diphone in prompt.diphones}
    before, possible = len(covered), len(covered.union(*(prompt.diphones for prompt in pool)))
    records = []
    for sentence in chosen:
        records.append({"text": sentence.text, "new_diphones": len(sentence.diphones - covered)})
        covered |= sentence.diphones
    if format == "json":
        diphones = {"given": before, "covered": len(covered), "possible": possible}
        print_json({"sentences": records, "diphones": diphones})
        return
    print_lines(sentence.text for sentence in chosen)
    print(
        f"{len(chosen)} of {len(pool)} sentences bring the diphones from {before} to "
        f"{len(covered)}, of a possible {possible}",
        file=sys.stderr,
    )


def show_speakers(slots: Sequence[SpeakerSlot], format: str) -> None:
    records = [
        {"speaker": number, "cluster": slot.cluster + 1, "sex": slot.sex, "age": slot.age}
        for number, slot in enumerate(slots, 1)
    ]
    if format == "json":
        print_json({"speakers": records})
    else:
        print_lines(
            "\t".join(map(str, row)) for row in (records[0], *(r.values() for r in records))
        )


def _utterance(utterance: Utterance) -> _Record:
    return {
        "id": utterance.id,
        "audio": str(utterance.audio.absolute()),
        "start": utterance.start,
        "end": utterance.end,
        "audio_channel": utterance.channel,
        "speaker": utterance.speaker,
        "text": utterance.text,
    }


def _cell(value: object) -> str:
    text = "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _counts(counts: PhoneStatistics, readings: int = 1) -> _Record:
    return {
        "words": sum(counts.words.values()) * readings,
        "distinct_words": len(counts.words),
        "diphones": len(counts.diphones),
        "entropy": counts.entropy,
        "phones": {phone: count * readings for phone, count in counts.phones.items()},
    }


def _divergences(parts: Mapping[str, PhoneStatistics]) -> dict[str, float] | None:
    """Statistics of the divergence between every two groups, in both directions."""
    some = [part for part in parts.values() if part.total]
    if not 1 < len(some) <= _MOST_PAIRED:
        return None
    values = [one.divergence(other) for one, other in permutations(some, 2)]
    spread = {"mean": statistics.fmean(values), "deviation": statistics.stdev(values)}
    return spread | {"least": min(values), "most": max(values)}


def _comparison(
    parts: Mapping[str, PhoneStatistics], whole: PhoneStatistics, readings: int
) -> _Record:
    groups = [
        {"name": name, "divergence_from_all": part.divergence(whole) if part.total else None}
        | _counts(part, readings)
        for name, part in parts.items()
    ]
    return {"all": _counts(whole, readings), "groups": groups, "divergence": _divergences(parts)}


def _compared(
    parts: Mapping[str, PhoneStatistics], whole: PhoneStatistics, readings: int
) -> list[str]:
    rows: list[Sequence[object]] = [
        ("", "words", "distinct", "phones", "diphones", "entropy", "divergence from all")
    ]
    for name, part in [*(parts.items() if len(parts) > 1 else ()), ("all", whole)]:
        words = (sum(part.words.values()) * readings, len(part.words))
        phones = (part.total * readings, len(part.diphones), f"{part.entropy:.3f}")
        apart = f"{part.divergence(whole):.4f}" if part is not whole and part.total else ""
        rows.append((name, *words, *phones, apart))
    lines = table(rows)
    if between := _divergences(parts):
        figures = ", ".join(f"{name} {value:.4f}" for name, value in between.items())
        lines.append(f"divergence between pairs, in bits: {figures}")
    return lines


def _range(measures: Iterable[float | None], digits: int = 1) -> str:
    if not (values := [value for value in measures if value is not None]):
        return "not measured"
    figures = {"mean": statistics.fmean(values), "deviation": statistics.pstdev(values)}
    figures |= {"least": min(values), "most": max(values)}
    return ", ".join(f"{name} {value:z.{digits}f}" for name, value in figures.items())
