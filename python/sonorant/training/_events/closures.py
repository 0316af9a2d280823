"""From aligned phones to the finer labels of a phonetician, by rules on the signal.

An aligner gives a stop one span, and lets words run on into pauses. In the convention of TIMIT, the
closure is silence and only the burst is the stop; a tap has neither. The thresholds were chosen on
the development speakers of the TIMIT sample.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.events import ClassSet
from sonorant.events.parts import PAUSE
from sonorant.features import Analysis, FrontEnd
from sonorant.results import Span

Track = NDArray[np.float64]

_MANNERS = SILENCE, FRICATIVE, STOP, SONORANT = "silence", "fricative", "stop", "sonorant"
# Times are in steps of 2.5 ms, and levels in decibels.
_STEPS = 400
_ANALYSIS = Analysis(
    "mel", frame_length=0.008, frame_shift=1 / _STEPS, bands=12, low=100, high=7600
)
_RANGE = 80
_SHORTEST = 4
# A boundary moves this far at most, and pays this much for each step.
_REACH, _PULL = 5, 0.15
_TAP_LENGTH, _TAP_DEPTH = 28, 29
_CLOSURE_DEPTH, _EPENTHETIC_DEPTH, _GLOTTAL_DEPTH = 12, 16, 20
# The rise that makes a burst: before a vowel or a glide, and elsewhere.
_CLEAR_RISE, _BARE_RISE = 8, 16
_VOICE_ONSET = 16
# How far under its peak a sound is still heard at a pause, by manner and by whether it starts.
_AUDIBLE = {
    (SONORANT, True): 20,
    (SONORANT, False): 23,
    (FRICATIVE, True): 17,
    (FRICATIVE, False): 17,
}

_ALVEOLAR, _UNASPIRATED, _AFFRICATES = {"t", "d"}, {"b", "d", "g", "ɡ"}, {"ch", "jh", "tʃ", "dʒ"}
_NASALS, _RHOTICS = {"m", "n"}, {"r", "ɹ"}
# An affricate's closure is that of its stop, as in TIMIT.
_CLOSED_AS = {"ch": "t", "jh": "d"}
# For a class set that has no place for a tap or a brief silence.
_STAND_INS = {"dx": "t", "epi": "tcl", "q": "tcl"}


@dataclass
class _Piece:
    label: str
    manner: str | None
    start: int
    # Its start is a landmark of the signal already.
    settled: bool = False


def split_closures(
    audio: Audio, phones: Sequence[Span], classes: ClassSet, word_starts: Collection[float] = ()
) -> list[Span]:
    """`phones`, which cover the audio, with closures, taps and brief silences of their own.

    Boundaries between manners move to where the spectrum changes. A phone's manner is its class,
    if `classes` names one, and else that of the bundled `events`. Other phones stay as they are.
    """
    signal = _Signal(audio)
    if len(signal.bands) < _SHORTEST:
        return list(phones)
    events, nuclei = ClassSet.load("events"), ClassSet.load("nuclei")
    labels = {phone.label for phone in phones}
    manners = {p: own if (own := classes.get(p)) in _MANNERS else events.get(p) for p in labels}
    vowels = {label for label in labels if nuclei.get(label) == "nucleus"}
    last = len(signal.bands)
    given = [_Piece(p.label, manners[p.label], min(round(p.start * _STEPS), last)) for p in phones]
    given = [_Piece(PAUSE, SILENCE, 0), *given, *[_Piece(PAUSE, SILENCE, last)] * 2]
    words = {round(time * _STEPS) for time in word_starts}

    pieces: list[_Piece] = []
    for before, piece, after, beyond in zip(given, given[1:], given[2:], given[3:], strict=False):
        previous = pieces[-1].start if pieces else -1
        piece.start = max(piece.start, previous + 1)
        if after.start - piece.start < _SHORTEST:
            pieces.append(piece)
        elif piece.manner == STOP:
            between_vowels = before.label in vowels | _RHOTICS and after.label in vowels
            pieces += signal.stop(before, piece, after, beyond.start, between_vowels)
        elif piece.manner != SONORANT:
            pieces.append(piece)
        elif before.manner == FRICATIVE and piece.label not in vowels:
            pieces += signal.after_fricative(previous, piece, after.start)
        elif before.manner == SONORANT and piece.label in vowels and piece.start in words:
            pieces += signal.after_sonorant(previous, piece, after.start)
        else:
            pieces.append(piece)
    for left, right, beyond in zip(pieces, pieces[1:], [*pieces[2:], given[-1]], strict=False):
        if not right.settled and left.start < right.start < beyond.start:
            right.start = signal.boundary(left, right, beyond.start)
    steps = np.maximum.accumulate([0, *(min(piece.start, last) for piece in pieces[1:])])
    times = [*np.minimum(steps / _STEPS, audio.duration).tolist(), audio.duration]
    names = {new: like for new, like in _STAND_INS.items() if classes.get(new) is None}
    timed = zip(pieces, pairwise(times), strict=False)
    spans = (Span(names.get(piece.label, piece.label), *span) for piece, span in timed)
    return [span for span in spans if span.end > span.start]


class _Signal:
    def __init__(self, audio: Audio) -> None:
        bands = FrontEnd(_ANALYSIS).compute(audio).astype(np.float64) * (10 / np.log(10))
        self.bands = np.maximum(bands, bands.max(initial=-np.inf) - _RANGE)
        if len(bands) < _SHORTEST:
            return
        self._sums = np.vstack([np.zeros(_ANALYSIS.bands), self.bands.cumsum(axis=0)])
        self._changes = _rise(self._sums, 9)
        self._voicing = self._changes[:, :3].mean(axis=1)
        self._burst = _rise(self._sums[:, 3:].mean(axis=1), 3)
        self._upper, self._whole = self.bands[:, 3:].mean(axis=1), self.bands.mean(axis=1)
        self._loudness = {
            SONORANT: _loudness(self.bands[:, :2]),
            FRICATIVE: _loudness(self.bands[:, 5:]),
        }

    def stop(
        self, before: _Piece, stop: _Piece, after: _Piece, beyond: int, between_vowels: bool
    ) -> list[_Piece]:
        """Its closure, and its burst if it is released. The start of `after` follows the burst."""
        start, end, affricate = stop.start, after.start, stop.label in _AFFRICATES
        burst = _best(self._burst, start + 2, max(end - 6 * affricate, start + 3))
        rise, floor = self._burst[burst], self._upper[start:burst].min()
        fall = self._upper[max(start - 10, 0) : start + 1].max() - floor
        if stop.label in _ALVEOLAR:
            depth = min(fall, self._upper[burst : burst + 12].max() - floor)
            if between_vowels and end - start <= _TAP_LENGTH and depth < _TAP_DEPTH:
                return [_Piece("dx", SONORANT, start)]
            if before.manner != SILENCE and fall < _CLOSURE_DEPTH and rise < _CLEAR_RISE:
                return []
        closure = _Piece(_CLOSED_AS.get(stop.label, stop.label) + "cl", SILENCE, start)
        opens = after.manner == SONORANT and after.label not in _NASALS
        released = after.manner != FRICATIVE and rise >= (_CLEAR_RISE if opens else _BARE_RISE)
        if not (affricate or released):
            return [closure]
        after.start = max(end, min(burst + _SHORTEST, beyond))
        if after.manner == SONORANT:
            first = burst + _SHORTEST * (1 if stop.label in _UNASPIRATED else 2)
            latest = (burst if stop.label in ("b", "d") else end) + _VOICE_ONSET
            if (latest := min(latest, beyond - _SHORTEST)) > first:
                after.start, after.settled = _best(self._voicing, first, latest, near=end), True
        return [closure, _Piece(stop.label, STOP, burst, settled=True)]

    def after_fricative(self, previous: int, piece: _Piece, end: int) -> list[_Piece]:
        """The noise may die away before a nasal or a glide is voiced."""
        if (gap := self._gap(self._upper, previous, piece.start, end)) is None:
            return [piece]
        peak = min(self._whole[previous:gap].max(), self._whole[gap:end].max())
        if peak - self._whole[gap] <= _EPENTHETIC_DEPTH:
            return [piece]
        piece.start = min(gap + 5, end - 2)
        return [_Piece("epi", SILENCE, max(gap - 5, previous + 1)), piece]

    def after_sonorant(self, previous: int, piece: _Piece, end: int) -> list[_Piece]:
        """A word's first vowel may begin with a glottal stop."""
        voice = self._loudness[SONORANT]
        if (gap := self._gap(voice, previous, piece.start, end)) is None:
            return [piece]
        peak = min(voice[max(gap - 32, 0) : gap].max(), voice[gap : gap + 32].max())
        if peak - voice[gap] <= _GLOTTAL_DEPTH:
            return [piece]
        piece.start, piece.settled = min(gap + 7, end - 2), True
        return [_Piece("q", SILENCE, max(gap - 7, previous + 1), settled=True), piece]

    def _gap(self, track: Track, previous: int, start: int, end: int) -> int | None:
        first, last = max(start - 12, previous + _SHORTEST + 1), min(start + 12, end - _SHORTEST)
        return first + int(track[first:last].argmin()) if first < last else None

    def boundary(self, left: _Piece, right: _Piece, end: int) -> int:
        start, at = left.start, right.start
        if left.manner == right.manner or None in (left.manner, right.manner):
            return at
        if PAUSE in (left.label, right.label):
            manner = right.manner if left.label == PAUSE else left.manner
            if manner in self._loudness:
                return self._at_pause(start, at, end, manner, starts=left.label == PAUSE)
        first, last = max(at - _REACH, start + _SHORTEST), min(at + _REACH, end - _SHORTEST)
        if first >= last:
            return at
        # The change that is sought is that from the one sound's spectrum to the other's.
        sums, start, end = self._sums, max(start, at - 24), min(end, at + 24)
        change = (sums[end] - sums[at]) / (end - at) - (sums[at] - sums[start]) / (at - start)
        along = self._changes[first:last] @ (change / (np.abs(change).sum() + 1e-9))
        return first + _best(along, 0, last - first, near=at - first)

    def _at_pause(self, start: int, at: int, end: int, manner: str, *, starts: bool) -> int:
        """Breath and echo belong to the pause."""
        track, wider = self._loudness[manner], 40 * (manner == SONORANT)
        if starts:
            peak = track[at : end + wider].max()
            first, last = max(at - _SHORTEST, start + 1), end
        else:
            peak = track[max(start - wider, 0) : at].max()
            first, last = start, min(at + _SHORTEST, end - 1)
        heard = first + np.flatnonzero(track[first:last] > peak - _AUDIBLE[manner, starts])
        if starts:
            return int(max(heard.min(initial=end - _SHORTEST), start + 1))
        return int(min(heard.max(initial=start + _SHORTEST - 1) + 1, end - 1))


def _rise(sums: Track, width: int) -> Track:
    """At each step, the mean of the `width` steps after it less that of those before it."""
    steps = np.arange(len(sums))
    after, before = sums[np.minimum(steps + width, steps[-1])], sums[np.maximum(steps - width, 0)]
    rise: Track = (after + before - 2 * sums) / width
    return rise


def _loudness(bands: Track) -> Track:
    power = np.exp(bands * (np.log(10) / 10)).sum(axis=1)
    levels: Track = 10 * np.log10(np.convolve(power, np.ones(_SHORTEST) / _SHORTEST, "same"))
    return levels


def _best(track: Track, first: int, last: int, near: int | None = None) -> int:
    pull = 0 if near is None else _PULL * np.abs(np.arange(first, last) - near)
    return first + int((track[first:last] - pull).argmax())
