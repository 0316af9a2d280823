"""`sonorant align`."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.large_batch import LargeBatch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.guard import Writes
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.cli.inputs.recordings import Batch


class _Alignment(OptionGroup):
    """Fields of `AlignmentOptions` that are passed on as they are."""

    exact: Annotated[
        bool, typer.Option("--exact", help="Take every word as spoken, in order, and nothing else.")
    ] = False
    tier: Annotated[
        str | None, option("NAME", "The one tier to align, of a TextGrid or an ELAN file.")
    ] = None
    alphabet: Annotated[
        Literal["model", "arpabet", "ipa"],
        typer.Option(help="How to write phones. ARPAbet and IPA show stress."),
    ] = "model"
    syllables: Annotated[
        bool, typer.Option("--syllables", help="Add syllables to json, textgrid and elan.")
    ] = False


@command
def align(
    given: Recordings,
    alignment: _Alignment,
    large: LargeBatch,
    source: Annotated[
        Path,
        typer.Argument(
            metavar="AUDIO|CORPUS",
            help="A recording; or a manifest, or a folder of recordings with transcripts.",
        ),
    ],
    transcript: Annotated[
        Path | None,
        typer.Argument(
            metavar="TRANSCRIPT",
            help="What is said in AUDIO: text, subtitles, TextGrid or ELAN; - is standard input.",
        ),
    ] = None,
    text: Annotated[
        str | None, option("WORDS", "What is said in AUDIO, instead of a file.")
    ] = None,
    phones: Annotated[
        bool,
        typer.Option("--phones", help="Transcripts hold phones; a | may group them into words."),
    ] = False,
    level: options.Level = "word",
    plot: Annotated[
        Path | None,
        option("FILE", "Draw the spectrogram and its tiers: .png, .svg, .pdf."),
        Writes.FILE,
    ] = None,
    plot_start: Annotated[
        float, option("SECONDS", "Where the minute that is drawn starts.", min=0)
    ] = 0.0,
    cut: Annotated[
        Path | None,
        option("FOLDER", "Cut what matches into clips, as a corpus to train on."),
        Writes.NEW_FOLDER,
    ] = None,
    longest_clip: Annotated[
        float, option("SECONDS", "The longest clip that --cut makes.", min=1)
    ] = 15.0,
    lexicon: options.Lexicon = None,
) -> None:
    """Find when each word and phone of a transcript is spoken.

    The recording may last for hours, and the transcript may be wrong in places. The format is ctm;
    json and textgrid also show unspoken words and untranscribed speech.

    \b
    sonorant align talk.wav talk.txt
    sonorant align talk.wav talk.txt -o talk.TextGrid --plot talk.png
    sonorant align film.mp4 late.srt -o timed.srt
    sonorant align book.mp3 book.txt --cut corpus/ -o book.json
    sonorant align corpus/ --format textgrid -o aligned/
    """
    from sonorant.alignment import AlignmentOptions
    from sonorant.cli.batch.recording import Recording
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.alignment import draw, report_faults
    from sonorant.cli.output.clips import Clips, check_plot
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.results import Transcript

    batch = _batch(source, transcript, text, given)
    writer = TranscriptWriter(batch, given, "ctm", level)
    if (plot or cut) and source == Path("-"):
        raise typer.BadParameter("--plot and --cut read the audio again, so it must be a file")
    check_plot(plot, batch)
    chosen = AlignmentOptions(
        **vars(alignment),
        unit="phone" if phones else "word",
        lexicon=options.read_lexicon(lexicon, given.encoding),
    )

    def work(recording: Recording) -> Transcript:
        found = align_one(recording)
        report_faults(recording.utterance.id, found)
        if plot:
            draw(recording, found, plot_start, plot, given.guard)
        if clips:
            clips.add(recording, found, longest_clip)
        return found

    with large.backend(given, given.model) as backend:
        align_one = large.resumable(backend.aligner(chosen))
        with Clips(cut, given.guard) if cut else nullcontext() as clips:
            run_batch(large.widened(batch), work, writer)


def _batch(source: Path, transcript: Path | None, text: str | None, given: Recordings) -> "Batch":
    from sonorant._textfile import read_input
    from sonorant.cli.inputs.recordings import is_corpus
    from sonorant.corpus import AUDIO_SUFFIXES, transcript_in

    texts = (transcript is not None) + (text is not None)
    if is_corpus(source):
        if texts:
            raise typer.BadParameter(
                f"{source} is taken for a corpus, which brings its own transcripts; to align one "
                "recording, name the audio first"
            )
        return given.gather([source], transcripts=True)
    if transcript is not None and transcript.suffix.lower() in AUDIO_SUFFIXES:
        raise typer.BadParameter(
            f"{transcript} is a recording; name the audio first, then its text"
        )
    if source == transcript == Path("-"):
        raise typer.BadParameter("only one of AUDIO and TRANSCRIPT can be standard input")
    if not texts and not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    if texts != 1:
        raise typer.BadParameter(f"give what is said in {source}: either TRANSCRIPT or --text")
    if transcript is not None:
        text = transcript_in(read_input(transcript, given.encoding))
    batch = given.gather([source])
    return replace(batch, utterances=[replace(batch.utterances[0], text=text)])
