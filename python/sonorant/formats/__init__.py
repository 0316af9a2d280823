"""Transcripts and timed labels as the files that other tools use."""

from sonorant.formats._choices import InputFormat, Level, OutputFormat
from sonorant.formats._cues import Cue, subtitle_cues
from sonorant.formats._pairing import Pairing, pair_transcripts, pair_turns
from sonorant.formats._parsing import Transcripts
from sonorant.formats._read import read_spans, read_transcripts
from sonorant.formats._tiers import merge_overlaps, tiers_of
from sonorant.formats._turns import turns_of
from sonorant.formats._write import format_spans, format_transcript, format_turns, format_utterances

__all__ = [
    "Cue",
    "InputFormat",
    "Level",
    "OutputFormat",
    "Pairing",
    "Transcripts",
    "format_spans",
    "format_transcript",
    "format_turns",
    "format_utterances",
    "merge_overlaps",
    "pair_transcripts",
    "pair_turns",
    "read_spans",
    "read_transcripts",
    "subtitle_cues",
    "tiers_of",
    "turns_of",
]
