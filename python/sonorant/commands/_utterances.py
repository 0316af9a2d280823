"""Cuts a stream into utterances at its pauses, and has each recognised as it ends."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sonorant.audio import Audio
from sonorant.commands._endpoints import BANDS, FRAME, Activity, Floats, activity
from sonorant.commands._takes import MARGIN
from sonorant.engines import Endpointing, EngineStream
from sonorant.results import EndReason, Segment, Word

# These are in frames: how often to check if no rule says, how much quiet to keep as a sample of the
# noise, and how far back to seek a pause in a segment that has grown too long.
_CHECK_EVERY = 80
_NOISE_KEPT = 200
_CUT_WITHIN = 50
# A partial result matches the whole utterance again, so it waits for this much growth.
_PARTIAL_GROWTH = 1.1


class CommandStream(EngineStream):
    def __init__(
        self, match: Callable[[Audio, Activity], list[Word]], rate: int, endpointing: Endpointing
    ) -> None:
        self._match, self._rate = match, rate
        self._end_silence = _frames(endpointing.end_silence)
        self._timeout = _frames(endpointing.no_speech_timeout)
        self._longest = round(endpointing.max_segment / FRAME)
        self._analysis = BANDS.stream(rate)
        self._samples: list[Floats] = []
        self._bands: list[Floats] = []
        self._sample_count = self._frame_count = 0
        # The frames at which the open segment starts, and from which audio is held.
        self._start = self._held = 0
        self._check_at = self._next_check(0, None)
        self._guess = Segment((), 0.0, 0.0)

    def accept(self, samples: Floats) -> list[Segment]:
        bands = self._analysis.process(samples)
        self._samples.append(np.array(samples, np.float32))
        self._sample_count += len(samples)
        return self._advance(bands)

    def partial(self) -> Segment:
        held, now = _seconds(self._held), self._frame_count
        if _seconds(now) - held > _PARTIAL_GROWTH * (self._guess.end - held):
            words = self._words(self._heard(now))
            self._guess = Segment(words, _seconds(self._start), _seconds(now))
        return replace(self._guess, end=_seconds(now))

    def finish(self) -> list[Segment]:
        ended = self._advance(self._analysis.finish())
        end = self._sample_count / self._rate
        words = self._words(self._heard(self._frame_count))
        return [*ended, Segment(words, _seconds(self._start), end, EndReason.END_OF_AUDIO)]

    def _advance(self, bands: Floats) -> list[Segment]:
        self._bands.append(bands)
        self._frame_count += len(bands)
        ended = []
        # Checks fall on frames that the audio alone decides, and see nothing beyond them.
        while self._check_at < self._frame_count:
            if segment := self._check(self._check_at):
                ended.append(segment)
        return ended

    def _check(self, now: int) -> Segment | None:
        heard = self._heard(now)
        spoken = np.flatnonzero(heard.speech)
        last = self._held + int(spoken[-1]) + 1 if len(spoken) else None
        if last is not None and self._end_silence and now - last >= self._end_silence:
            return self._close(now, heard, EndReason.END_OF_SPEECH)
        if last is None and self._timeout and now - self._start >= self._timeout:
            return self._close(now, heard, EndReason.NO_SPEECH)
        if now - self._start >= self._longest:
            if last is not None:
                now -= int(heard.level[: -_CUT_WITHIN - 1 : -1].argmin())
            return self._close(now, self._heard(now), EndReason.MAX_LENGTH)
        if last is None:
            self._forget(max(now - _NOISE_KEPT, self._held))
        self._check_at = self._next_check(now, last)
        return None

    def _next_check(self, now: int, last: int | None) -> int:
        """The first frame at which a rule could fire. `last` is the end of the speech so far."""
        due = [self._start + self._longest]
        due.append((now if last is None or not self._end_silence else last) + self._pause)
        if self._timeout and self._start + self._timeout > now:
            due.append(self._start + self._timeout)
        return min(due)

    @property
    def _pause(self) -> int:
        return self._end_silence or _CHECK_EVERY

    def _close(self, end: int, heard: Activity, reason: EndReason) -> Segment:
        segment = Segment(self._words(heard), _seconds(self._start), _seconds(end), reason)
        self._forget(end)
        self._start, self._guess = end, Segment((), segment.end, segment.end)
        self._check_at = self._next_check(end, None)
        return segment

    def _heard(self, end: int) -> Activity:
        return activity(_joined(self._bands)[: end - self._held])

    def _words(self, heard: Activity) -> tuple[Word, ...]:
        if not len(spoken := np.flatnonzero(heard.speech)):
            return ()
        start = max(int(spoken[0]) - MARGIN, 0)
        end = min(int(spoken[-1]) + 1 + MARGIN, len(heard.speech))
        first, last = (self._sample(self._held + frame) for frame in (start, end))
        base = self._sample(self._held)
        audio = Audio(_joined(self._samples)[first - base : last - base], self._rate)
        part = Activity(heard.level[start:end], heard.speech[start:end], heard.loud[start:end])

        def time(seconds: float) -> float:
            return round(_seconds(self._held + start) + min(seconds, audio.duration), 9)

        words = self._match(audio, part)
        return tuple(replace(word, start=time(word.start), end=time(word.end)) for word in words)

    def _forget(self, frame: int) -> None:
        self._samples = [_joined(self._samples)[self._sample(frame) - self._sample(self._held) :]]
        self._bands = [_joined(self._bands)[frame - self._held :]]
        self._held = frame

    def _sample(self, frame: int) -> int:
        return frame * self._rate // round(1 / FRAME)


def _joined(pieces: list[Floats]) -> Floats:
    """The pieces as one array, which then takes their place."""
    if len(pieces) != 1:
        pieces[:] = [np.concatenate(pieces) if pieces else np.zeros((0, 1), np.float32)]
    return pieces[0]


def _frames(seconds: float | None) -> int | None:
    return None if seconds is None else max(round(seconds / FRAME), 1)


def _seconds(frame: int) -> float:
    return round(frame * FRAME, 2)
