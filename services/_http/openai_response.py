"""A transcript in the formats of OpenAI's transcriptions and translations."""

import bisect
import itertools
import math
import statistics
import string
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from sonorant.formats import format_transcript, subtitle_cues
from sonorant.languages import primary_code
from sonorant.results import Transcript, Word, text_of, words_by_turn
from sonorant.services._http.exchange import to_json
from sonorant.services._http.openai_languages import LANGUAGE_NAMES
from sonorant.services._http.openai_request import Wanted

_LEAST_CONFIDENCE = 1e-4
# A longer pause ends a speaker's segment.
_PAUSE_SECONDS = 1.0


def render(transcript: Transcript, wanted: Wanted) -> tuple[str, str]:
    """The body, and its content type."""
    if wanted.format in ("text", "srt", "vtt"):
        kind = "text/vtt" if wanted.format == "vtt" else "text/plain"
        return format_transcript(transcript, wanted.format), kind
    duration = round(transcript.duration, 3)
    body: dict[str, Any] = {"text": transcript.text}
    if wanted.format == "diarized_json":
        segments = list(speaker_segments(transcript, wanted))
        body |= {"task": "transcribe", "duration": duration, "segments": segments}
    if wanted.format == "verbose_json":
        code = "en" if wanted.translate else transcript.language or ""
        body["task"] = "translate" if wanted.translate else "transcribe"
        body |= {"language": LANGUAGE_NAMES.get(primary_code(code), code), "duration": duration}
        if "segment" in wanted.granularities:
            body["segments"] = list(_segments(transcript.words))
        if "word" in wanted.granularities:
            body["words"] = [
                {"word": word.label, "start": round(word.start, 3), "end": round(word.end, 3)}
                for word in transcript.words
            ]
    return to_json(body | {"usage": {"type": "duration", "seconds": duration}}), "application/json"


def speaker_segments(transcript: Transcript, wanted: Wanted) -> Iterator[dict[str, Any]]:
    """Speakers who are not among the known ones are called A, B and so on."""
    spellings = (itertools.product(string.ascii_uppercase, repeat=n) for n in itertools.count(1))
    letters = map("".join, itertools.chain.from_iterable(spellings))
    free = (name for name in letters if name not in wanted.voices)
    names: dict[str | None, str] = {name: name for name in wanted.voices}
    for number, words in enumerate(words_by_turn(transcript.words, _PAUSE_SECONDS)):
        if (speaker := words[0].speaker) not in names:
            names[speaker] = next(free)
        yield {
            "type": "transcript.text.segment",
            "id": f"seg_{number}",
            "start": round(words[0].start, 3),
            "end": round(words[-1].end, 3),
            "text": text_of(words),
            "speaker": names[speaker],
        }


def _segments(words: Sequence[Word]) -> Iterator[dict[str, Any]]:
    """They are the cues of the subtitles."""
    starts = [word.start for word in words]
    for number, cue in enumerate(subtitle_cues(words)):
        during = words[bisect.bisect_left(starts, cue.start) : bisect.bisect_left(starts, cue.end)]
        inside = [word for word in during if word.speaker == cue.speaker]
        known = [word.confidence for word in inside if word.confidence is not None]
        logs = [math.log(max(confidence, _LEAST_CONFIDENCE)) for confidence in known]
        text = text_of(inside) or " ".join(cue.label.split())
        yield {
            "id": number,
            "start": round(cue.start, 3),
            "end": round(cue.end, 3),
            "text": f" {text}",  # As Whisper writes it: clients join segments with nothing between.
            "avg_logprob": round(statistics.fmean(logs), 4) if logs else 0.0,
            "compression_ratio": round(len(text.encode()) / len(zlib.compress(text.encode())), 4),
            # Typed clients require these, which have no counterpart here.
            "seek": 0,
            "tokens": [],
            "temperature": 0.0,
            "no_speech_prob": 0.0,
        }
