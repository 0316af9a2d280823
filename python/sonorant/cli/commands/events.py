"""`sonorant events`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output.guard import Guard, Writes


def _seconds(help: str) -> Any:
    return typer.Option(min=0, metavar="SECONDS", help=help)


@command
def events(
    guard: Guard,
    inputs: options.Inputs,
    format: Annotated[
        Literal["ctm", "json", "textgrid", "audacity", "text", "tsv", "srt", "vtt"] | None,
        typer.Option(
            "--format",
            "-f",
            case_sensitive=False,
            help="The output format. [default: by the ending of --output, or ctm]",
        ),
    ] = None,
    level: Annotated[
        Literal["event", "speech"], typer.Option(help="speech: write the stretches of speech.")
    ] = "event",
    output: options.Output = None,
    model: options.Model = None,
    classes: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="events, voicing, speech, broad-5, broad-12, broad-34, phones, timit-39, or a "
            "file whose lines are a phone and its class. [default: the model's]",
        ),
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Write a table of pauses and speech rates instead.")
    ] = False,
    posteriors: Annotated[
        bool, typer.Option("--posteriors", help="Add each frame's probabilities to the JSON.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw one recording's events, as PNG, SVG or PDF."),
        Writes.FILE,
    ] = None,
    cut: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Save each stretch of speech there, as a WAV file."),
        Writes.NEW_FOLDER,
    ] = None,
    threshold: Annotated[
        float, typer.Option(metavar="P", help="The probability from which a frame is speech.")
    ] = 0.5,
    min_speech: Annotated[float, _seconds("Speech starts once it has lasted this long.")] = 0.08,
    min_silence: Annotated[float, _seconds("Speech ends after this long without it.")] = 0.3,
    padding: Annotated[float, _seconds("Widen each stretch of speech at both ends.")] = 0.03,
    max_speech: Annotated[float | None, _seconds("Cut longer stretches of speech.")] = None,
    server: options.Server = None,
    raw: options.Raw = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    threads: options.Threads = None,
) -> None:
    """Find silences, fricatives, stops and sonorants, or speech.

    It needs no transcript. From standard input alone, ctm is printed as the audio arrives.

    \b
    sonorant events talk.wav -o talk.TextGrid --plot talk.png
    sonorant events recordings/ --summary
    sonorant events lecture.mp3 --level speech --max-speech 20 --cut pieces/
    """
    from sonorant.cli.backend.detecting import Detecting
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.inputs.recordings import gather
    from sonorant.cli.output.events import EventWriter, print_live
    from sonorant.events import ClassSet, VoiceActivity

    detecting = Detecting(
        server=server,
        model=model,
        raw=options.raw_format(raw),
        channel=channel,
        classes=None if classes is None else ClassSet.load(classes, encoding=encoding),
        activity=VoiceActivity(
            threshold=threshold,
            min_speech=min_speech,
            min_silence=min_silence,
            padding=padding,
            max_speech=max_speech,
        ),
        posteriors=posteriors,
    )
    batch = gather(inputs, guard, encoding=encoding, transcripts=False)
    writer = EventWriter(
        batch,
        output,
        format,
        level,
        guard,
        summary=summary,
        posteriors=posteriors,
        plot=plot,
        cut=cut,
    )
    if inputs == [Path("-")] and writer.can_be_live:
        print_live(detecting.listen(), level)
        return
    with detecting.detector(keep_audio=bool(plot or cut)) as detect:
        run_batch(batch, detect, writer, threads, raw=detecting.raw)
