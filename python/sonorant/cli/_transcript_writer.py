"""Writes a batch's transcripts, with the times of segments counted from their recording's start."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sonorant.cli._destination import Destination, format_by_ending
from sonorant.cli._inputs import Batch, is_segment
from sonorant.corpus import Utterance
from sonorant.corpus._utterance import ids_for
from sonorant.formats import OutputFormat, format_spans, format_transcript
from sonorant.formats._cues import cues
from sonorant.formats._write_textgrid import format_textgrid
from sonorant.results import Transcript, Word
from sonorant.spans import Span

_Part = tuple[Utterance, Transcript]


class TranscriptWriter:
    """In the formats that hold one recording, the segments of a recording share a file."""

    def __init__(
        self,
        batch: Batch,
        output: str | None,
        format: str | None,
        default: OutputFormat,
        level: str,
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
        self._destination = Destination(files, output, format, default)

    @property
    def is_terminal(self) -> bool:
        return self._destination.is_terminal

    @contextmanager
    def opened(self) -> Iterator[None]:
        with self._destination.opened():
            yield
            for audio in list(self._parts):  # Those in which a segment failed.
                self._write_joined(audio)

    def write(self, utterance: Utterance, transcript: Transcript) -> None:
        transcript = _shifted(transcript, utterance.start or 0.0)
        if is_segment(utterance) and utterance.audio in self._wholes:
            parts = self._parts.setdefault(utterance.audio, [])
            parts.append((utterance, transcript))
            if len(parts) == self._expected[utterance.audio]:
                self._write_joined(utterance.audio)
        else:
            written = format_transcript(
                transcript, self._format, id=utterance.id, level=self._level, text=utterance.text
            )
            self._destination.write(utterance, written)

    def _write_joined(self, audio: Path) -> None:
        parts = sorted(self._parts.pop(audio), key=lambda part: part[0].start or 0)
        duration = max(transcript.duration for _, transcript in parts)
        if self._format is OutputFormat.TEXTGRID:
            written = format_textgrid(_tiers(parts), duration)
        else:
            spans = [
                span
                for part, said in parts
                for span in (said.phones if self._level == "phone" else cues(said.words, part.text))
            ]
            spans.sort(key=lambda span: span.start)
            written = format_spans(spans, self._format, duration=duration)
        self._destination.write(self._wholes[audio], written)


def _tiers(parts: Sequence[_Part]) -> dict[str, Sequence[Span]]:
    """Two tiers for each speaker, named as MFA names them, and more where segments overlap."""
    lanes: dict[str, list[Word]] = {}
    for utterance, transcript in parts:
        name = speaker = utterance.speaker or "speaker"
        number, words = 1, transcript.words
        while (lane := lanes.setdefault(name, [])) and words and words[0].start < lane[-1].end:
            number += 1
            name = f"{speaker} {number}"
        lane += words
    tiers: dict[str, Sequence[Span]] = {}
    for name, lane in lanes.items():
        prefix = f"{name} - " if len(lanes) > 1 else ""
        tiers[f"{prefix}words"] = lane
        tiers[f"{prefix}phones"] = [phone for word in lane for phone in word.phones]
    return tiers


def _shifted(transcript: Transcript, seconds: float) -> Transcript:
    if not seconds:
        return transcript

    def later(time: float) -> float:
        return round(time + seconds, 9)

    words = (
        replace(
            word,
            start=later(word.start),
            end=later(word.end),
            phones=tuple(replace(p, start=later(p.start), end=later(p.end)) for p in word.phones),
        )
        for word in transcript.words
    )
    matches = tuple(replace(m, start=later(m.start), end=later(m.end)) for m in transcript.matches)
    return replace(
        transcript, words=tuple(words), duration=later(transcript.duration), matches=matches
    )
