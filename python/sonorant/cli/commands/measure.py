"""`sonorant measure`."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.options.alignment import Alignment, Transcribed
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.guard import Writes

if TYPE_CHECKING:
    from sonorant.cli.inputs.recordings import Batch

_TIERED = (".TextGrid", ".textgrid", ".eaf")


class _Table(Recordings):
    format: Annotated[
        Literal["tsv", "csv", "json"] | None,
        typer.Option(
            "--format",
            "-f",
            case_sensitive=False,
            help="The table's format. [default: by the ending of --output, or tsv]",
        ),
    ] = None  # type: ignore[assignment]
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="A file for the table."),
        Writes.FILE_OR_FOLDER,
    ] = None


class _Analysis(OptionGroup):
    """The fields that `MeasureOptions` adds to those of alignment."""

    point: Annotated[float, option("SHARE", "Where in each phone to measure.", min=0, max=1)] = 0.5
    pitch_floor: Annotated[float, option("HZ", "The lowest pitch.", min=30, max=500)] = 60
    pitch_ceiling: Annotated[float, option("HZ", "The highest pitch.", min=100, max=2000)] = 600
    formant_ceiling: Annotated[
        float | None,
        option("HZ", "Seek five formants below this. [default: by the voice]", min=3000, max=8000),
    ] = None


@command
def measure(
    transcribed: Transcribed,
    analysis: _Analysis,
    alignment: Alignment,
    given: _Table,
    plot: Annotated[
        Path | None, option("FILE", "Draw a vowel chart: .png, .svg, .pdf."), Writes.FILE
    ] = None,
) -> None:
    """Measure each phone's duration, pitch, formants and intensity.

    The transcript is aligned first. A TextGrid with a tier of phones keeps its own times.

    \b
    sonorant measure talk.wav talk.txt
    sonorant measure talk.wav corrected.TextGrid --point 0.33
    sonorant measure corpus/ -o phones.csv --plot vowels.png
    """
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.measurements import TableWriter
    from sonorant.phonetics import MeasureOptions
    from sonorant.plotting import check_plot_path

    batch = transcribed.batch(given)
    if transcribed.source.is_dir() and not alignment.tier:
        batch = _with_timed_phones(batch, given.encoding)
    writer = TableWriter(given.output, given.format, plot, given.guard)
    if plot:
        check_plot_path(plot)
    chosen = MeasureOptions(**vars(analysis), **alignment.keywords(given.encoding))
    with given.backend() as backend:
        run_batch(batch, backend.measurer(chosen), writer)


def _with_timed_phones(batch: "Batch", encoding: str | None) -> "Batch":
    """A recording that has timed phones beside it is measured whole, by them."""
    from sonorant._textfile.fields import faults_in
    from sonorant.corpus import Utterance, ids_for, read_transcript
    from sonorant.phonetics import has_timed_phones

    groups = [list(parts) for _, parts in groupby(batch.utterances, lambda each: each.audio)]
    for id, parts in zip(ids_for([parts[0].audio for parts in groups]), groups, strict=True):
        audio, speakers = parts[0].audio, {each.speaker for each in parts}
        for file in filter(Path.is_file, map(audio.with_suffix, _TIERED)):
            text = read_transcript(file, encoding=encoding)
            with faults_in(file):
                if has_timed_phones(text):
                    speaker = speakers.pop() if len(speakers) == 1 else None
                    parts[:] = [Utterance(id, audio, text, speaker)]
                    break
    return replace(batch, utterances=[each for parts in groups for each in parts])
