"""Chooses the writer for a result."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from sonorant.corpus import Utterance
from sonorant.formats._choices import Level, OutputFormat, choice_of
from sonorant.formats._cues import subtitle_cues
from sonorant.formats._tiers import merge_overlaps, tiers_of, unspoken_tier
from sonorant.formats._turns import TURN_PAUSE, credited, turns_of
from sonorant.formats._write_elan import format_elan
from sonorant.formats._write_json import format_json, summary_of
from sonorant.formats._write_nist import format_ctm, format_rttm, format_stm
from sonorant.formats._write_subtitles import format_srt, format_vtt
from sonorant.formats._write_textgrid import format_textgrid
from sonorant.results import Span, Transcript, Word, text_of, words_by_turn

_Span = TypeVar("_Span", bound=Span)
_SUBTITLES = (OutputFormat.SRT, OutputFormat.VTT)


def format_transcript(
    transcript: Transcript,
    format: OutputFormat | str,
    *,
    id: str = "audio",
    level: Level | str = Level.WORD,
    text: str | None = None,
    tiers: Mapping[str, Sequence[Span]] | None = None,
    marks: Sequence[Span] = (),
) -> str:
    """One recording's words, or its phones, in `format`. JSON, TextGrid and ELAN hold both.

    Given the `text` that was aligned, subtitles keep its punctuation, labels and remarks. `tiers`
    are added to those of a TextGrid or an ELAN file. `marks` are points in time, which those two
    and JSON hold.
    """
    format, words, duration = choice_of(OutputFormat, format), transcript.words, transcript.duration
    by_phone = choice_of(Level, level) is Level.PHONE
    spans: Sequence[Span] = words
    match format:
        case OutputFormat.JSON:
            return format_json(id, duration, summary_of(transcript, marks), "words", words)
        case OutputFormat.TEXTGRID | OutputFormat.ELAN:
            intervals = {**tiers_of(transcript), **(tiers or {})}
            points = {**unspoken_tier(transcript.unspoken), **({"marks": marks} if marks else {})}
            if format is OutputFormat.ELAN:
                return format_elan(intervals | points)
            return format_textgrid(intervals, duration, points)
        case OutputFormat.RTTM:
            spans = turns_of(words)
        case _ if by_phone:
            spans = [phone for word in words for phone in credited(word.phones, word.speaker)]
        case OutputFormat.SRT | OutputFormat.VTT:
            spans = subtitle_cues(words, text)
        case OutputFormat.STM:
            spans = list(map(_segment, words_by_turn(words, TURN_PAUSE)))
        case OutputFormat.TEXT if len({word.speaker for word in words}) > 1:
            turns = map(_segment, words_by_turn(words))
            return "".join(
                _line(f"{t.speaker}: {t.label}" if t.speaker else t.label) for t in turns
            )
        case OutputFormat.TEXT | OutputFormat.TSV:
            spans = list(map(_segment, words_by_turn(words)))
    return format_spans(spans, format, duration=duration, id=id)


def format_spans(
    spans: Sequence[Span],
    format: OutputFormat | str,
    *,
    duration: float,
    id: str = "audio",
    tier: str = "labels",
) -> str:
    """One recording's timed labels in `format`. `tier` names them in JSON, TextGrid and ELAN."""
    match choice_of(OutputFormat, format):
        case OutputFormat.TEXT:
            return _line(" ".join(span.label for span in spans))
        case OutputFormat.TSV:
            return re.sub(r"[^\S ]", " ", id) + "\t" + _line(" ".join(s.label for s in spans))
        case OutputFormat.JSON:
            return format_json(id, duration, {}, tier, spans)
        case OutputFormat.CTM:
            return format_ctm(id, spans)
        case OutputFormat.STM:
            return format_stm(id, spans)
        case OutputFormat.RTTM:
            return format_rttm(id, spans)
        case OutputFormat.SRT:
            return format_srt(spans)
        case OutputFormat.VTT:
            return format_vtt(spans)
        case OutputFormat.TEXTGRID:
            return format_textgrid({tier: spans}, duration)
        case OutputFormat.ELAN:
            return format_elan({tier: spans})
        case OutputFormat.AUDACITY:
            return "".join(f"{s.start:.6f}\t{s.end:.6f}\t{_line(s.label)}" for s in spans)


def format_turns(
    turns: Sequence[Span], format: OutputFormat | str, *, duration: float, id: str = "audio"
) -> str:
    """Turns, which are labelled by speaker. In a TextGrid or an ELAN file each has a tier."""
    format = choice_of(OutputFormat, format)
    if format in (OutputFormat.TEXTGRID, OutputFormat.ELAN):
        names = dict.fromkeys(turn.label for turn in turns)
        tiers = {name: merge_overlaps(t for t in turns if t.label == name) for name in names}
        tiers = tiers or {"turns": []}
        is_elan = format is OutputFormat.ELAN
        return format_elan(tiers) if is_elan else format_textgrid(tiers, duration)
    if format in (OutputFormat.CTM, OutputFormat.STM):
        turns = [word for turn in turns for word in credited([turn], turn.label)]
    return format_spans(turns, format, duration=duration, id=id, tier="turns")


def format_utterances(
    results: Sequence[tuple[Utterance, Transcript]],
    format: OutputFormat | str,
    *,
    level: Level | str = Level.WORD,
) -> str:
    """The results for one utterance of a corpus, or for several segments of one recording.

    Times count from the start of the recording, and words without a speaker get the utterance's.
    """
    placed = sorted(((u, _placed(said, u)) for u, said in results), key=lambda p: p[0].start or 0)
    first, whole = placed[0]
    if len(placed) > 1:
        parts = [said for _, said in placed]
        words = chain.from_iterable(part.words for part in parts)
        whole = Transcript(
            tuple(sorted(words, key=lambda word: word.start)),
            max(part.duration for part in parts),
            unspoken=tuple(chain.from_iterable(part.unspoken for part in parts)),
            untranscribed=tuple(chain.from_iterable(part.untranscribed for part in parts)),
        )
    if choice_of(OutputFormat, format) in _SUBTITLES and choice_of(Level, level) is Level.WORD:
        cues = [cue for part, said in placed for cue in subtitle_cues(said.words, part.text)]
        return format_spans(
            sorted(cues, key=lambda cue: cue.start), format, duration=whole.duration
        )
    return format_transcript(whole, format, id=first.id, level=level)


def _placed(transcript: Transcript, utterance: Utterance) -> Transcript:
    if not (utterance.start or utterance.speaker):
        return transcript

    def later(time: float) -> float:
        return round(time + (utterance.start or 0), 9)

    def moved(spans: Iterable[_Span]) -> tuple[_Span, ...]:
        return tuple(span.shifted(utterance.start or 0) for span in spans)

    def spoken(words: Iterable[Word]) -> tuple[Word, ...]:
        return moved(replace(word, speaker=word.speaker or utterance.speaker) for word in words)

    return replace(
        transcript,
        words=spoken(transcript.words),
        duration=later(transcript.duration),
        matches=moved(transcript.matches),
        unspoken=spoken(transcript.unspoken),
        untranscribed=moved(transcript.untranscribed),
        segments=tuple(
            replace(each, words=spoken(each.words), start=later(each.start), end=later(each.end))
            for each in transcript.segments
        ),
    )


def _segment(words: Sequence[Word]) -> Word:
    end = max(word.end for word in words)
    return Word(text_of(words), words[0].start, end, speaker=words[0].speaker)


def _line(text: str) -> str:
    return " ".join(text.split()) + "\n"
