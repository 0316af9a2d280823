"""Turns the front end's sentences into the phrases that a voice says, with pauses and marks."""

import math
from collections.abc import Iterable, Iterator

from sonorant.errors import LimitError
from sonorant.synthesis._prosody import Mark, Pause, Prosody, Style
from sonorant.synthesis._voice import PhraseWord
from sonorant.text import Sentence, Token

Phrase = list[PhraseWord]

_SENTENCE_PAUSE, _PARAGRAPH_PAUSE = 0.2, 0.6
# In phones. A longer sentence is said in parts, which bounds a voice's memory.
_LONGEST_PHRASE = 250
# The first phrase ends at a comma from this length on, so that the first sound comes soon.
_FIRST_PHRASE = 50
_PUNCTUATION = {
    **dict(zip(",;:.!?，、；：。！？،؛؟।", ",;:.!?,,;:.!?,;?.", strict=True)),
    **dict.fromkeys("()[]—–…", ","),
}


def script(sentences: Iterable[Sentence], prosody: Prosody) -> Iterator[Phrase | Pause | Mark]:
    """The steps of the speech. A break between sentences replaces their usual pause."""
    last_paragraph = None
    for sentence in sentences:
        steps = list(_steps(sentence, prosody))
        if not any(isinstance(step, list) for step in steps):
            yield from steps
            continue
        opening = next(step for step in steps if not isinstance(step, Mark))
        if last_paragraph is not None and not isinstance(opening, Pause):
            usual = _SENTENCE_PAUSE if sentence.paragraph == last_paragraph else _PARAGRAPH_PAUSE
            yield Pause(usual / opening[0].speed)
        for step in steps:
            if isinstance(step, list):
                yield from _cut(step, is_first=last_paragraph is None)
                last_paragraph = sentence.paragraph
            else:
                yield step
    yield from prosody.advance(math.inf)


def phrase_words(sentences: Iterable[Sentence]) -> list[PhraseWord]:
    """The spoken words of plain text, with their punctuation."""
    plain = Prosody(None, Style(speed=1, gain=0))
    steps = (step for sentence in sentences for step in _steps(sentence, plain))
    return [word for step in steps if isinstance(step, list) for word in step]


def _steps(sentence: Sentence, prosody: Prosody) -> Iterator[Phrase | Pause | Mark]:
    steps: list[Phrase | Pause | Mark] = []
    phrase: Phrase = []
    marks: list[Mark] = []
    last: PhraseWord | None = None
    for token in sentence.tokens:
        for cue in prosody.advance(token.end):
            if isinstance(cue, Mark):
                marks.append(cue)
            elif cue.seconds or not phrase:
                steps += [*filter(None, [phrase]), *marks, cue]
                phrase, marks = [], []
        for spoken in token.words:
            if len(spoken.phones) > _LONGEST_PHRASE:
                raise LimitError(f"{spoken.text[:40]!r} has over {_LONGEST_PHRASE} phones")
            if spoken.phones:
                names, marks = tuple(mark.name for mark in marks), []
                last = PhraseWord(spoken, token, prosody.style.speed, prosody.style.gain, "", names)
                phrase.append(last)
        if last and not token.words and last.punctuation in ("", ","):
            last.punctuation = _punctuation(token, last.token) or last.punctuation
    if last and last.punctuation in ("", ","):
        last.punctuation = "."
    yield from (*steps, *filter(None, [phrase]), *marks)


def _punctuation(token: Token, before: Token) -> str:
    if token.text in ("...", "--") or (token.text == "-" and token.start > before.end):
        return ","
    return _PUNCTUATION.get(token.text[:1], "")


def _cut(phrase: Phrase, *, is_first: bool) -> Iterator[Phrase]:
    """Parts that are short enough, cut at punctuation where there is some."""
    start = 0
    while start < len(phrase):
        phones, end, clause_end = 0, start, None
        while end < len(phrase) and phones + len(phrase[end].spoken.phones) <= _LONGEST_PHRASE:
            phones += len(phrase[end].spoken.phones)
            end += 1
            if phrase[end - 1].punctuation or end == len(phrase):
                clause_end = end
                if is_first and not start and phones >= _FIRST_PHRASE:
                    break
        part = phrase[start : clause_end or end]
        part[-1].punctuation = part[-1].punctuation or ","
        yield part
        start += len(part)
