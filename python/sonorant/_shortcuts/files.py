"""Transcripts and results as files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from sonorant._files.replacing import replacing
from sonorant._textfile.reading import uncompressed_name
from sonorant.audio import Audio
from sonorant.corpus import read_transcript
from sonorant.errors import InputError
from sonorant.events import Detection
from sonorant.formats import OutputFormat, format_spans, format_transcript, format_turns
from sonorant.phonetics import Measurements, format_table, table_bytes, table_format
from sonorant.results import Span, Transcript
from sonorant.speakers import Diarization

_ENDINGS = (
    ".ass", ".cha", ".csv", ".ctm", ".dfxp", ".doc", ".docx", ".eaf", ".htm", ".html", ".json",
    ".jsonl", ".lab", ".lrc", ".md", ".mlf", ".pdf", ".phn", ".rec", ".rtf", ".rttm", ".sbv",
    ".smi", ".srt", ".ssa", ".stm", ".sub", ".textgrid", ".trn", ".trs", ".tsv", ".ttml", ".txt",
    ".vtt", ".wrd", ".xml",
)  # fmt: skip


def save(
    result: Transcript | Detection | Diarization | Sequence[Span] | Audio | Measurements,
    path: str | os.PathLike[str],
    *,
    format: OutputFormat | str | None = None,
    level: Literal["word", "phone"] = "word",
    text: str | os.PathLike[str] | None = None,
) -> None:
    """Write what `transcribe`, `align`, `diarize`, `detect_events` or `spot` returned to a file.

        sonorant.save(sonorant.transcribe("talk.mp3"), "talk.srt")

    The ending chooses the format, unless `format` does: `.TextGrid`, `.eaf`, `.srt`, `.vtt`,
    `.ctm`, `.stm`, `.rttm`, `.json`, `.tsv` or `.txt`. The file's stem serves as the recording's
    id. `level` says what to write where a format cannot hold both words and phones. Given the
    `text` that was aligned, as in `align`, subtitles keep its punctuation. An older file is
    replaced once the new one is complete. What `speak` returned is written as audio, and what
    `measure` returned as a table: `.csv`, `.tsv` or `.json`.
    """
    path = Path(path)
    if isinstance(result, Audio):
        from sonorant.synthesis import Speech

        return Speech(result.samples, result.rate).save(path, format)
    if isinstance(result, Measurements):
        format = table_format(format, path)
        table = format_table(result.phones, format, id=path.stem)
        with replacing(path) as file:
            file.write(table_bytes(table, marked=format == "csv"))
        return None
    format = OutputFormat.choose(format, path)
    if isinstance(result, Transcript):
        words = None if text is None else words_of(text)
        written = format_transcript(result, format, id=path.stem, level=level, text=words)
    elif isinstance(result, Diarization):
        written = format_turns(result.turns, format, duration=result.duration, id=path.stem)
    elif isinstance(result, Detection):
        written = format_spans(
            result.events, format, duration=result.duration, id=path.stem, tier="events"
        )
    elif isinstance(result, list | tuple) and all(isinstance(span, Span) for span in result):
        duration = max((span.end for span in result), default=0.0)
        written = format_spans(result, format, duration=duration, id=path.stem)
    else:
        raise InputError(
            "save takes a Transcript, a Diarization, a Detection or Spans, "
            f"not {type(result).__name__}"
        )
    with replacing(path) as file:
        file.write(written.encode(errors="surrogateescape"))
    return None


def words_of(text: str | os.PathLike[str]) -> str:
    if isinstance(text, str) and not names_a_file(text):
        return text
    return read_transcript(text)


def names_a_file(text: str) -> bool:
    """By its form alone, so that a misspelt name is reported and not taken for words."""
    return "\n" not in text and uncompressed_name(Path(text.lower())).name.endswith(_ENDINGS)
