"""`sonorant align`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.alignment import Alignment, Transcribed
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import command
from sonorant.cli.options.large_batch import LargeBatch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.guard import Writes


@command
def align(
    transcribed: Transcribed,
    alignment: Alignment,
    given: Recordings,
    large: LargeBatch,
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

    batch = transcribed.batch(given)
    writer = TranscriptWriter(batch, given, "ctm", level)
    if (plot or cut) and transcribed.source == Path("-"):
        raise typer.BadParameter("--plot and --cut read the audio again, so it must be a file")
    check_plot(plot, batch)
    chosen = AlignmentOptions(**alignment.keywords(given.encoding))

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
