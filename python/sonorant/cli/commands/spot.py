"""`sonorant spot`."""

from typing import Annotated

import typer

from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.options.recordings import LiveOrRecordings


class _Spotting(OptionGroup):
    """The fields of `SpotOptions`."""

    keywords: Annotated[
        list[str] | None,
        option("TEXT", "Listen for this word or phrase, as it is spelt.", flag="--keyword"),
    ] = None
    sensitivity: options.Sensitivity = None


@command
def spot(given: LiveOrRecordings, spotting: _Spotting) -> None:
    """Find commands or keywords among other speech.

    The model holds enrolled commands or, with --keyword, is a speech model. There is an event each
    time that one is spoken, in the format ctm. From standard input or the microphone, ctm is
    printed as soon as each is certain.

    \b
    sonorant spot meeting.mp3 --model my-commands
    sonorant spot meeting.mp3 --keyword budget --keyword "next quarter"
    arecord -f S16_LE -r 16000 -t raw | sonorant spot - --raw s16le:16000 --model my-commands
    """
    from sonorant.cli.batch.recording import Recording
    from sonorant.cli.batch.runner import run_batch
    from sonorant.cli.output.live import print_spans
    from sonorant.cli.output.transcripts import TranscriptWriter
    from sonorant.results import Transcript, Word
    from sonorant.spotting import SpotOptions

    if not (given.model or spotting.keywords or given.server):
        raise typer.BadParameter("name enrolled commands with --model, or give a --keyword")
    chosen = SpotOptions(**spotting.given())
    if given.is_live(given.format in (None, "ctm")):
        with given.backend() as backend, given.listen() as audio:
            print_spans(backend.spot_live(*audio, chosen))
        return
    batch = given.gather(given.inputs or [])
    writer = TranscriptWriter(batch, given, "ctm", "word")
    with given.backend() as backend:
        find = backend.spotter(chosen)

        def work(recording: Recording) -> Transcript:
            """Every format takes the events as the words of a transcript."""
            words = tuple(Word(e.label, e.start, e.end, e.confidence) for e in find(recording))
            return Transcript(words, recording.seconds_done)

        run_batch(batch, work, writer)
