"""Writes a batch's events, with the times of segments counted from their recording's start."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from sonorant.audio import Audio
from sonorant.cli.backend.detecting import Found
from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.output.clips import encoded
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.events import FRAMES_PER_SECOND, Detection, Update
from sonorant.formats import OutputFormat, format_spans
from sonorant.plotting import check_plot_path, plot_tiers
from sonorant.results import Span

_SUMMARY = (
    "speaking_time", "pauses", "pause_time", "longest_pause",
    "syllables", "speech_rate", "articulation_rate",
)  # fmt: skip


class EventWriter:
    def __init__(
        self,
        batch: Batch,
        output: str | None,
        format: str | None,
        level: str,
        guard: Guard,
        *,
        summary: bool,
        posteriors: bool,
        plot: Path | None,
        cut: Path | None,
    ) -> None:
        usual = "json" if posteriors else "tsv" if summary else "ctm"
        self._destination = Destination(batch, output, format, OutputFormat(usual), guard)
        self._guard = guard
        self._format = self._destination.format
        if posteriors and self._format != "json":
            raise typer.BadParameter("--posteriors needs the format json")
        if summary and self._format not in ("tsv", "text", "json"):
            raise typer.BadParameter("--summary needs the format tsv or json")
        if plot:
            if len(batch.utterances) > 1:
                raise InputError(f"--plot draws one recording, not {len(batch.utterances)}")
            check_plot_path(plot)
        self._level, self._summary, self._plot, self._cut = level, summary, plot, cut
        self._needs_header = True
        self.can_be_live = self._format == "ctm" and output in (None, "-") and not (plot or cut)

    @property
    def is_terminal(self) -> bool:
        return self._destination.is_terminal

    def finish(self, outcome: Outcome) -> None:
        self._destination.finish(outcome)

    def write(self, utterance: Utterance, found: Found) -> None:
        (detection, audio), offset = found, utterance.start or 0.0
        tiers = {
            "events": _later(detection.events, offset),
            "speech": _later(detection.speech, offset),
        }
        tier = "speech" if self._level == "speech" else "events"
        if self._summary and self._format != "json":
            written = self._summary_row(utterance.id, detection)
        else:
            end = offset + detection.duration
            written = format_spans(
                tiers[tier], self._format, duration=end, id=utterance.id, tier=tier
            )
        if self._format == "json":
            written = json.dumps(json.loads(written) | _more(detection), ensure_ascii=False) + "\n"
        self._destination.write(utterance.id, written)
        if audio is not None and self._cut:
            _save_pieces(audio, detection.speech, self._cut, utterance.id, self._guard)
        if audio is not None and self._plot:
            with self._guard.writing(self._plot):
                plot_tiers(audio, tiers, self._plot, offset=offset, title=utterance.id)

    def _summary_row(self, id: str, detection: Detection) -> str:
        values = (round(detection.duration, 3), *_summary(detection).values())
        rows = [[" ".join(id.split()), *("" if value is None else str(value) for value in values)]]
        if self._needs_header:
            rows.insert(0, ["id", "duration", *_SUMMARY])
        self._needs_header = self._destination.is_folder
        return "".join("\t".join(row) + "\n" for row in rows)


def print_live(updates: Iterable[Update], level: str) -> None:
    start = 0.0
    for update in updates:
        speech = []
        for change in update.activity:
            if not change.speaking:
                speech.append(Span("speech", start, change.time))
            start = change.time
        spans = speech if level == "speech" else update.events
        lines = format_spans(spans, OutputFormat.CTM, duration=update.consumed, id="stdin")
        sys.stdout.buffer.write(lines.encode())
        sys.stdout.buffer.flush()


def _later(spans: Sequence[Span], seconds: float) -> Sequence[Span]:
    if not seconds:
        return spans
    return [
        replace(span, start=round(span.start + seconds, 9), end=round(span.end + seconds, 9))
        for span in spans
    ]


def _summary(detection: Detection) -> dict[str, float | None]:
    values = {name: getattr(detection.summary, name) for name in _SUMMARY}
    return {name: None if value is None else round(value, 3) for name, value in values.items()}


def _more(detection: Detection) -> dict[str, Any]:
    """None of it is a list, so that `sonorant score` finds just one list of labels."""
    more: dict[str, Any] = {"summary": _summary(detection)}
    if detection.posteriors is not None:
        more["posteriors"] = {
            "frame_shift": 1 / FRAMES_PER_SECOND,
            "classes": detection.classes,
            "frames": detection.posteriors.astype(float).round(4).tolist(),
        }
    return more


def _save_pieces(audio: Audio, speech: Sequence[Span], folder: Path, id: str, guard: Guard) -> None:
    name = re.sub(r"[/\\]", "_", id)
    for number, span in enumerate(speech, 1):
        samples = audio.samples[round(span.start * audio.rate) : round(span.end * audio.rate)]
        guard.write(folder / f"{name}-{number:04d}.wav", encoded(Audio(samples, audio.rate), "WAV"))
