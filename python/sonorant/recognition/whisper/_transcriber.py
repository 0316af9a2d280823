"""From windows of speech to their checked and timed words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import filterfalse

import numpy as np

from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.catalog.bundles import BUNDLED
from sonorant.catalog.cache import built_on
from sonorant.engines.whisper import RATE, Encoded, Hypothesis, Task, WhisperModel
from sonorant.events import EventDetector
from sonorant.languages import load_language
from sonorant.recognition._recognizer import Recognizer
from sonorant.recognition.whisper import _guards as guards
from sonorant.recognition.whisper import _word_times as word_times
from sonorant.recognition.whisper._windows import Interval, Window
from sonorant.results import Word

# The model of each language that has one for aligning words and for partial results.
FAST_MODELS = {"en": "en"}

# The encoder's cost grows faster than its input, so it gets the shortest of these lengths, in
# seconds, that leaves a window some padding. With less than the first, Whisper starts to loop.
# Always padding to 30 s gives no fewer errors, also on noisy, accented or Russian speech.
_PADDED_LENGTHS, _LEAST_PADDING = (10, 16, 30), 1.0
LONGEST_WINDOW = _PADDED_LENGTHS[1] - _LEAST_PADDING
# The decoder is stopped after so many tokens for each second: at first, and on a second try.
# English needs four, and scripts that Whisper spells out byte by byte need up to twenty.
_TOKENS_PER_SECOND, _MOST_TOKENS_PER_SECOND = 12, 24
# A word that is likelier than this adds to the merit of a reading.
_EVEN_ODDS = 0.4
_RETRY_DEPTH = 2
# In weights. Aligning a language without a model would slow a smaller Whisper by 7 % or more.
_LEAST_TO_REFINE = 100_000_000


@dataclass(frozen=True)
class _Reading:
    """The words of a window that passed the guards, and whether Whisper seems to have failed."""

    words: Sequence[Word]
    failed: bool


class Transcriber:
    """Is made once for a model, and may be called from many threads at once."""

    def __init__(self, model: WhisperModel) -> None:
        self.model = model
        self.detector = built_on(BUNDLED / "events", EventDetector)
        # Each takes a language in `FAST_MODELS`, and loads its model when it is first needed.
        self.aligner = cache(lambda code: built_on(BUNDLED / FAST_MODELS[code], Aligner))
        self.recognizer = cache(lambda code: built_on(BUNDLED / FAST_MODELS[code], Recognizer))

    def encode(self, window: Window) -> Encoded:
        enough = (n for n in _PADDED_LENGTHS if n >= window.seconds + _LEAST_PADDING - 0.01)
        return self.model.encode(window.samples, next(enough))

    def decode(self, encoded: Sequence[Encoded], tasks: Sequence[Task]) -> list[Hypothesis]:
        """A first reading of each window. Those of the same padded length are decoded together."""
        heard: dict[int, Hypothesis] = {}
        for length in {each.vectors.shape for each in encoded}:
            places = [at for at, each in enumerate(encoded) if each.vectors.shape == length]
            found = self.model.decode(
                [encoded[at] for at in places],
                [tasks[at] for at in places],
                tokens_per_second=_TOKENS_PER_SECOND,
            )
            heard.update(zip(places, found, strict=True))
        return [heard[at] for at in range(len(encoded))]

    def words(self, window: Window, task: Task, heard: Hypothesis) -> list[Word]:
        """Check and mend a first reading, and give its words their times in the stream."""
        reading = self._checked(window, task, heard)
        if reading.failed:
            second = self._read_in_full(window, task)
            if (second.words and not second.failed) or _merit(second.words) > _merit(reading.words):
                reading = second
        words = list(reading.words)
        if words and not task.translate:
            words = self._with_skipped(words, window, task, _RETRY_DEPTH)
            if task.language not in FAST_MODELS and self.model.parameters >= _LEAST_TO_REFINE:
                # This comes last, so that it runs once and has no say in which words stay.
                words = word_times.refined(words, window, self.aligner("en"), task.language)
        return list(map(window.in_stream, word_times.in_order(words, window.seconds)))

    def _read_in_full(self, window: Window, task: Task) -> _Reading:
        """As Whisper was trained: padded to 30 s, and with timestamps."""
        encoded = self.model.encode(window.samples, _PADDED_LENGTHS[-1])
        [heard] = self.model.decode(
            [encoded], [task], tokens_per_second=_MOST_TOKENS_PER_SECOND, timestamps=True
        )
        return self._checked(window, task, heard)

    def _with_skipped(
        self, words: list[Word], window: Window, task: Task, depth: int
    ) -> list[Word]:
        """Decode each stretch of speech that got no words by itself."""
        for gap in guards.skipped(words, window) if depth else ():
            if gap == (0.0, window.seconds):
                break
            before = [word for word in words if word.end <= gap[0]]
            after = [word for word in words[len(before) :] if word.start >= gap[1]]
            within = words[len(before) : len(words) - len(after)]
            found = self._read_gap(window, gap, task, depth)
            # The edge of a neighbour may have been heard again.
            if found and before and guards.plain(found[0]) == guards.plain(before[-1]):
                del found[0]
            if found and after and guards.plain(found[-1]) == guards.plain(after[0]):
                del found[-1]
            if _merit(found) > max(_merit(within), 0.0) + _EVEN_ODDS:
                words = before + found + after
        return words

    def _read_gap(self, window: Window, gap: Interval, task: Task, depth: int) -> list[Word]:
        part, task = window.excerpt(*gap), replace(task, prompt="")
        [heard] = self.decode([self.encode(part)], [task])
        words = list(self._checked(part, task, heard).words)
        words = self._with_skipped(words, part, task, depth - 1) if words else []
        return list(map(part.in_stream, words))

    def _checked(self, window: Window, task: Task, heard: Hypothesis) -> _Reading:
        if any(map(guards.is_loop, heard.words)):
            heard = replace(
                heard, words=tuple(filterfalse(guards.is_loop, heard.words)), unfinished=True
            )
        no_speech = heard.no_speech if self._knows_silence else None
        has_phones = cache(partial(self._has_phones, window))
        if not guards.is_speech(heard, no_speech, has_phones):
            return _Reading((), failed=has_phones() if no_speech is None else no_speech < 0.5)
        fold = load_language("en" if task.translate else task.language).fold
        # Folding would also turn the no-break space before a French "?" into a plain one.
        words = [replace(w, label="\xa0".join(map(fold, w.label.split()))) for w in heard.words]
        timed = self._timed(words, window, task)
        speech = window.speech_between(0, window.seconds)
        lost = sum(window.speech_between(*gap) for gap in guards.skipped(timed, window))
        skipped_much = lost > (0.8 if task.translate else 0.5) * speech
        return _Reading(timed, heard.unfinished or len(words) - len(timed) > 2 or skipped_much)

    def _timed(self, words: Sequence[Word], window: Window, task: Task) -> list[Word]:
        """Without the invented ones."""
        if task.language in FAST_MODELS and not task.translate:
            aligner = self.aligner(task.language)
            found = word_times.align(words, window, aligner)
            if any(found):
                if dropped := guards.invented(words, list(map(bool, found)), window):
                    words = [word for at, word in enumerate(words) if at not in dropped]
                    found = word_times.align(words, window, aligner)
                return word_times.complete(words, found, window, aligner)
        if not task.translate:  # A translation's words do not follow the order of the sound.
            dropped = guards.invented(words, None, window)
            words = [word for at, word in enumerate(words) if at not in dropped]
        events = self.detector.detect(Audio(window.samples, RATE)).events
        return word_times.moved_to_events(words, events)

    def _has_phones(self, window: Window) -> bool:
        """The English model finds words in speech of any language, and hardly ever in noise."""
        words = self.recognizer("en").transcribe(Audio(window.samples, RATE)).words
        return sum(word.duration for word in words) > 0.4 * window.speech_between(0, window.seconds)

    @cached_property
    def _knows_silence(self) -> bool:
        """Some models, such as the turbo and many fine-tuned ones, never say that nobody speaks."""
        silence = self.model.encode(np.zeros(RATE, np.float32), _PADDED_LENGTHS[0])
        [heard] = self.model.decode([silence], [Task("en")], tokens_per_second=1)
        return heard.no_speech > 0.3


def _merit(words: Sequence[Word]) -> float:
    return sum((word.confidence or 0.0) - _EVEN_ODDS for word in words)
