"""Runs a model that was made for whole utterances over endless audio, a window at a time."""

import math
from abc import abstractmethod

import numpy as np

from sonorant.acoustic._ctc.tokens import Tokens
from sonorant.audio import Resampler
from sonorant.hmm import Floats, Scorer

# A live stream checks for a pause this often. The last tick of a pause goes to the next window.
_TICK_SECONDS = 0.1
# A pause has at most this share of the greatest power before it. Soft speech is often as quiet, and
# each false alarm runs the model, so the lower share applies if the power varies by over `_STEADY`.
_QUIET, _QUIET_IF_UNSTEADY, _STEADY = 0.04, 0.005, 10
# A preview is renewed when the audio has grown by this share, and by half a second.
_GROWTH = 0.25


class WindowedScorer(Scorer):
    """It scores `window` frames at most at once, of which `context` at each seam are not kept."""

    tokens: Tokens
    # The samples between frames.
    step: int
    window: int
    context: int

    @abstractmethod
    def scores(self, samples: Floats) -> Floats:
        """The rows of one window."""

    @property
    def samples_per_frame(self) -> int:
        return self.step

    def stream(self, rate: int) -> "Windows":
        return Windows(self, rate)

    def live_stream(self, rate: int, pause: float | None, timeout: float | None) -> "Windows":
        frames = (None if each is None else max(self.frames(each), 1) for each in (pause, timeout))
        return Windows(self, rate, *frames)


class Windows:
    """Every decision depends on the samples alone, and not on how they arrive.

    A full window ends where the model is surest of a blank, near its end. With `pause`, a window
    also ends once that many frames are quiet, if the model agrees that they hold nothing; and with
    `timeout`, once that many frames at its start turn out to hold nothing.
    """

    def __init__(
        self,
        network: WindowedScorer,
        rate: int,
        pause: int | None = None,
        timeout: int | None = None,
    ) -> None:
        self._network, self._pause, self._timeout = network, pause, timeout
        self._resampler = Resampler(rate, network.sample_rate)
        self._tick = max(network.frames(_TICK_SECONDS), 1)
        self._buffer = np.empty(network.window * network.step, np.float32)
        self._no_rows = network.scores(self._buffer[:0])
        # How many rows have gone out.
        self.frame = 0
        self._held = 0
        # The frames at the start of the buffer that have gone out, and serve only as context.
        self._done = 0
        # How many frames were waiting when the preview was made.
        self._previewed = 0
        self._restart()

    def process(self, samples: Floats) -> Floats:
        return self._take(self._resampler.process(samples))

    def finish(self) -> Floats:
        rows = self._take(self._resampler.finish())
        return np.concatenate([rows, self._pending()])

    def preview(self) -> Floats:
        """Provisional rows for the audio that has had none. The same array until it is renewed."""
        waiting = self._held // self._network.step - self._done
        if waiting >= self._previewed + max(_GROWTH * self._previewed, self._network.frames(0.5)):
            self._preview, self._previewed = self._pending(), waiting
        return self._preview

    def _restart(self) -> None:
        self._preview, self._previewed = self._no_rows, 0
        self._timeout_checked = False
        # Each time that the model finds sound in a quiet stretch, the next check waits longer.
        self._not_before, self._backoff = 0, self._tick
        # The frame of the last sound that the model found. No pause can have begun before that.
        self._last_sound = -math.inf

    def _take(self, samples: Floats) -> Floats:
        rows, tick = [self._no_rows], self._tick * self._network.step
        while len(samples):
            if self._held == len(self._buffer):
                rows.append(self._slide())
            room = min(len(self._buffer) - self._held, tick - self._held % tick, len(samples))
            self._buffer[self._held : self._held + room] = samples[:room]
            self._held, samples = self._held + room, samples[room:]
            if self._held % tick == 0 and (self._pause or self._timeout):
                rows.append(self._end_at_pause())
        return np.concatenate(rows)

    def _pending(self) -> Floats:
        return self._network.scores(self._buffer[: self._held])[self._done :]

    def _slide(self) -> Floats:
        network, rows = self._network, self._pending()
        last = max(network.window - network.context - self._done, 1)
        # A graph that pads nothing gives a few frames too few.
        rows = np.pad(rows, ((0, max(last - len(rows), 0)), (0, 0)), "edge")[:last]
        first = max(last - network.context - 1, 0)
        blank = np.exp(rows[first:, network.tokens.blank])
        around = np.convolve(blank, [1, 2, 4, 4, 2, 1])[3 : 3 + len(blank)]
        return self._release(rows[: last - int(np.argmax(around[::-1]))])

    def _end_at_pause(self) -> Floats:
        network, now = self._network, self._held // self._network.step
        waiting = now - self._done - self._tick
        late = self._timeout is not None and not self._timeout_checked and waiting > self._timeout
        quiet = self._is_quiet()
        if not quiet:
            self._not_before, self._backoff = 0, self._tick
        if not late and (not quiet or now < self._not_before):
            return self._no_rows
        self._timeout_checked |= late
        self._not_before, self._backoff = now + self._backoff, 2 * self._backoff
        rows = self._pending()
        best = rows[:, : len(network.tokens.names)].argmax(axis=1)
        sounds = np.flatnonzero(network.tokens.spoken[best])
        kept = len(rows) - self._tick
        if len(sounds):
            self._last_sound = self._done + int(sounds[-1])
        if kept <= 0 or (len(sounds) and (not self._pause or kept - sounds[-1] <= self._pause)):
            return self._no_rows
        return self._release(rows[:kept])

    def _is_quiet(self) -> bool:
        now = self._held // self._network.step
        if not self._pause or now - self._tick - self._last_sound <= self._pause:
            return False
        ticks = self._buffer[: self._held].reshape(-1, self._tick * self._network.step)
        powers = ticks[-(-self._done // self._tick) :].var(axis=1)
        count = -(-self._pause // self._tick) + 1
        if len(powers) <= count:
            return False
        recent = powers[-count:]
        share = _QUIET if recent.max() <= _STEADY * recent.min() else _QUIET_IF_UNSTEADY
        return bool(recent.max() < share * powers[:-count].max())

    def _release(self, rows: Floats) -> Floats:
        self.frame += len(rows)
        done = self._done + len(rows)
        self._done = min(done, self._network.context)
        dropped = (done - self._done) * self._network.step
        self._held -= dropped
        self._buffer[: self._held] = self._buffer[dropped : dropped + self._held]
        self._restart()
        return rows
