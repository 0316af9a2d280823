"""Aligns a script with audio of any length, one window at a time.

A window is searched for the text around the speaker's last known place. What comes before its last
sure word is final, and the next window starts there. Only the current window is held in memory.

Where the text repeats itself, a move to another place may be to the wrong copy. So the next window
is searched from both places, and `Chain` leads back to the copy that suits the whole recording.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sonorant.acoustic import SpeechModel
from sonorant.alignment._buffer import AudioBuffer, Window
from sonorant.alignment._chain import Chain
from sonorant.alignment._models import Models
from sonorant.alignment._outcome import outcome
from sonorant.alignment._path import FramePath, TokenSpan, runs
from sonorant.alignment._search import Search
from sonorant.alignment._skipped import SkippedTokens
from sonorant.alignment._steps import Steps
from sonorant.alignment._words import WordBuilder, confidences
from sonorant.audio import Audio
from sonorant.hmm import Floats
from sonorant.results import Span, Transcript, Word

if TYPE_CHECKING:
    from sonorant.alignment._locator import Locator

# In seconds. The last window may be longer by the slack.
_WINDOW, _SLACK = 30.0, 10.0
# Words this near a window's end are not final; a pause is sought this far back from there.
_UNSETTLED, _PAUSE_SEARCH = 2.0, 5.0
# With less than this much settled, the place is lost. The search then moves on by a stride.
_LEAST_PROGRESS, _STRIDE = 2.0, 20.0
# This much untranscribed speech is worth looking up in the whole text, by an excerpt this long.
_WORTH_LOCATING, _EXCERPT = 1.5, 8.0
# The same, in a window that does have sure words.
_SUSPECT_SOUND = 3.0
# After this many windows whose speech was looked up in vain, only one excerpt of each is tried.
_MOST_MISSES = 3
# The text of a window, in phones: behind the place, and ahead for each second and at the least.
_BEHIND, _AHEAD_PER_SECOND, _LEAST_AHEAD = 90, 20, 400
# A run of this many phones is no chance match. One that starts within this many tokens is the next.
_SURE_PHONES, _NEXT_TOKENS = 22, 3
# A window is searched again if its own fit raises the search's scale by this factor.
_WORTH_REPEATING, _MOST_SEARCHES = 1.2, 3
# The excess deficit is a mean over this many seconds of earlier words, the window's own, and this
# many seconds of clear speech.
_DEFICIT_MEMORY, _CLEAR_PRIOR = 15.0, 0.5
# The Gaussians alone align a short recording if every word then has this confidence.
_LEAST_CONFIDENCE = 0.2
# A model that learns is re-estimated this many times on the first window, before that is settled.
_FIRST_ROUNDS = 1


class WindowedAlignment:
    """Takes samples at the model's rate."""

    def __init__(
        self, speech_model: SpeechModel, models: Models, builder: WordBuilder, *, exact: bool
    ) -> None:
        self._speech_model, self._models, self._builder = speech_model, models, builder
        self._script, self._exact, self._scorer = builder.script, exact, models.timing.scorer
        self._search = Search(models.search, self._script, exact)
        self._buffer = AudioBuffer(models.timing, exact=exact)
        # All words that were found, repeats included. The chain picks among them.
        self._words: list[Word] = []
        self._sounds: list[Span] = []
        self._deficits = np.zeros(0, np.float32)
        self._locator: Locator | None = None
        self._misses = 0
        # The gap of the script at which the speaker is thought to be.
        self.place = 0
        self._previous_place: int | None = None  # Set for one window after a jump.

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self._script, copies=not self._exact)

    def accept(self, samples: Floats) -> Steps[None]:
        if not len(self._script):
            return
        self._buffer.accept(samples)
        while self._buffer.frames >= self._scorer.frames(_WINDOW + _SLACK):
            yield from self._advance(self._scorer.frames(_WINDOW), last=False)

    def finish(self, duration: float) -> Steps[Transcript]:
        buffer, longest = self._buffer, self._scorer.frames(_WINDOW + _SLACK)
        buffer.finish()
        if not buffer.base and 0 < buffer.frames <= longest and (words := self._by_gaussians()):
            yield
            return Transcript(tuple(words), duration)
        while buffer.frames:
            yield from self._advance(min(buffer.frames, longest), last=buffer.frames <= longest)
        chosen, times = self._chain.chosen(), (self._builder.offset, duration)
        return (yield from outcome(self._script, self._words, chosen, self._sounds, *times))

    def _by_gaussians(self) -> list[Word] | None:
        """All the words of a short recording without the network, if each fits well enough."""
        timing, tokens = self._models.timing, range(len(self._script))
        window = self._buffer.window(timing, self._buffer.frames)
        if timing is self._models.search or self._text(window) != tokens or self._script.unsayable:
            return None
        search = Search(timing, self._script, self._exact)
        if path := search.straight(window.rows, window.fillers):
            scores = confidences(window, path)
            if len(scores) == len(tokens) and min(scores) >= _LEAST_CONFIDENCE:
                return self._builder.words([window], path, path.spans, scores)
        return None

    def _advance(self, length: int, *, last: bool) -> Steps[None]:
        """Settles the start of the next `length` frames, and drops it."""
        model = self._models.search
        window = self._buffer.window(model, length)
        yield
        for _ in range(_FIRST_ROUNDS if model.learns and not self._words else 0):
            self._learn(window, (yield from self._follow(window, last=last)), length)
            window = self._buffer.window(model, length)
        path, cut = yield from self._last(window) if last else self._settle(window)
        deficits = np.concatenate([self._deficits, path.deficits(window.fillers)])
        self._deficits = deficits[-self._scorer.frames(_DEFICIT_MEMORY) :]
        if model.learns:
            self._learn(window, path, cut)
        self._keep(window, path, confidences(window, path), cut)
        yield

    def _learn(self, window: Window, path: FramePath, cut: int) -> None:
        """Gives the model the frames of the sure words before the frame `cut`."""
        sure = np.zeros(len(path), np.bool_)
        for run in filter(self._is_long, runs(path.spans)):
            sure[run[0].start : min(run[-1].end, cut)] = True
        sure &= path.tokens >= 0
        window.model.learn(window.scorer_rows[sure], path.frames["state"][sure])

    def _keep(self, window: Window, path: FramePath, scores: Sequence[float], cut: int) -> None:
        """Makes the path final up to the frame `cut`. `scores` are its words' confidences."""
        spans = [span for span in path.spans if span.end <= cut]
        self._sounds += self._builder.sounds(window, path, cut)
        windows = [window]
        if window.model is not self._models.timing:
            windows.append(self._buffer.window(self._models.timing, len(window)))
        self._words += self._builder.words(windows, path, spans, scores)
        self._move_past(spans)
        self._buffer.drop(cut)

    def _move_past(self, spans: Sequence[TokenSpan]) -> None:
        self._chain.add(each.token for each in spans)
        for run in runs(spans):
            if self._is_next(run):
                self.place = run[-1].token + 1
            elif self._is_long(run):
                self._previous_place = (
                    self.place if self._previous_place is None else self._previous_place
                )
                self.place = run[-1].token + 1
        if (copy := self._chain.likeliest(self.place)) != self.place:
            self._previous_place, self.place = self.place, copy

    def _settle(self, window: Window) -> Steps[tuple[FramePath, int]]:
        """The path through a window that more audio follows, and the frame where it is cut."""
        path = yield from self._better_place(window, last=False)
        cut = self._cut(window, path)
        if cut is None or self._has_jumped(window, path):
            least = self._sure_phones(path) if cut else 0
            if elsewhere := (yield from self._relocated(window, path, least, last=False)):
                path, cut = elsewhere, self._cut(window, elsewhere)
        if cut is None:
            cut = self._scorer.frames(_STRIDE)
            inside = (each for each in path.spans if each.start < cut < each.end)
            cut = next((each.end for each in inside), cut)
        return path, cut

    def _last(self, window: Window) -> Steps[tuple[FramePath, int]]:
        """Likewise for the end of the audio. It is cut only to look for the rest elsewhere."""
        length = len(window)
        if self._exact and self.place < len(self._script):
            rest = range(self.place, len(self._script))
            forced = self._search.force(window.rows, rest, force=True)
            return forced or FramePath.silent(length), length
        path = yield from self._better_place(window, last=True)
        if not self._is_lost(window, path, 0):
            return path, length
        if cut := self._cut(window, path):
            return path, cut if self._is_lost(window, path, cut) else length
        return (yield from self._relocated(window, path, 0, last=True)) or path, length

    def _better_place(self, window: Window, *, last: bool) -> Steps[FramePath]:
        """The path from the place, or from the one that was just left if more is found there."""
        path = yield from self._follow(window, last=last)
        left, self._previous_place = self._previous_place, None
        if left is None or self._exact or path.is_straight:
            return path
        moved, self.place = self.place, left
        other = yield from self._follow(window, last=last)
        if self._sure_phones(other) > self._sure_phones(path):
            return other
        self.place = moved
        return path

    def _follow(self, window: Window, *, last: bool, behind: int = _BEHIND) -> Steps[FramePath]:
        """The search's path, with the tokens that it skipped restored."""
        tokens, end = self._text(window, behind), len(self._script) if last else None
        search = replace(self._search, excess=self._excess(window, None))
        for _ in range(_MOST_SEARCHES):
            fillers = window.fillers.widened(search.excess)
            path = search.follow(window.rows, fillers, tokens, self.place, end)
            yield
            scale, search = search.scale, replace(search, excess=self._excess(window, path))
            if path.is_straight or search.scale < _WORTH_REPEATING * scale:
                break
        fillers = window.fillers.widened(search.excess)
        skipped = SkippedTokens(search, window.rows, fillers, self.place, last)
        return (yield from skipped.restored(path))

    def _excess(self, window: Window, path: FramePath | None) -> float:
        """How much further than clear speech the latest words score under the best state."""
        deficits = self._deficits
        if path is not None:
            deficits = np.concatenate([deficits, path.deficits(window.fillers)])
        excess = float((deficits - window.model.clear_deficit).sum())
        return max(excess / (len(deficits) + self._scorer.frames(_CLEAR_PRIOR)), 0.0)

    def _text(self, window: Window, behind: int = _BEHIND) -> range:
        ahead = max(round(_AHEAD_PER_SECOND * self._scorer.seconds(len(window))), _LEAST_AHEAD)
        tokens = self._script.around(self.place, behind, ahead)
        return range(min(tokens.start, len(self._script) - 1), tokens.stop)

    def _is_long(self, run: Sequence[TokenSpan]) -> bool:
        return self._script.phones(run[0].token, run[-1].token + 1) >= _SURE_PHONES

    def _sure_phones(self, path: FramePath) -> int:
        sure = filter(self._is_long, runs(path.spans))
        return sum(self._script.phones(run[0].token, run[-1].token + 1) for run in sure)

    def _is_next(self, run: Sequence[TokenSpan]) -> bool:
        return 0 <= run[0].token - self.place <= _NEXT_TOKENS

    def _cut(self, window: Window, path: FramePath) -> int | None:
        """The middle of the longest pause near the last sure word, if that is far enough in."""
        frames = self._scorer.frames
        limit = len(path) - frames(_UNSETTLED)
        early = np.cumsum(path.untranscribed(window.fillers)) < frames(_WORTH_LOCATING)
        sure = [
            each
            for run in runs(path.spans)
            for each in run
            if self._is_long(run) or (self._is_next(run) and early[each.start])
        ]
        ends = [each.end for each in sure if frames(_LEAST_PROGRESS) <= each.end <= limit]
        if not ends:
            return None
        ends = [end for end in ends if end >= ends[-1] - frames(_PAUSE_SEARCH)]
        starts = np.array([*(each.start for each in path.spans), len(path)])
        pauses = np.minimum(starts[np.searchsorted(starts, ends)] - ends, frames(0.6)).tolist()
        pause, end = max(zip(pauses, ends, strict=True))
        return int(end + pause // 2)

    def _is_lost(self, window: Window, path: FramePath, start: int) -> bool:
        """Whether much speech from the frame `start` on may be in text that was not searched."""
        unexplained = self._scorer.seconds(int(path.untranscribed(window.fillers)[start:].sum()))
        return unexplained >= _WORTH_LOCATING and len(self._text(window)) < len(self._script)

    def _has_jumped(self, window: Window, path: FramePath) -> bool:
        """Whether the path jumps after much unexplained speech, as to a stray copy of it."""
        unexplained, place = np.cumsum(path.untranscribed(window.fillers)), self.place
        for run in filter(self._is_long, runs(path.spans)):
            is_jump = abs(run[0].token - place) > _NEXT_TOKENS
            if is_jump and unexplained[run[0].start] >= self._scorer.frames(_SUSPECT_SOUND):
                return True
            place = run[-1].token + 1
        return False

    def _relocated(
        self, window: Window, path: FramePath, least: int, *, last: bool
    ) -> Steps[FramePath | None]:
        """The path from another place in the text, if it has over `least` sure phones."""
        if not self._is_lost(window, path, 0):
            return None
        scorer, speech = self._scorer, np.flatnonzero(path.untranscribed(window.fillers))
        starts = [int(speech[-min(scorer.frames(_EXCERPT * 0.6), len(speech))])]
        # A second try, but not all through a recording that has no text.
        if self._misses < _MOST_MISSES:
            starts += [int(speech[0])] if starts[0] - speech[0] > scorer.frames(_EXCERPT) else []
        for start in starts:
            if found := (yield from self._located(window, start, least, last=last)):
                self._misses = 0
                return found
        self._misses += 1
        return None

    def _located(
        self, window: Window, start: int, least: int, *, last: bool
    ) -> Steps[FramePath | None]:
        scorer = self._scorer
        excerpt = window.samples[start * scorer.samples_per_frame :]
        excerpt = excerpt[: round(_EXCERPT * scorer.sample_rate)]
        if self._locator is None:
            from sonorant.alignment._locator import locator_of

            self._locator = yield from locator_of(self._speech_model, self._script)
        found = self._locator.find(Audio(excerpt, scorer.sample_rate), self.place)
        yield
        if found is None:
            return None
        before, self.place = self.place, found
        behind = _BEHIND + round(_AHEAD_PER_SECOND * scorer.seconds(start))
        path = yield from self._follow(window, last=last, behind=behind)
        if self._sure_phones(path) > least:
            self._previous_place = before
            return path
        self.place = before
        return None
