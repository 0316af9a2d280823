"""`sonorant score`."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.backend import open_backend
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import say, working
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.scoring import Costs, TimedCosts

_FORMATS = (
    "text, tsv, manifest, kaldi, trn, ctm, stm, rttm, textgrid, elan, htk, timit, audacity, "
    "festival, json"
)


class _Normalization(OptionGroup):
    """Fields of `Normalization`."""

    language: Annotated[
        str | None,
        option("CODE", "The language of numbers and letters. [default: en]", flag="--lang"),
    ] = None
    ignore_case: Annotated[bool, typer.Option("--ignore-case", help="Compare in lower case.")] = (
        False
    )
    ignore_punctuation: Annotated[
        bool, typer.Option("--ignore-punctuation", help="Remove punctuation, except inside words.")
    ] = False
    ignore_spaces: Annotated[
        bool, typer.Option("--ignore-spaces", help="Leave spaces out when counting characters.")
    ] = False
    merge: Annotated[
        list[str] | None, option("LABEL", "Count a run of this label as one. Repeatable.")
    ] = None
    gap_label: Annotated[str | None, option("LABEL", "Label the time between spans.")] = None


@command
def score(
    normalizing: _Normalization,
    guard: Guard,
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="What was said: a file or a folder.")
    ],
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYPOTHESIS", help="What was heard; - is standard input.")
    ],
    method: Annotated[
        Literal["levenshtein", "htk", "sclite", "aat", "aat-confusion"],
        typer.Option(help="The costs of the edits. aat and aat-confusion also weigh times."),
    ] = "levenshtein",
    costs: Annotated[
        str | None, option("SUB,INS,DEL", "Your own costs, in place of the method's.")
    ] = None,
    unit: Annotated[
        Literal["word", "phone", "character", "speaker"] | None,
        typer.Option(
            help="What to count. phone reads the phones of files that hold both, and speaker "
            "scores who spoke when. [default: speaker for RTTM, and else word]"
        ),
    ] = None,
    as_written: Annotated[
        bool,
        typer.Option(
            "--as-written", help="Count differences of case, punctuation and number forms."
        ),
    ] = False,
    ignore: Annotated[list[str] | None, option("LABEL", "Leave out a label. Repeatable.")] = None,
    label_map: Annotated[
        str | None, option("FILE", "Lines of `label replacement`, or timit-39 or timit-events.")
    ] = None,
    homophones: Annotated[
        Path | None, option("FILE", "Lines of words that count as equal.")
    ] = None,
    missing: Annotated[
        Literal["empty", "skip", "error"],
        typer.Option(help="What to make of an id without a hypothesis."),
    ] = "empty",
    whole: Annotated[
        bool,
        typer.Option("--whole", help="Score plain texts whole, even if they have as many lines."),
    ] = False,
    baseline: Annotated[
        Path | None, option("PATH", "Another system's output, to test the difference from.")
    ] = None,
    format: listing.Format = "text",
    summary: Annotated[bool, typer.Option("--summary", help="Leave out the alignments.")] = False,
    tolerance: Annotated[float, option("SECONDS", "How far off a boundary may be.", min=0)] = 0.02,
    collar: Annotated[
        float, option("SECONDS", "For speakers: the time not scored on each side of a change.")
    ] = 0.25,
    skip_overlap: Annotated[
        bool,
        typer.Option(
            "--skip-overlap", help="For speakers: leave out the time in which several speak."
        ),
    ] = False,
    classes: Annotated[
        str | None, option("FILE", "A label map: report boundary errors between its classes.")
    ] = None,
    confusion_matrix: Annotated[
        Path | None, option("FILE", "Write the confusion matrix here, as TSV."), Writes.FILE
    ] = None,
    reference_format: Annotated[
        str | None, option("NAME", f"One of {_FORMATS}. [default: by name and content]")
    ] = None,
    hypothesis_format: Annotated[str | None, option("NAME", "Likewise.")] = None,
    tier: Annotated[
        list[str] | None,
        option("NAME", "The tier to read. Give it twice if the hypothesis's is another."),
    ] = None,
    rate: Annotated[int, option("HZ", "The sample rate of TIMIT's times.")] = 16_000,
    encoding: options.Encoding = None,
    server: options.Server = None,
    threads: options.Threads = None,
) -> None:
    """Score transcripts or timed labels against a reference.

    Prints each utterance that has errors, then the totals; where both sides have times, boundary
    errors too, and where both have speakers, the diarisation error rate. Words are compared as they
    would be spoken, so that "June 5" equals "june fifth".

    \b
    sonorant score test.tsv output.tsv
    sonorant score meeting.rttm output.rttm --skip-overlap
    sonorant score labels/ output.ctm --unit phone --method aat
    sonorant score test.trn new.trn --baseline old.trn --summary
    """
    from sonorant import scoring
    from sonorant.cli.output import score as output
    from sonorant.formats import Transcripts, pair_transcripts, pair_turns, read_transcripts

    if tier and len(tier) > 2:
        raise InputError("--tier can be given twice at most: for the reference and the hypothesis")
    if [reference, hypothesis, baseline].count(Path("-")) > 1:
        raise InputError("only one input can be standard input")

    def read(path: Path, format: str | None, tier: str | None) -> Transcripts:
        return read_transcripts(
            sys.stdin.buffer if path == Path("-") else path,
            format=format,
            level="phone" if unit == "phone" else "word",
            tier=tier,
            rate=rate,
            encoding=encoding,
        )

    truth = read(reference, reference_format, tier[0] if tier else None)
    systems = [
        read(path, hypothesis_format, tier[-1] if tier else None)
        for path in filter(None, (hypothesis, baseline))
    ]

    mapping = scoring.load_label_map(label_map, encoding=encoding) if label_map else {}
    normalization = scoring.Normalization(
        **normalizing.given(), label_map=mapping | dict.fromkeys(ignore or (), "")
    )
    chosen = scoring.ScoringOptions(
        method=_costs(method, costs),
        unit="word" if unit is None or unit == "speaker" else unit,
        normalization=normalization,
        homophones=scoring.load_homophones(homophones, encoding=encoding) if homophones else (),
        missing=missing,
        collar=collar,
        skip_overlap=skip_overlap,
    )
    chosen = chosen if as_written else chosen.with_usual_normalization()
    class_map = scoring.load_label_map(classes, encoding=encoding) if classes else None

    def show(pieces: Iterable[str], notes: Iterable[str]) -> None:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
        for note in notes:
            say(note)

    def diarization() -> list[scoring.DiarizationReport]:
        turns = pair_turns(truth, *systems)
        with open_backend(server) as backend:
            run = backend.diarization_scorer()
            return [run(turns.reference, each, options=chosen) for each in turns.systems]

    write = output.as_json if format == "json" else output.as_text
    if unit == "speaker" or (not unit and "rttm" in (truth.format, systems[0].format)):
        if confusion_matrix or classes:
            raise InputError("--confusion-matrix and --classes are for labels, not for speakers")
        found = diarization()
        show(write({"diarization": output.diarization_record(*found)}, None), found[0].warnings)
        return

    pairing = pair_transcripts(truth, *systems, whole=whole)
    with open_backend(server) as backend, working("scoring"):
        run = backend.scorer(threads)
        reports = [
            run(pairing.reference, system, speakers=pairing.speakers, options=chosen)
            for system in pairing.systems
        ]

    record = output.record(*reports, tolerance=tolerance, classes=class_map)
    record["inputs"] = pairing.described
    has_dialogue = any(len({turn.label for turn in turns}) > 1 for turns in truth.turns.values())
    if has_dialogue and all(system.turns for system in systems):
        with suppress(InputError):  # The recordings with speakers may not be the same.
            record["diarization"] = output.diarization_record(*diarization())
    if confusion_matrix is not None:
        guard.write(confusion_matrix, output.matrix_as_tsv(reports[0]).encode())
    notes = *pairing.notes, *output.notes(reports, record)
    show(write(record, None if summary else reports[0]), notes)


def _costs(method: str, option: str | None) -> "Costs | TimedCosts":
    from sonorant.scoring import ScoringOptions

    costs = ScoringOptions(method=method).costs
    if option is None:
        return costs
    try:
        substitution, insertion, deletion = map(float, option.split(","))
    except ValueError:
        raise InputError(f"--costs {option}: expected three numbers, such as 4,3,3") from None
    return replace(costs, substitution=substitution, insertion=insertion, deletion=deletion)
