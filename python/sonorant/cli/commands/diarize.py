"""`sonorant diarize`."""

from pathlib import Path
from typing import Annotated

import typer

from sonorant.cli.options.groups import command
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.options.speakers import SpeakerFlags


@command
def diarize(
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            readable=False,  # An unreadable input fails alone, later.
            help="Audio files, folders or manifests; - is standard input.",
        ),
    ],
    given: Recordings,
    speakers: SpeakerFlags,
) -> None:
    """Find who spoke when.

    The format is rttm. For the words too, use `sonorant transcribe --diarize`.

    \b
    sonorant diarize meeting.mp3
    sonorant diarize interview.mp3 --speakers 2 -o interview.TextGrid
    sonorant diarize interview.mp3 --voice Ana=ana.wav --voice Radu=radu.wav
    """
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.turns import TurnWriter
    from sonorant.speakers import SpeakerOptions

    chosen = SpeakerOptions(**speakers.keywords(given.guard))
    batch = given.gather(inputs)
    writer = TurnWriter(batch, given)
    with given.backend() as backend:
        run_batch(batch, backend.diarizer(chosen), writer)
