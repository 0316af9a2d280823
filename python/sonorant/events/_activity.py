"""Voice activity, and the tempo of speech."""

from dataclasses import dataclass

from sonorant._native.events import Activity
from sonorant._runtime.options import check_range
from sonorant.errors import InputError
from sonorant.events._features import FRAMES_PER_SECOND, Floats
from sonorant.events._results import Summary

_HOUR = 3600
# Once speech has started, it continues while its probability is over this share of the threshold.
_HYSTERESIS = 0.7
# The least range, in seconds, within which the place of a cut is chosen.
_ROOM = 0.2
_NUCLEUS_ON, _NUCLEUS_OFF, _NUCLEUS_FRAMES = 0.6, 0.55, 1


@dataclass(frozen=True, slots=True, kw_only=True)
class VoiceActivity:
    """When speech starts and ends. Times are in seconds.

    It starts once its probability has stayed at `threshold` for `min_speech`, and ends after
    `min_silence` without it. Each stretch is widened by `padding`, at most half of `min_silence`,
    at both ends. One that would outgrow `max_speech` is cut where its second half is least like
    speech.
    """

    threshold: float = 0.5
    min_speech: float = 0.08
    min_silence: float = 0.3
    padding: float = 0.03
    max_speech: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise InputError(f"threshold must lie between 0 and 1, not {self.threshold}")
        for name in ("min_speech", "min_silence", "padding"):
            check_range(name, getattr(self, name), 0, _HOUR, "seconds")
        least = round(2 * (max(self.min_speech, self.min_silence) + _ROOM), 2)
        if self.max_speech is not None and not least <= self.max_speech <= _HOUR:
            raise InputError(
                f"with this min_speech and min_silence, max_speech must be from {least} to {_HOUR} "
                f"seconds, not {self.max_speech}"
            )

    def _tracker(self) -> Activity:
        silence = max(_frames(self.min_silence), 1)
        return Activity(
            self.threshold,
            _frames(self.min_speech),
            self.threshold * _HYSTERESIS,
            silence,
            min(_frames(self.padding), silence // 2),
            None if self.max_speech is None else _frames(self.max_speech),
        )


class Tempo:
    """Running totals. They do not depend on the caller's settings for voice activity."""

    def __init__(self, *, has_nuclei: bool) -> None:
        self._speech = VoiceActivity(min_silence=0.25, padding=0)._tracker()
        self._nuclei = Activity(_NUCLEUS_ON, _NUCLEUS_FRAMES, _NUCLEUS_OFF, 1, 0, None)
        self._has_nuclei = has_nuclei
        self._since: int | None = None
        self._speaking = self._pauses = self._paused = self._longest = self._syllables = 0

    def add(self, speech: Floats, nucleus: Floats, last: bool) -> None:
        self._syllables += sum(starts for _, starts in self._nuclei.process(nucleus, last))
        for frame, starts in self._speech.process(speech, last):
            if self._since is not None and starts:
                self._pauses += 1
                self._paused += frame - self._since
                self._longest = max(self._longest, frame - self._since)
            elif self._since is not None:
                self._speaking += frame - self._since
            self._since = frame

    def summary(self) -> Summary:
        return Summary(
            speaking_time=self._speaking / FRAMES_PER_SECOND,
            pauses=self._pauses,
            pause_time=self._paused / FRAMES_PER_SECOND,
            longest_pause=self._longest / FRAMES_PER_SECOND,
            syllables=self._syllables if self._has_nuclei else None,
        )


def _frames(seconds: float) -> int:
    return round(seconds * FRAMES_PER_SECOND)
