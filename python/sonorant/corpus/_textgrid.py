"""The utterances in a TextGrid that lies beside a recording."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sonorant._textfile.fields import faults_in
from sonorant._textfile.praat import tiers_in
from sonorant.corpus._files import Files
from sonorant.corpus._utterance import Utterance, part_id
from sonorant.results import Span

# MFA puts the speaker ahead of a tier's name, and ELAN after it.
_NAME = re.compile(r"(?:(.*) - )?(.*?)(?:@(.*))?", re.DOTALL)
_SENTENCES = re.compile(r"(utterance|sentence|phrase|transcript(ion)?|text)s?|utt|orthography")
_WORDS = re.compile(r"words?|wrd|ort(-mau)?")
_NOT_SPEECH = re.compile(r"(phone?|phoneme|syllable|note|comment|translation)s?|phn|mau|kan.*")
_PAUSES = ("sil", "sp", "<p:>", "<eps>", "<sil>")
# Timed words are joined into utterances, which end at a pause once they are this long.
_LONG_ENOUGH = 20.0
_PAUSE = 0.15


def read_textgrid(path: Path, whole: Utterance, files: Files) -> list[Utterance]:
    text = files.text(path)
    with faults_in(path):
        found, timed_words = speech_in(text, whole.speaker)
    if not found:
        return [whole]
    if len(found) == 1 and timed_words:
        return [replace(whole, text=found[0][0].label, speaker=found[0][1])]
    return [
        replace(
            whole,
            id=part_id(whole.id, number) if len(found) > 1 else whole.id,
            text=span.label,
            speaker=speaker,
            start=max(span.start, 0.0),
            end=span.end,
        )
        for number, (span, speaker) in enumerate(found, 1)
    ]


def speech_in(text: str, default: str | None) -> tuple[list[tuple[Span, str | None]], bool]:
    """What is said, by whom, in the order of time; and whether it was joined from timed words.

    Tiers of sentences are used if there are any; else those of words; else all, as speakers.
    """
    sentences, words, others = [], [], []
    for name, _, spans in (tier for tier in tiers_in(text) if tier.has_intervals):
        parts = _NAME.fullmatch(name.strip())
        assert parts is not None
        content, speaker = parts[2].lower(), parts[1] or parts[3] or default
        if _SENTENCES.fullmatch(content):
            sentences += [(span, speaker) for span in spans]
        elif _WORDS.fullmatch(content):
            words += [(span, speaker) for span in _joined(spans)]
        elif not _NOT_SPEECH.fullmatch(content):
            others += [(span, name.strip() or default) for span in spans]
    found = sorted(sentences or words or others, key=lambda item: item[0].start)
    return found, bool(words) and not sentences


def _joined(spans: Sequence[Span]) -> Iterator[Span]:
    words = [span for span in spans if span.label not in _PAUSES]
    first = 0
    for after, word in enumerate(words, 1):
        if after == len(words) or (
            word.end - words[first].start >= _LONG_ENOUGH
            and words[after].start - word.end >= _PAUSE
        ):
            text = " ".join(each.label for each in words[first:after])
            yield Span(text, words[first].start - _PAUSE / 2, word.end + _PAUSE / 2)
            first = after
