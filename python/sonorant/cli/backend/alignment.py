"""What `sonorant align` does with each recording: align it, report on it, draw it and cut it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import typer

from sonorant.audio import Audio
from sonorant.cli.backend.connecting import connect
from sonorant.cli.backend.speech import Speech
from sonorant.cli.batch.runner import Work
from sonorant.cli.batch.tracking import Track
from sonorant.cli.inputs.recordings import Batch, audio_of
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.progress import say
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.results import AlignmentProgress, Transcript

if TYPE_CHECKING:
    from sonorant.cli.output.clips import Clips

# The seconds of audio in a picture.
_PLOTTED = 60.0

_Report = Callable[[AlignmentProgress], None]
_Align = Callable[[Utterance, str, _Report], Transcript]


@dataclass(frozen=True)
class Alignments:
    speech: Speech
    unit: Literal["word", "phone"]
    exact: bool
    plot: Path | None
    plot_start: float
    cut: Path | None
    longest_clip: float
    guard: Guard

    @contextmanager
    def started(self, batch: Batch) -> Iterator[Work[Transcript]]:
        """Checks the options, and gives what works on one recording."""
        clips = self._checked(batch)

        def work(utterance: Utterance, track: Track) -> Transcript:
            if utterance.text is None:
                raise InputError("it has no transcript: a .txt or .lab file, or a `text` column")

            transcript = align(utterance, utterance.text, lambda news: track.reach(news.seconds))
            _report_faults(utterance, transcript)
            if self.plot:
                self._draw(utterance, transcript, self.plot)
            if clips:
                self._cut(utterance, transcript, clips)
            return transcript

        with ExitStack() as resources:
            align = self._aligner(resources)
            try:
                yield work
            except OSError:  # The disk may be full, and that is the one thing to say.
                with suppress(OSError):
                    if clips:
                        clips.finish()
                clips = None
                raise
            finally:
                if clips:
                    say(clips.finish() or "no part was sure enough to be cut out")

    def _checked(self, batch: Batch) -> "Clips | None":
        if (self.plot or self.cut) and any(audio_of(u) != u.audio for u in batch.utterances):
            raise typer.BadParameter("--plot and --cut read the audio again, so it must be a file")
        if self.plot:
            from sonorant.plotting._plot import check_plot_path

            if len(batch.utterances) > 1:
                raise typer.BadParameter("--plot draws one recording, and there are several")
            check_plot_path(self.plot)
        if self.cut is None:
            return None
        from sonorant.cli.output.clips import Clips

        return Clips(self.cut, self.guard)

    def _aligner(self, resources: ExitStack) -> _Align:
        speech, unit, exact = self.speech, self.unit, self.exact
        if speech.server is not None:
            remote = resources.enter_context(connect(speech.server)).recognizer.align
            return lambda utterance, text, report: remote(
                **speech.upload(utterance),
                text=text,
                model=speech.model,
                unit=unit,
                exact=exact,
                progress=report,
            )

        from sonorant.alignment import Aligner

        aligner = Aligner(speech.load())

        def align(utterance: Utterance, text: str, report: _Report) -> Transcript:
            with speech.reader(utterance) as reader:
                return aligner.align(reader, text, unit=unit, exact=exact, progress=report)

        return align

    def _draw(self, utterance: Utterance, transcript: Transcript, path: Path) -> None:
        from sonorant.formats._tiers import tiers_of
        from sonorant.plotting import plot_tiers

        start, end = self.plot_start, min(self.plot_start + _PLOTTED, transcript.duration)
        if start >= end:
            raise InputError(f"--plot-start lies beyond its end, at {transcript.duration:.2f} s")
        offset = utterance.start or 0.0
        with self.speech.reader(replace(utterance, start=offset + start, end=offset + end)) as part:
            audio = Audio(np.concatenate(list(part)), part.rate)
        with self.guard.writing(path):
            plot_tiers(audio, tiers_of(transcript), path, offset=start, title=utterance.id)

    def _cut(self, utterance: Utterance, transcript: Transcript, clips: "Clips") -> None:
        from sonorant.alignment import cut_into_utterances

        parts = cut_into_utterances(utterance, transcript, longest=self.longest_clip)
        with self.speech.reader(utterance) as reader:
            clips.add(parts, reader, utterance.start or 0.0)


def _report_faults(utterance: Utterance, transcript: Transcript) -> None:
    """Most formats do not show them."""
    missed, faults = len(transcript.unspoken), []
    if missed:
        faults.append(f"{missed} of {missed + len(transcript.words)} words were not spoken")
    if seconds := sum(span.duration for span in transcript.untranscribed):
        faults.append(f"{seconds:.1f} s of speech are not in the transcript")
    if faults:
        say(f"{utterance.id}: {', and '.join(faults)}")
