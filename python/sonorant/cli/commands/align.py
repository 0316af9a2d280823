"""`sonorant align`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output.guard import Guard, Writes
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.cli.inputs.recordings import Batch


@command
def align(
    guard: Guard,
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
            help="What is said in AUDIO: text, SRT, WebVTT or a TextGrid; - is standard input.",
        ),
    ] = None,
    text: Annotated[
        str | None, typer.Option(metavar="WORDS", help="What is said in AUDIO, instead of a file.")
    ] = None,
    phones: Annotated[
        bool,
        typer.Option("--phones", help="Transcripts hold phones; a | may group them into words."),
    ] = False,
    exact: Annotated[
        bool,
        typer.Option("--exact", help="Take every word as spoken, in order, and nothing else."),
    ] = False,
    format: options.Format = None,
    level: options.Level = "word",
    output: options.Output = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the spectrogram and its tiers: .png, .svg, .pdf."),
        Writes.FILE,
    ] = None,
    plot_start: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Where the minute that is drawn starts.")
    ] = 0.0,
    cut: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Cut what matches into clips, as a corpus to train on."
        ),
        Writes.NEW_FOLDER,
    ] = None,
    longest_clip: Annotated[
        float, typer.Option(min=1, metavar="SECONDS", help="The longest clip that --cut makes.")
    ] = 15.0,
    model: options.Model = None,
    lexicon: options.Lexicon = None,
    server: options.Server = None,
    raw: options.Raw = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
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
    from sonorant.cli.backend.alignment import Alignments
    from sonorant.cli.backend.speech import Speech
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.formats import OutputFormat

    speech = Speech(
        server=server,
        model=model,
        raw=options.raw_format(raw),
        channel=channel,
        lexicon=lexicon,
        encoding=encoding,
    )
    batch = _batch(source, transcript, text, encoding, guard)
    writer = TranscriptWriter(batch, output, format, OutputFormat.CTM, level, guard)
    work = Alignments(
        speech,
        unit="phone" if phones else "word",
        exact=exact,
        plot=plot,
        plot_start=plot_start,
        cut=cut,
        longest_clip=longest_clip,
        guard=guard,
    )
    with work.started(batch) as align_one:
        run_batch(batch, align_one, writer, threads, raw=speech.raw)


def _batch(
    source: Path, transcript: Path | None, text: str | None, encoding: str | None, guard: Guard
) -> "Batch":
    from sonorant._textfile import read_input
    from sonorant.cli.inputs.recordings import Batch, gather, id_of, is_corpus
    from sonorant.corpus import Utterance
    from sonorant.corpus._folder import AUDIO_SUFFIXES, transcript_in

    given = (transcript is not None) + (text is not None)
    if is_corpus(source):
        if given:
            raise typer.BadParameter(
                f"{source} is taken for a corpus, which brings its own transcripts; to align one "
                "recording, name the audio first"
            )
        return gather([source], guard, encoding=encoding, transcripts=True)
    if transcript is not None and transcript.suffix.lower() in AUDIO_SUFFIXES:
        raise typer.BadParameter(
            f"{transcript} is a recording; name the audio first, then its text"
        )
    if source == transcript == Path("-"):
        raise typer.BadParameter("only one of AUDIO and TRANSCRIPT can be standard input")
    if not given and not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    if given != 1:
        raise typer.BadParameter(f"give what is said in {source}: either TRANSCRIPT or --text")
    if transcript is not None:
        text = transcript_in(read_input(transcript, encoding))
    guard.add_recordings([source])
    return Batch([Utterance(id_of(source), source, text)], [], is_corpus=False)
