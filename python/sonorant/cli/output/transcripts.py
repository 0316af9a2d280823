"""Writes a batch's transcripts, with the times of segments counted from their recording's start."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from sonorant.cli.inputs.recordings import Batch, is_segment
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.destination import Destination
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance, ids_for
from sonorant.formats import OutputFormat, format_utterances
from sonorant.results import Transcript

_Part = tuple[Utterance, Transcript]


class TranscriptWriter:
    """In the formats that hold one recording, the segments of a recording share a file."""

    def __init__(self, batch: Batch, given: Recordings, default: str, level: str) -> None:
        self._format = OutputFormat.choose(given.format, given.output, OutputFormat(default))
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
        self._destination = Destination(files, given, default)

    def finish(self, outcome: Outcome) -> None:
        try:
            for audio in list(self._parts):  # Those that lack a segment.
                self._write_joined(audio, outcome)
        finally:
            self._destination.finish(outcome)

    def write(self, utterance: Utterance, transcript: Transcript) -> None:
        if is_segment(utterance) and utterance.audio in self._wholes:
            parts = self._parts.setdefault(utterance.audio, [])
            parts.append((utterance, transcript))
            if len(parts) == self._expected[utterance.audio]:
                self._write_joined(utterance.audio, Outcome.COMPLETE)
        else:
            written = format_utterances([(utterance, transcript)], self._format, level=self._level)
            self._destination.write(utterance.id, written)

    def _write_joined(self, audio: Path, outcome: Outcome) -> None:
        written = format_utterances(self._parts.pop(audio), self._format, level=self._level)
        self._destination.write(self._wholes[audio].id, written, outcome)
