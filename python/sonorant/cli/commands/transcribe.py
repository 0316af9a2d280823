"""`sonorant transcribe`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output.guard import Guard


@command
def transcribe(
    guard: Guard,
    inputs: options.Inputs,
    format: options.Format = None,
    level: options.Level = "word",
    output: options.Output = None,
    model: options.Model = None,
    lexicon: options.Lexicon = None,
    lm: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Another language model, and so another vocabulary."),
    ] = None,
    unit: Annotated[
        Literal["word", "phone"], typer.Option(help="phone: recognise any sequence of phones.")
    ] = "word",
    phrases: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Hear only these phrases, one a line, or else nothing."),
    ] = None,
    grammar: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Hear only this JSGF grammar. json gives its slots."),
    ] = None,
    sensitivity: options.Sensitivity = None,
    hints: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Favour these phrases, one a line. Words may be new."),
    ] = None,
    hint: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Favour this phrase.")
    ] = None,
    boost: Annotated[
        float | None,
        typer.Option(min=-10, max=10, metavar="N", help="Favour the hints more, or less."),
    ] = None,
    alternatives: Annotated[
        int, typer.Option(min=0, max=100, metavar="N", help="Add the N likeliest texts to json.")
    ] = 0,
    server: options.Server = None,
    raw: options.Raw = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
) -> None:
    """Turn recordings into text.

    The format is text for one file, tsv for several, and json with --alternatives.

    \b
    sonorant transcribe talk.mp3
    sonorant transcribe talk.mp3 -o talk.srt
    sonorant transcribe command.wav --phrases commands.txt
    sonorant transcribe command.wav --model my-commands
    sonorant transcribe recordings/ --format json --server localhost:50051
    """
    from sonorant.cli.backend.speech import Speech
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.batch.tracking import Patience
    from sonorant.cli.inputs.recordings import gather
    from sonorant.cli.options.steering import read_steering
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.formats import OutputFormat

    if alternatives and (format or OutputFormat.by_ending(output) or "json") != "json":
        raise typer.BadParameter("only the format json holds --alternatives")
    speech = Speech(
        server=server,
        model=model,
        raw=options.raw_format(raw),
        channel=channel,
        lexicon=lexicon,
        lm=lm,
        unit=unit,
        encoding=encoding,
        steering=read_steering(phrases, grammar, sensitivity, hints, hint or [], boost, encoding),
        alternatives=alternatives,
        sensitivity=None if phrases or grammar else sensitivity,
    )
    batch = gather(inputs, guard, encoding=encoding, transcripts=False)
    default = OutputFormat.TSV if batch.is_corpus else OutputFormat.TEXT
    default = OutputFormat.JSON if alternatives else default
    writer = TranscriptWriter(batch, output, format, default, level, guard)
    patience = Patience()
    with speech.transcriber(patience) as recognise:
        run_batch(batch, recognise, writer, threads, raw=speech.raw, patience=patience)
