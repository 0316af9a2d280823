"""Follows a script through audio of any length, one window at a time.

A window is searched for the text around the speaker's last known place. What comes before its last
sure word is final, and the next window starts there. Only the current window is held in memory.

Where the text repeats itself, a move to another place may be to the wrong copy. So each move is on
trial for one window, and `Order` leads back to the copy that suits the whole recording.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sonorant.acoustic import SpeechModel
from sonorant.alignment._mending import mended
from sonorant.alignment._order import Order
from sonorant.alignment._outcome import outcome
from sonorant.alignment._script import Script
from sonorant.alignment._squeezed import without_squeezed
from sonorant.alignment._steps import Steps
from sonorant.alignment._trail import Said, Tracker, Trail, runs
from sonorant.alignment._turns import TurnStream
from sonorant.alignment._words import Transcriber, Window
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
# So much untranscribed speech is worth looking up in the whole text, by an excerpt of this length.
_WORTH_LOCATING, _EXCERPT = 1.5, 8.0
# The same, in a window that does have sure words.
_STRAYING = 3.0
_PATIENCE = 3
# The text of a window, in phones: behind the place, and ahead for each second and at the least.
_BEHIND, _AHEAD_PER_SECOND, _LEAST_AHEAD = 90, 20, 400
# A run of so many phones is no chance match. One that starts within so many tokens is the next.
_SURE_PHONES, _NEXT_TOKENS = 22, 3


class Follower:
    """Takes samples at the model's rate. `offset` is the time of the first."""

    def __init__(
        self,
        model: SpeechModel,
        transcriber: Transcriber,
        script: Script,
        *,
        exact: bool,
        offset: float = 0.0,
    ) -> None:
        self._model, self._transcriber, self._script = model, transcriber, script
        self._exact, self._offset = exact, offset
        self._scorer = scorer = transcriber.scorer
        self._tracker = Tracker(scorer, script, transcriber.background, exact)
        self._stream = TurnStream(scorer)
        self._samples: list[Floats] = []
        self._rows: list[Floats] = []
        self._base = self._held = 0  # In frames.
        self._takes: list[Word] = []
        self._order = Order(script, copies=not exact)
        self._sounds: list[Span] = []
        self._locator: Locator | None = None
        self._misses = 0  # Windows in a row whose speech was looked up in vain.
        # The gap of the script at which the speaker is thought to be.
        self.place = 0
        self._left: int | None = None  # The place before a move that is on trial.

    def accept(self, samples: Floats) -> Steps[None]:
        if not len(self._script):
            return
        self._samples.append(samples)
        self._hold(self._stream.process(samples))
        while self._held >= self._scorer.frames(_WINDOW + _SLACK):
            yield from self._advance(self._scorer.frames(_WINDOW), last=False)

    def finish(self, duration: float) -> Steps[Transcript]:
        self._hold(self._stream.finish())
        while self._held:
            length = min(self._held, self._scorer.frames(_WINDOW + _SLACK))
            yield from self._advance(length, last=True)
        chosen = self._order.chosen()
        span = self._offset, duration
        return (yield from outcome(self._script, self._takes, chosen, self._sounds, *span))

    def _hold(self, rows: list[Floats]) -> None:
        self._rows += rows
        self._held += sum(map(len, rows))

    def _advance(self, length: int, *, last: bool) -> Steps[None]:
        """Settles the start of the next `length` frames, and lets go of it."""
        scorer, last = self._scorer, last and length == self._held
        samples, rows = np.concatenate(self._samples), np.concatenate(self._rows)
        own = samples if last else samples[: length * scorer.samples_per_frame]
        rivals = self._transcriber.background.rivals(rows[:length], own, exact=self._exact)
        window = Window(self._base, own, rows[:length], rivals)
        trail, cut = yield from self._last(window) if last else self._settle(window)
        self._takes += self._transcriber.takes(self._script, window, trail, cut, self._offset)
        self._sounds += self._transcriber.sounds(window, trail, cut, self._offset)
        self._move_past([each for each in trail.said if each.end <= cut])
        self._samples, self._rows = [samples[cut * scorer.samples_per_frame :]], [rows[cut:]]
        self._base, self._held = self._base + cut, self._held - cut
        yield

    def _move_past(self, said: Sequence[Said]) -> None:
        self._order.add(each.token for each in said)
        for run in runs(said):
            if self._is_next(run):
                self.place = run[-1].token + 1
            elif self._is_long(run):
                self._left = self.place if self._left is None else self._left
                self.place = run[-1].token + 1
        if (copy := self._order.likeliest(self.place)) != self.place:
            self._left, self.place = self.place, copy

    def _settle(self, window: Window) -> Steps[tuple[Trail, int]]:
        """The path through a window that more audio follows, and the frame where it is cut."""
        trail = yield from self._tried(window, last=False)
        cut = self._cut(window, trail)
        if cut is None or self._has_strayed(window, trail):
            least = self._sure_phones(trail) if cut else 0
            if elsewhere := (yield from self._relocated(window, trail, least, last=False)):
                trail, cut = elsewhere, self._cut(window, elsewhere)
        if cut is None:
            cut = self._scorer.frames(_STRIDE)
            inside = (each for each in trail.said if each.start < cut < each.end)
            cut = next((each.end for each in inside), cut)
        return trail, cut

    def _last(self, window: Window) -> Steps[tuple[Trail, int]]:
        """Likewise for the end of the audio. It is cut only to look for the rest elsewhere."""
        length = len(window.rows)
        if self._exact and self.place < len(self._script):
            rest = range(self.place, len(self._script))
            forced = self._tracker.force(window.rows, rest, force=True)
            return forced or Trail.silent(length), length
        trail = yield from self._tried(window, last=True)
        if not self._is_lost(window, trail, 0):
            return trail, length
        if cut := self._cut(window, trail):
            return trail, cut if self._is_lost(window, trail, cut) else length
        return (yield from self._relocated(window, trail, 0, last=True)) or trail, length

    def _tried(self, window: Window, *, last: bool) -> Steps[Trail]:
        """The path from the place, or from the one that was just left if more is heard there."""
        trail = yield from self._follow(window, last=last)
        left, self._left = self._left, None
        if left is None or self._exact or trail.is_straight:
            return trail
        moved, self.place = self.place, left
        other = yield from self._follow(window, last=last)
        if self._sure_phones(other) > self._sure_phones(trail):
            return other
        self.place = moved
        return trail

    def _follow(self, window: Window, *, last: bool, behind: int = _BEHIND) -> Steps[Trail]:
        tokens = self._text(window, behind)
        end = len(self._script) if last else None
        trail = self._tracker.follow(window.rows, window.rivals, tokens, self.place, end)
        yield
        heard = window.rows, window.rivals
        trail = yield from mended(self._tracker, trail, *heard, self.place, last=last)
        return (yield from without_squeezed(self._tracker, trail, *heard))

    def _text(self, window: Window, behind: int = _BEHIND) -> range:
        ahead = max(round(_AHEAD_PER_SECOND * self._scorer.seconds(len(window.rows))), _LEAST_AHEAD)
        tokens = self._script.around(self.place, behind, ahead)
        return range(min(tokens.start, len(self._script) - 1), tokens.stop)

    def _is_long(self, run: Sequence[Said]) -> bool:
        return self._script.phones(run[0].token, run[-1].token + 1) >= _SURE_PHONES

    def _sure_phones(self, trail: Trail) -> int:
        sure = filter(self._is_long, runs(trail.said))
        return sum(self._script.phones(run[0].token, run[-1].token + 1) for run in sure)

    def _is_next(self, run: Sequence[Said]) -> bool:
        return 0 <= run[0].token - self.place <= _NEXT_TOKENS

    def _cut(self, window: Window, trail: Trail) -> int | None:
        """The middle of the longest pause near the last sure word, if that is far enough in."""
        frames = self._scorer.frames
        limit = len(trail) - frames(_UNSETTLED)
        early = np.cumsum(trail.heard(window.rivals)) < frames(_WORTH_LOCATING)
        sure = [
            each
            for run in runs(trail.said)
            for each in run
            if self._is_long(run) or (self._is_next(run) and early[each.start])
        ]
        ends = [each.end for each in sure if frames(_LEAST_PROGRESS) <= each.end <= limit]
        if not ends:
            return None
        ends = [end for end in ends if end >= ends[-1] - frames(_PAUSE_SEARCH)]
        starts = np.array([*(each.start for each in trail.said), len(trail)])
        pauses = np.minimum(starts[np.searchsorted(starts, ends)] - ends, frames(0.6)).tolist()
        pause, end = max(zip(pauses, ends, strict=True))
        return int(end + pause // 2)

    def _is_lost(self, window: Window, trail: Trail, start: int) -> bool:
        """Whether much speech from the frame `start` on may be in text that was not searched."""
        unexplained = self._scorer.seconds(int(trail.heard(window.rivals)[start:].sum()))
        return unexplained >= _WORTH_LOCATING and len(self._text(window)) < len(self._script)

    def _has_strayed(self, window: Window, trail: Trail) -> bool:
        """Whether the path jumps after much unexplained speech, as to a stray copy of it."""
        unexplained, place = np.cumsum(trail.heard(window.rivals)), self.place
        for run in filter(self._is_long, runs(trail.said)):
            is_jump = abs(run[0].token - place) > _NEXT_TOKENS
            if is_jump and unexplained[run[0].start] >= self._scorer.frames(_STRAYING):
                return True
            place = run[-1].token + 1
        return False

    def _relocated(
        self, window: Window, trail: Trail, least: int, *, last: bool
    ) -> Steps[Trail | None]:
        """The path from another place in the text, if it has over `least` sure phones."""
        if not self._is_lost(window, trail, 0):
            return None
        scorer, heard = self._scorer, np.flatnonzero(trail.heard(window.rivals))
        starts = [int(heard[-min(scorer.frames(_EXCERPT * 0.6), len(heard))])]
        # A second try, but not all through a recording that has no text.
        if self._misses < _PATIENCE:
            starts += [int(heard[0])] if starts[0] - heard[0] > scorer.frames(_EXCERPT) else []
        for start in starts:
            if found := (yield from self._located(window, start, least, last=last)):
                self._misses = 0
                return found
        self._misses += 1
        return None

    def _located(
        self, window: Window, start: int, least: int, *, last: bool
    ) -> Steps[Trail | None]:
        scorer = self._scorer
        excerpt = window.samples[start * scorer.samples_per_frame :]
        excerpt = excerpt[: round(_EXCERPT * scorer.sample_rate)]
        if self._locator is None:
            from sonorant.alignment._locator import locator_of

            self._locator = yield from locator_of(self._model, self._script)
        found = self._locator.find(Audio(excerpt, scorer.sample_rate), self.place)
        yield
        if found is None:
            return None
        before, self.place = self.place, found
        behind = _BEHIND + round(_AHEAD_PER_SECOND * scorer.seconds(start))
        trail = yield from self._follow(window, last=last, behind=behind)
        if self._sure_phones(trail) > least:
            self._left = before
            return trail
        self.place = before
        return None
