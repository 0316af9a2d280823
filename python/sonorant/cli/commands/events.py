"""`sonorant events`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.recordings import LiveOrRecordings
from sonorant.cli.output.guard import Writes


class _Activity(OptionGroup):
    """The fields of `VoiceActivity`."""

    threshold: Annotated[float, option("P", "The probability from which a frame is speech.")] = 0.5
    min_speech: Annotated[float, option("SECONDS", "Speech starts after lasting this.", min=0)] = (
        0.08
    )
    min_silence: Annotated[float, option("SECONDS", "Speech ends after this silence.", min=0)] = 0.3
    padding: Annotated[float, option("SECONDS", "Widen speech by this at both ends.", min=0)] = 0.03
    max_speech: Annotated[float | None, option("SECONDS", "Cut longer speech.", min=0)] = None


@command
def events(
    given: LiveOrRecordings,
    activity: _Activity,
    level: Annotated[
        Literal["event", "speech"], typer.Option(help="speech: write the stretches of speech.")
    ] = "event",
    classes: Annotated[
        str | None,
        option(
            "NAME|FILE",
            "events, voicing, speech, broad-5, broad-12, broad-34, phones, timit-39, or a file "
            "whose lines are a phone and its class. [default: the model's]",
        ),
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Write a table of pauses and speech rates instead.")
    ] = False,
    posteriors: Annotated[
        bool, typer.Option("--posteriors", help="Add each frame's probabilities to the JSON.")
    ] = False,
    plot: Annotated[
        Path | None, option("FILE", "Draw one recording's events: PNG, SVG or PDF."), Writes.FILE
    ] = None,
    cut: Annotated[
        Path | None, option("FOLDER", "Save each stretch of speech as WAV."), Writes.NEW_FOLDER
    ] = None,
) -> None:
    """Find silences, fricatives, stops and sonorants, or speech.

    It needs no transcript. The format is ctm, which is printed as the audio arrives from standard
    input or the microphone.

    \b
    sonorant events talk.wav -o talk.TextGrid --plot talk.png
    sonorant events recordings/ --summary
    sonorant events lecture.mp3 --level speech --max-speech 20 --cut pieces/
    """
    from sonorant.cli.batch.recording import Recording
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.clips import check_plot
    from sonorant.cli.output.events import EventWriter, draw, save_speech, spans_of
    from sonorant.cli.output.live import print_spans
    from sonorant.events import ClassSet, Detection, EventOptions, VoiceActivity

    chosen = EventOptions(
        classes=None if classes is None else ClassSet.load(classes, encoding=given.encoding),
        activity=VoiceActivity(**vars(activity)),
        posteriors=posteriors,
    )
    if given.is_live(given.format in (None, "ctm") and not (summary or posteriors or plot or cut)):
        with given.backend() as backend, given.listen() as audio:
            print_spans(spans_of(backend.detect_live(*audio, chosen), level))
        return
    batch = given.gather(given.inputs or [])
    writer = EventWriter(batch, given, level, summary=summary, posteriors=posteriors)
    check_plot(plot, batch)
    with given.backend() as backend:
        detect = backend.detector(chosen)

        def work(recording: Recording) -> Detection:
            if plot or cut:
                recording.read()  # Once, since it may come from a pipe.
            detection = detect(recording)
            if cut:
                save_speech(recording, detection, cut, given.guard)
            if plot:
                draw(recording, detection, plot, given.guard)
            return detection

        run_batch(batch, work, writer)
