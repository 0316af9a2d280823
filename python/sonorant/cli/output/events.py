"""Writes a batch's events, with the times of segments counted from their recording's start."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from sonorant.audio import Audio
from sonorant.cli.batch.recording import Recording
from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.clips import encoded
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.progress import warn
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance
from sonorant.events import FRAMES_PER_SECOND, Detection, Update
from sonorant.formats import format_spans
from sonorant.results import Span

_SUMMARY = (
    "speaking_time", "pauses", "pause_time", "longest_pause",
    "syllables", "speech_rate", "articulation_rate",
)  # fmt: skip


class EventWriter:
    def __init__(
        self, batch: Batch, given: Recordings, level: str, *, summary: bool, posteriors: bool
    ) -> None:
        usual = "json" if posteriors else "tsv" if summary else "ctm"
        self._destination = Destination(batch, given, usual)
        self._format = self._destination.format
        if posteriors and self._format != "json":
            raise typer.BadParameter("--posteriors needs the format json")
        if summary and self._format not in ("tsv", "text", "json"):
            raise typer.BadParameter("--summary needs the format tsv or json")
        self._level, self._summary, self._needs_header = level, summary, True

    def finish(self, outcome: Outcome) -> None:
        self._destination.finish(outcome)

    def write(self, utterance: Utterance, detection: Detection) -> None:
        offset = utterance.start or 0.0
        tier = "speech" if self._level == "speech" else "events"
        if self._summary and self._format != "json":
            written = self._summary_row(utterance.id, detection)
        else:
            end = offset + detection.duration
            written = format_spans(
                _tiers(detection, offset)[tier],
                self._format,
                duration=end,
                id=utterance.id,
                tier=tier,
            )
        if self._format == "json":
            written = (
                json.dumps(json.loads(written) | _extra_fields(detection), ensure_ascii=False)
                + "\n"
            )
        self._destination.write(utterance.id, written)

    def _summary_row(self, id: str, detection: Detection) -> str:
        values = (round(detection.duration, 3), *_summary(detection).values())
        rows = [[" ".join(id.split()), *("" if value is None else str(value) for value in values)]]
        if self._needs_header:
            rows.insert(0, ["id", "duration", *_SUMMARY])
        self._needs_header = self._destination.is_folder
        return "".join("\t".join(row) + "\n" for row in rows)


def spans_of(updates: Iterable[Update], level: str) -> Iterator[Span]:
    start = 0.0
    for update in updates:
        for warning in update.warnings:
            warn(warning)
        yield from update.events if level == "event" else ()
        for change in update.activity if level == "speech" else ():
            if not change.speaking:
                yield Span("speech", start, change.time)
            start = change.time


def draw(recording: Recording, detection: Detection, path: Path, guard: Guard) -> None:
    from sonorant.plotting import plot_tiers

    offset, id = recording.utterance.start or 0.0, recording.utterance.id
    with guard.writing(path):
        plot_tiers(recording.read(), _tiers(detection, offset), path, offset=offset, title=id)


def save_speech(recording: Recording, detection: Detection, folder: Path, guard: Guard) -> None:
    audio, name = recording.read(), re.sub(r"[/\\]", "_", recording.utterance.id)
    for number, span in enumerate(detection.speech, 1):
        samples = audio.samples[round(span.start * audio.rate) : round(span.end * audio.rate)]
        guard.write(folder / f"{name}-{number:04d}.wav", encoded(Audio(samples, audio.rate), "WAV"))


def _tiers(detection: Detection, offset: float) -> dict[str, Sequence[Span]]:
    return {
        "events": _later(detection.events, offset),
        "speech": _later(detection.speech, offset),
    }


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


def _extra_fields(detection: Detection) -> dict[str, Any]:
    """More fields for the JSON. None is a list, which `sonorant score` would take for labels."""
    more: dict[str, Any] = {"summary": _summary(detection)}
    if detection.posteriors is not None:
        more["posteriors"] = {
            "frame_shift": 1 / FRAMES_PER_SECOND,
            "classes": detection.classes,
            "frames": detection.posteriors.astype(float).round(4).tolist(),
        }
    return more
