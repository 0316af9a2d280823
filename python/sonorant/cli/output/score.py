"""What `sonorant score` prints. The text is made from the same record as the JSON."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sonorant.cli.output.listing import table, to_json
from sonorant.errors import LimitError
from sonorant.results import Span
from sonorant.scoring import (
    BoundaryErrors,
    Counts,
    DiarizationErrors,
    DiarizationReport,
    Report,
    bootstrap_test,
    matched_pairs_test,
)

_Record = dict[str, Any]

_USUAL_TOLERANCES = (0.01, 0.02, 0.03, 0.05)
_CONFUSIONS_SHOWN = 10
_MOST_MATRIX_LABELS = 5000
_FEWEST_SEGMENTS, _FEWEST_BLOCKS = 50, 30


def record(
    report: Report,
    baseline: Report | None = None,
    *,
    tolerance: float,
    classes: Mapping[str, str] | None,
) -> _Record:
    """Everything but the alignments."""
    speakers = report.by_speaker() if report.speakers else {}
    found: _Record = {
        "unit": report.unit,
        "method": report.method,
        "costs": {
            k: v if isinstance(v, str) else float(v) for k, v in asdict(report.costs).items()
        },
        "normalization": report.normalization,
        "utterances": len(report.ids),
        "utterances_with_errors": sum(a.counts.errors > 0 for a in report.alignments),
        **_counts(report.counts),
        "missing": report.missing,
        "unexpected": report.unexpected,
        "speakers": {name: _counts(counts) for name, counts in speakers.items()},
        "confusions": [
            {"reference": pair[0], "hypothesis": pair[1], "count": count}
            for pair, count in report.confusions().items()
        ],
    }
    if report.timed:
        matches = report.boundary_matches(tolerance=tolerance)
        found["boundaries"] = {
            "tolerance": tolerance,
            **_errors(report.boundary_errors(), tolerance),
            **asdict(matches),
            "precision": matches.precision,
            "recall": matches.recall,
            "f1": matches.f_score(),
        }
    if classes is not None:
        by_class = report.boundary_errors_by_class(classes)
        found["boundaries"]["classes"] = [
            {"left": left, "right": right, **_errors(errors, tolerance)}
            for (left, right), errors in by_class.items()
        ]
    if baseline is not None:
        found["baseline"] = {
            **_counts(baseline.counts),
            "matched_pairs": asdict(matched_pairs_test(report, baseline)),
            "bootstrap": asdict(bootstrap_test(report, baseline)),
        }
    return found


def diarization_record(
    report: DiarizationReport, baseline: DiarizationReport | None = None
) -> _Record:
    def times(errors: DiarizationErrors) -> _Record:
        return asdict(errors) | {"error_rate": errors.error_rate}

    return {
        "collar": report.collar,
        "skip_overlap": report.skip_overlap,
        **times(report.errors),
        "recordings": {id: times(errors) for id, errors in report.by_id.items()},
    } | ({"baseline": times(baseline.errors)} if baseline else {})


def _counts(counts: Counts) -> _Record:
    rates = ("reference_length", "errors", "error_rate", "correctness", "accuracy")
    return asdict(counts) | {name: getattr(counts, name) for name in rates}


def _errors(errors: BoundaryErrors, tolerance: float) -> _Record:
    return {
        "count": len(errors),
        "mean_absolute": errors.mean_absolute,
        "mean": errors.mean,
        "standard_deviation": errors.standard_deviation,
        "quartiles": errors.quartiles,
        "outliers": len(errors.outliers),
        "agreement": {str(t): errors.agreement(t) for t in sorted({*_USUAL_TOLERANCES, tolerance})},
    }


def as_json(record: _Record, alignments_of: Report | None) -> Iterator[str]:
    """One object, a step at a time, so that a long alignment is never held as text."""
    head = to_json(record)
    if (report := alignments_of) is None:
        yield head + "\n"
        return
    yield head.removesuffix("}") + ', "alignments": ['
    for k, (id, alignment) in enumerate(zip(report.ids, report.alignments, strict=True)):
        about = {"id": id, "speaker": report.speakers.get(id), "cost": alignment.cost}
        opening = to_json(about | _counts(alignment.counts))
        yield ("," if k else "") + "\n" + opening.removesuffix("}") + ', "steps": ['
        for n, step in enumerate(alignment):
            fields = {name: _item(value) for name, value in step._asdict().items()}
            yield (", " if n else "") + json.dumps(fields, ensure_ascii=False)
        yield "]}"
    yield "]}\n"


def _item(item: object) -> object:
    if isinstance(item, Span):
        return {"label": item.label, "start": float(item.start), "end": float(item.end)}
    return item


def as_text(record: _Record, alignments_of: Report | None) -> Iterator[str]:
    if (report := alignments_of) is not None:
        for id, alignment in zip(report.ids, report.alignments, strict=True):
            if (counts := alignment.counts).errors:
                yield f"{id}: {counts.errors} of {counts.reference_length} wrong\n{alignment}\n\n"
    sections = [_diarization(record["diarization"])] if "diarization" in record else []
    if "unit" in record:
        boundaries = _boundaries(record["boundaries"]) if "boundaries" in record else []
        sections = [_confusions(record), _speakers(record), boundaries, *sections]
        sections += [_settings(record), _totals(record)]
    yield "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _confusions(record: _Record) -> list[str]:
    def shown(label: str | None) -> str:
        return "*" if label is None else label.replace(" ", "␣")

    rows = [
        [shown(found["reference"]), shown(found["hypothesis"]), found["count"]]
        for found in record["confusions"][:_CONFUSIONS_SHOWN]
        if found["count"] > 1
    ]
    return _table(["Reference", "Hypothesis", "Times"], rows, names=2)


def _speakers(record: _Record) -> list[str]:
    columns = ("reference_length", "substitutions", "deletions", "insertions")
    rows = [
        [name or "(unknown)", *(counts[column] for column in columns), _share(counts["error_rate"])]
        for name, counts in record["speakers"].items()
    ]
    return _table(["Speaker", f"{record['unit'].title()}s", "Sub", "Del", "Ins", "Errors"], rows)


def _boundaries(found: _Record) -> list[str]:
    tolerance = found["tolerance"]
    within = f"{tolerance * 1000:g} ms"
    rows = [
        [
            *(pair["left"], pair["right"], pair["count"], _ms(pair["mean_absolute"])),
            *map(_ms, pair["quartiles"]),
            *(pair["outliers"], _share(pair["agreement"][str(tolerance)])),
        ]
        for pair in found.get("classes", ())
    ]
    header = ["Left", "Right", "Count", "Mean error", "Q1", "Median", "Q3", "Outliers"]
    by_class = _table([*header, f"Within {within}"], rows, names=2)
    shares = (f"{float(t) * 1000:g} ms {_share(s)}" for t, s in found["agreement"].items())
    return [
        *by_class,
        *([""] if by_class else []),
        f"Boundaries of hits: {found['count']}; mean error {_ms(found['mean_absolute'])}, bias "
        f"{_ms(found['mean'])}, deviation {_ms(found['standard_deviation'])}",
        f"Agreement within: {', '.join(shares)}",
        f"All boundaries, within {within}: precision {_share(found['precision'])}, recall "
        f"{_share(found['recall'])}, F1 {_share(found['f1'])}",
    ]


def _diarization(found: _Record) -> list[str]:
    columns = ("scored", "missed", "false_alarm", "confusion")
    rows = [
        [id, *(f"{times[column]:.2f} s" for column in columns), _share(times["error_rate"])]
        for id, times in found["recordings"].items()
    ]
    header = ["Recording", "Scored", "Missed", "False alarm", "Confusion", "Errors"]
    overlap = "left out" if found["skip_overlap"] else "scored"
    baseline = (
        f"; baseline {_share(found['baseline']['error_rate'])}" if "baseline" in found else ""
    )
    return [
        *([*_table(header, rows), ""] if len(rows) > 1 else []),
        f"Collar: {found['collar']:g} s on each side; overlap {overlap}",
        "Speakers' time {scored:.2f} s: missed {missed:.2f} s, false alarm {false_alarm:.2f} s, "
        "confusion {confusion:.2f} s".format_map(found),
        f"Diarisation error rate: {_share(found['error_rate'])}{baseline}",
    ]


def _settings(record: _Record) -> list[str]:
    edits = ("substitution", "insertion", "deletion")
    costs = ", ".join(f"{edit} {record['costs'][edit]:g}" for edit in edits)
    lines = [
        f"Read: {', '.join(f'{role} {what}' for role, what in record['inputs'].items())}",
        f"Method: {record['method']} ({costs})",
        f"Normalisation: {', '.join(record['normalization'])}",
        "Utterances: {utterances} ({utterances_with_errors} with errors)".format_map(record),
    ]
    lacks = {"hypothesis": record["missing"], "reference": record["unexpected"]}
    return lines + [f"Without a {side}: {len(ids)}" for side, ids in lacks.items() if ids]


def _totals(record: _Record) -> list[str]:
    unit = record["unit"]
    lines = [
        "Hits {hits}, substitutions {substitutions}, deletions {deletions}, "
        "insertions {insertions}".format_map(record),
        f"Correctness {_share(record['correctness'])}, accuracy {_share(record['accuracy'])}",
        f"{unit.title()} error rate: {_share(record['error_rate'])} "
        f"({record['errors']} / {record['reference_length']})",
    ]
    if baseline := record.get("baseline"):
        pairs, bootstrap = baseline["matched_pairs"], baseline["bootstrap"]
        change, low, high = (_share(bootstrap[k], "+") for k in ("difference", "low", "high"))
        lines += [
            "",
            f"Baseline: {_share(baseline['error_rate'])}; difference {change}",
            f"Bootstrap: 95% interval {low} to {high}, p = {bootstrap['p_value']:.2g}",
            "Matched pairs: {segments} segments, z = {z:.2f}, p = {p_value:.2g}".format_map(pairs),
        ]
    return lines


def _share(value: float, sign: str = "") -> str:
    return f"{value:{sign}.2%}" if math.isfinite(value) else "undefined"


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:z.1f} ms" if math.isfinite(seconds) else "undefined"


def _table(header: list[str], rows: Sequence[Sequence[object]], names: int = 1) -> list[str]:
    """The first `names` columns go to the left, the rest to the right. No rows make no table."""
    return table([header, *rows], names) if rows else []


def notes(reports: list[Report], record: _Record) -> Iterator[str]:
    """What a reader of the figures should know."""
    for role, report in zip(("hypothesis", "baseline"), reports, strict=False):
        yield from (line.replace("hypothesis", role, 1) for line in report.warnings)
    if (baseline := record.get("baseline")) and (
        baseline["matched_pairs"]["segments"] < _FEWEST_SEGMENTS
        or baseline["bootstrap"]["blocks"] < _FEWEST_BLOCKS
    ):
        yield (
            f"the p values are rough: the bootstrap needs about {_FEWEST_BLOCKS} utterances, and "
            f"matched pairs about {_FEWEST_SEGMENTS} segments"
        )


def matrix_as_tsv(report: Report) -> str:
    count = len({label for pair in report.confusions(hits=True) for label in pair} - {None})
    if count > _MOST_MATRIX_LABELS:
        raise LimitError(
            f"a matrix of {count} labels is too large (the limit is {_MOST_MATRIX_LABELS}); "
            "--format json lists every confusion"
        )
    labels, matrix = report.confusion_matrix()
    rows = [["", *labels, "(deleted)"]]
    for label, counts in zip([*labels, "(inserted)"], matrix.tolist(), strict=True):
        rows.append([label, *map(str, counts)])
    return "".join("\t".join(row) + "\n" for row in rows)
