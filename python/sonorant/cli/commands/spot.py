"""`sonorant spot`."""

from typing import Annotated

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output.guard import Guard


@command
def spot(
    guard: Guard,
    inputs: options.Inputs,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|PATH",
            help="Enrolled commands or, with --keyword, a speech model. With --server, a name "
            "that it offers.",
        ),
    ] = None,
    keyword: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Listen for this word or phrase, as it is spelt."),
    ] = None,
    sensitivity: options.Sensitivity = None,
    format: options.Format = None,
    output: options.Output = None,
    server: options.Server = None,
    raw: options.Raw = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
) -> None:
    """Find commands or keywords among other speech.

    There is an event each time that one is spoken, in the format ctm. From standard input, each is
    printed as soon as it is certain.

    \b
    sonorant spot meeting.mp3 --model my-commands
    sonorant spot meeting.mp3 --keyword budget --keyword "next quarter"
    arecord -f S16_LE -r 16000 -t raw | sonorant spot - --raw s16le:16000 --model my-commands
    """
    from sonorant.cli.backend.spotting import Spotting
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.inputs.recordings import gather
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.formats import OutputFormat

    if not (model or keyword or server):
        raise typer.BadParameter("name enrolled commands with --model, or give a --keyword")
    spotting = Spotting(
        server=server,
        model=model,
        keywords=keyword or [],
        sensitivity=sensitivity,
        raw=options.raw_format(raw),
        channel=channel,
    )
    if list(map(str, inputs)) == ["-"] and output is None and format in (None, "ctm"):
        spotting.listen()
        return
    batch = gather(inputs, guard, encoding=encoding, transcripts=False)
    writer = TranscriptWriter(batch, output, format, OutputFormat.CTM, "word", guard)
    with spotting.spotter() as find:
        run_batch(batch, find, writer, threads, raw=spotting.raw)
