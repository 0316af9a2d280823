"""What `sonorant align` makes of a recording besides its transcript: a picture, and remarks."""

from pathlib import Path

from sonorant.cli.batch.recording import Recording
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.progress import say
from sonorant.errors import InputError
from sonorant.results import Transcript

_PLOTTED_SECONDS = 60.0


def draw(recording: Recording, found: Transcript, start: float, path: Path, guard: Guard) -> None:
    from sonorant.formats import tiers_of
    from sonorant.plotting import plot_tiers

    if start >= found.duration:
        raise InputError(f"--plot-start lies beyond its end, at {found.duration:.2f} s")
    audio = recording.part(start, min(start + _PLOTTED_SECONDS, found.duration)).read()
    with guard.writing(path):
        plot_tiers(audio, tiers_of(found), path, offset=start, title=recording.utterance.id)


def report_faults(id: str, found: Transcript) -> None:
    """Mention unspoken words and untranscribed speech, which most formats cannot hold."""
    missed, faults = len(found.unspoken), []
    if missed:
        faults.append(f"{missed} of {missed + len(found.words)} words were not spoken")
    if seconds := sum(span.duration for span in found.untranscribed):
        faults.append(f"{seconds:.1f} s of speech are not in the transcript")
    if faults:
        say(f"{id}: {', and '.join(faults)}")
