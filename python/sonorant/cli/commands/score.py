"""`sonorant score`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sonorant.cli.backend.connecting import connect
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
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


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar)


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


@command
def score(
    guard: Guard,
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="What was said: a file or a folder.")
    ],
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYPOTHESIS", help="What was heard; - is standard input.")
    ],
    method: Annotated[
        Literal["levenshtein", "htk", "sclite", "aat", "aat-confusion"],
        _option("The costs of the edits. aat and aat-confusion also weigh times."),
    ] = "levenshtein",
    costs: Annotated[
        str | None, _option("Your own costs, in place of the method's.", "SUB,INS,DEL")
    ] = None,
    unit: Annotated[
        Literal["word", "phone", "character", "speaker"] | None,
        _option(
            "What to count. phone reads the phones of files that hold both, and speaker scores "
            "who spoke when. [default: speaker for RTTM, and else word]"
        ),
    ] = None,
    as_written: Annotated[
        bool, _flag("--as-written", "Count differences of case, punctuation and number forms.")
    ] = False,
    lang: Annotated[
        str | None, _option("The language of numbers and letters. [default: en]", "CODE")
    ] = None,
    ignore_case: Annotated[bool, _flag("--ignore-case", "Compare in lower case.")] = False,
    ignore_punctuation: Annotated[
        bool, _flag("--ignore-punctuation", "Remove punctuation, except inside words.")
    ] = False,
    ignore_spaces: Annotated[
        bool, _flag("--ignore-spaces", "Leave spaces out when counting characters.")
    ] = False,
    ignore: Annotated[list[str] | None, _option("Leave out a label. Repeatable.", "LABEL")] = None,
    label_map: Annotated[
        str | None, _option("Lines of `label replacement`, or timit-39 or timit-events.", "FILE")
    ] = None,
    merge: Annotated[
        list[str] | None, _option("Count a run of this label as one. Repeatable.", "LABEL")
    ] = None,
    gap_label: Annotated[str | None, _option("Label the time between spans.", "LABEL")] = None,
    homophones: Annotated[
        Path | None, _option("Lines of words that count as equal.", "FILE")
    ] = None,
    missing: Annotated[
        Literal["empty", "skip", "error"], _option("What to make of an id without a hypothesis.")
    ] = "empty",
    whole: Annotated[
        bool, _flag("--whole", "Score plain texts whole, even if they have as many lines.")
    ] = False,
    baseline: Annotated[
        Path | None, _option("Another system's output, to test the difference from.", "PATH")
    ] = None,
    format: listing.Format = "text",
    summary: Annotated[bool, _flag("--summary", "Leave out the alignments.")] = False,
    tolerance: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How far off a boundary may be.")
    ] = 0.02,
    collar: Annotated[
        float, _option("For speakers: the time not scored on each side of a change.", "SECONDS")
    ] = 0.25,
    skip_overlap: Annotated[
        bool, _flag("--skip-overlap", "For speakers: leave out the time in which several speak.")
    ] = False,
    classes: Annotated[
        str | None, _option("A label map: report boundary errors between its classes.", "FILE")
    ] = None,
    confusion_matrix: Annotated[
        Path | None, _option("Write the confusion matrix here, as TSV.", "FILE"), Writes.FILE
    ] = None,
    reference_format: Annotated[
        str | None, _option(f"One of {_FORMATS}. [default: by name and content]", "NAME")
    ] = None,
    hypothesis_format: Annotated[str | None, _option("Likewise.", "NAME")] = None,
    tier: Annotated[
        list[str] | None,
        _option("The tier to read. Give it twice if the hypothesis's is another.", "NAME"),
    ] = None,
    rate: Annotated[int, _option("The sample rate of TIMIT's times.", "HZ")] = 16_000,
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
    import sys
    from contextlib import ExitStack, suppress
    from functools import partial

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
        language=lang,
        ignore_case=ignore_case,
        ignore_punctuation=ignore_punctuation,
        ignore_spaces=ignore_spaces,
        label_map=mapping | dict.fromkeys(ignore or (), ""),
        merge=merge or (),
        gap_label=gap_label,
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
        # UTF-8 whatever the locale, which may have no room for the labels.
        sys.stdout.buffer.writelines(map(str.encode, pieces))
        sys.stdout.flush()
        for note in notes:
            say(note)

    def diarization() -> list[scoring.DiarizationReport]:
        turns = pair_turns(truth, *systems)
        return [scoring.score_diarization(turns.reference, each, chosen) for each in turns.systems]

    write = output.as_json if format == "json" else output.as_text
    if unit == "speaker" or (not unit and "rttm" in (truth.format, systems[0].format)):
        if confusion_matrix or classes:
            raise InputError("--confusion-matrix and --classes are for labels, not for speakers")
        found = diarization()
        show(write({"diarization": output.diarization_record(*found)}, None), found[0].warnings)
        return

    pairing = pair_transcripts(truth, *systems, whole=whole)
    with ExitStack() as stack, working("scoring"):
        run: Any = partial(scoring.score, threads=threads)
        if server is not None:
            run = stack.enter_context(connect(server)).recognizer.score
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
    from dataclasses import replace

    from sonorant.scoring import ScoringOptions

    costs = ScoringOptions(method=method).costs
    if option is None:
        return costs
    try:
        substitution, insertion, deletion = map(float, option.split(","))
    except ValueError:
        raise InputError(f"--costs {option}: expected three numbers, such as 4,3,3") from None
    return replace(costs, substitution=substitution, insertion=insertion, deletion=deletion)
