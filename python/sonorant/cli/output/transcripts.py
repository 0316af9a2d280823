"""Writes a batch's transcripts, with the times of segments counted from their recording's start."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from sonorant.cli.inputs.recordings import Batch, is_segment
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance
from sonorant.corpus._utterance import ids_for
from sonorant.formats import OutputFormat, format_spans, format_transcript
from sonorant.formats._cues import cues
from sonorant.formats._tiers import speakers_tiers, unspoken_tier, untranscribed_tier
from sonorant.formats._write import format_by_ending
from sonorant.formats._write_textgrid import format_textgrid
from sonorant.results import Span, Transcript

_Part = tuple[Utterance, Transcript]
_Span = TypeVar("_Span", bound=Span)


class TranscriptWriter:
    """In the formats that hold one recording, the segments of a recording share a file."""

    def __init__(
        self,
        batch: Batch,
        output: str | None,
        format: str | None,
        default: OutputFormat,
        level: str,
        guard: Guard,
    ) -> None:
        self._format = OutputFormat(format or format_by_ending(output) or default)
        self._level = level
        joins = self._format.one_recording
        self._expected = Counter(u.audio for u in batch.utterances if joins and is_segment(u))
        self._parts: dict[Path, list[_Part]] = {}
        alone = [u for u in batch.utterances if not (joins and is_segment(u))]
        names = ids_for([*self._expected, *(utterance.audio for utterance in alone)])
        self._wholes = {
            audio: Utterance(name, audio)
            for audio, name in zip(self._expected, names, strict=False)
        }
        files = replace(batch, utterances=[*alone, *self._wholes.values()])
        self._destination = Destination(files, output, format, default, guard)

    @property
    def is_terminal(self) -> bool:
        return self._destination.is_terminal

    def finish(self, outcome: Outcome) -> None:
        try:
            for audio in list(self._parts):  # Those that lack a segment.
                self._write_joined(audio, outcome)
        finally:
            self._destination.finish(outcome)

    def write(self, utterance: Utterance, transcript: Transcript) -> None:
        transcript = _shifted(transcript, utterance.start or 0.0)
        if is_segment(utterance) and utterance.audio in self._wholes:
            parts = self._parts.setdefault(utterance.audio, [])
            parts.append((utterance, transcript))
            if len(parts) == self._expected[utterance.audio]:
                self._write_joined(utterance.audio, Outcome.COMPLETE)
        else:
            written = format_transcript(
                transcript, self._format, id=utterance.id, level=self._level, text=utterance.text
            )
            self._destination.write(utterance.id, written)

    def _write_joined(self, audio: Path, outcome: Outcome) -> None:
        parts = sorted(self._parts.pop(audio), key=lambda part: part[0].start or 0)
        duration = max(transcript.duration for _, transcript in parts)
        if self._format is OutputFormat.TEXTGRID:
            tiers = speakers_tiers((part.speaker, said.words) for part, said in parts)
            tiers |= untranscribed_tier(span for _, said in parts for span in said.untranscribed)
            points = unspoken_tier(word for _, said in parts for word in said.unspoken)
            written = format_textgrid(tiers, duration, points)
        else:
            spans = [
                span
                for part, said in parts
                for span in (said.phones if self._level == "phone" else cues(said.words, part.text))
            ]
            spans.sort(key=lambda span: span.start)
            written = format_spans(spans, self._format, duration=duration)
        self._destination.write(self._wholes[audio].id, written, outcome)


def _shifted(transcript: Transcript, seconds: float) -> Transcript:
    if not seconds:
        return transcript

    def later(time: float) -> float:
        return round(time + seconds, 9)

    def moved(spans: Iterable[_Span]) -> tuple[_Span, ...]:
        return tuple(replace(span, start=later(span.start), end=later(span.end)) for span in spans)

    return replace(
        transcript,
        words=moved(replace(word, phones=moved(word.phones)) for word in transcript.words),
        duration=later(transcript.duration),
        matches=moved(transcript.matches),
        unspoken=moved(transcript.unspoken),
        untranscribed=moved(transcript.untranscribed),
    )
