"""What must hold for every detector."""

from itertools import pairwise

import numpy as np

from sonorant.events import Detection


def assert_covers(events, duration):
    assert (events[0].start, events[-1].end) == (0, duration)
    assert all(a.end == b.start and a.label != b.label for a, b in pairwise(events))
    assert all(event.end > event.start for event in events)


def assert_same(one, other):
    assert (one.events, one.speech, one.summary) == (other.events, other.speech, other.summary)
    assert (one.classes, one.duration) == (other.classes, other.duration)
    np.testing.assert_array_equal(one.posteriors, other.posteriors, strict=True)


def in_chunks(detector, audio, cuts, **options):
    stream = detector.stream(audio.rate, posteriors=True, **options)
    updates = [stream.accept(piece) for piece in np.split(audio.samples, sorted(cuts))]
    return Detection.from_updates([*updates, stream.finish()])


def agreement(one, other, duration):
    """The share of the time in which two lists of events have the same label."""
    times = np.arange(0.005, duration, 0.01)
    first, second = (
        np.array([e.label for e in events])[np.searchsorted([e.end for e in events[:-1]], times)]
        for events in (one, other)
    )
    return np.mean(first == second)
