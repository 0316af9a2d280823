"""Cuts an aligned recording into utterances to train on."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant.corpus import Utterance, part_id
from sonorant.documents import aligned_document, as_written, ends_sentence, spaced
from sonorant.errors import InputError
from sonorant.results import Transcript, Word

# In seconds: the silence kept at each end, the shortest utterance, and a pause that always cuts.
_PADDING, _SHORTEST, _LONG_PAUSE = 0.25, 1.0, 1.5
# The end of a sentence is as good a place to cut as a pause of this length.
_SENTENCE_END = 0.4
_LEAST_CONFIDENCE = 0.5


class _Written(NamedTuple):
    word: Word
    # With its punctuation, and the space after it.
    text: str


def cut_into_utterances(
    recording: Utterance, transcript: Transcript, *, longest: float = 15.0
) -> list[Utterance]:
    """Segments of `recording`, of up to `longest` seconds, from the alignment of its text.

    Cuts fall at pauses and sentence ends. No segment holds an unspoken or a doubtful word, or
    untranscribed speech. Texts stay as they were written.
    """
    if not longest >= _SHORTEST:
        raise InputError(f"the longest utterance must be at least {_SHORTEST:g} s, not {longest}")
    document = aligned_document(recording.text or "", transcript.words)
    offset = recording.start or 0.0
    sounds = [*transcript.words, *transcript.untranscribed]
    starts = [*sorted(span.start for span in sounds), transcript.duration + _PADDING * 2]
    ends = [-_PADDING * 2, *sorted(span.end for span in sounds)]
    found = []
    for speaker in dict.fromkeys(word.speaker for word in transcript.words):
        words = [word for word in transcript.words if word.speaker == speaker]
        passages = as_written(words, document, remarks=False) or {0: [spaced(words)]}
        written = {
            span.start: span.label + " " * (span is paragraph[-1])
            for paragraphs in passages.values()
            for paragraph in paragraphs
            for span in paragraph
        }
        for stretch in _faultless([_Written(w, written[w.start]) for w in words], transcript):
            for piece in _pieces(stretch, longest - 2 * _PADDING):
                start, end = piece[0].word.start, piece[-1].word.end
                before = start - ends[bisect_left(ends, start + 1e-6) - 1]
                after = starts[bisect_left(starts, end - 1e-6)] - end
                start = max(start - min(before / 2, _PADDING), 0.0)
                end = min(end + min(after / 2, _PADDING), transcript.duration)
                if _SHORTEST <= end - start <= longest + 1e-6:
                    segment = replace(
                        recording,
                        text=" ".join("".join(each.text for each in piece).split()),
                        speaker=speaker or recording.speaker,
                        start=round(offset + start, 3),
                        end=round(offset + end, 3),
                    )
                    found.append(segment)
    found.sort(key=lambda segment: segment.start or 0.0)
    return [replace(each, id=part_id(recording.id, n)) for n, each in enumerate(found, 1)]


def _faultless(words: list[_Written], transcript: Transcript) -> Iterator[list[_Written]]:
    """The stretches without a fault, a doubtful word, another speaker or a long pause."""
    speaker = words[0].word.speaker
    others = (word for word in transcript.words if word.speaker != speaker or _is_doubtful(word))
    faults = sorted(s.start for s in (*transcript.unspoken, *transcript.untranscribed, *others))
    if not (words := [each for each in words if not _is_doubtful(each.word)]):
        return
    first = 0
    for index in range(1, len(words)):
        before, after = words[index - 1].word, words[index].word
        fault = bisect_left(faults, before.end - 1e-6) < bisect_left(faults, after.start + 1e-6)
        if fault or after.start - before.end >= _LONG_PAUSE:
            yield words[first:index]
            first = index
    yield words[first:]


def _pieces(words: list[_Written], longest: float) -> Iterator[Sequence[_Written]]:
    """Each ends at the best place that leaves neither it nor the rest too short."""
    first = 0
    while first < len(words) - 1 and words[-1].word.end - words[first].word.start > longest:
        start, best = words[first].word.start, (-1.0, first + 1)
        for index in range(first + 1, len(words)):
            before, after = words[index - 1], words[index].word
            if before.word.end - start > longest:
                break
            merit = after.start - before.word.end + _SENTENCE_END * ends_sentence(before.text)
            shorter = min(before.word.end - start, words[-1].word.end - after.start)
            best = max(best, ((merit + 0.01) * min(3 * shorter / longest, 1) ** 2, index))
        yield words[first : best[1]]
        first = best[1]
    yield words[first:]


def _is_doubtful(word: Word) -> bool:
    return word.confidence is not None and word.confidence < _LEAST_CONFIDENCE
