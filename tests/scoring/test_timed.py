import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring import (
    BoundaryErrors,
    BoundaryMatches,
    Counts,
    TimedCosts,
    align,
    align_many,
    boundary_errors,
    boundary_errors_by_class,
    match_boundaries,
)


def track(labels, *milliseconds):
    times = [time / 1000 for time in milliseconds]
    return list(map(Span, labels.split(), times, times[1:]))


REFERENCE = track("sil fri son stop sil", 0, 100, 200, 400, 430, 600)
HYPOTHESIS = track("sil stop son sil stop", 0, 105, 225, 445, 560, 600)


def test_a_worked_example():
    alignment = align(REFERENCE, HYPOTHESIS, method="aat")
    assert alignment.operations == "HSHDHI"
    assert alignment.cost == pytest.approx(15.622025, abs=1e-6)
    assert (alignment.counts.correctness, alignment.counts.accuracy) == pytest.approx((0.6, 0.4))
    errors = boundary_errors(REFERENCE, HYPOTHESIS, method="aat")
    assert [errors.agreement(t) for t in (0.01, 0.02, 0.03)] == [2 / 6, 3 / 6, 4 / 6]
    assert align(REFERENCE, HYPOTHESIS, method="htk").cost == 24


@pytest.mark.parametrize(
    ("method", "cost", "counts"),
    [("htk", 0, Counts(3)), ("aat", 11, Counts(2, 0, 1, 1)), ("aat-confusion", 18, Counts(3))],
)
def test_the_right_labels_at_the_wrong_times(method, cost, counts):
    reference, hypothesis = track("n f n", 0, 100, 200, 600), track("n f n", 0, 400, 500, 600)
    alignment = align(reference, hypothesis, method=method)
    assert (alignment.cost, alignment.counts) == (pytest.approx(cost), counts)


def full_matrix(reference, hypothesis, costs):
    """The textbook recurrence, in billionths so that ties are exact."""

    def pair(r, h):
        whole = max(r.end, h.end) - min(r.start, h.start)
        overlap = min(r.end, h.end) - max(r.start, h.start)
        if -overlap > costs.max_gap:
            return math.inf
        penalty = (whole / overlap - 1) / 2 if overlap > 0 else math.inf if whole else 0
        return min(penalty, costs.max_penalty) + costs.substitution * (r.label != h.label)

    best = {(0, 0): (0, "")}
    for i in range(len(reference) + 1):
        for j in range(not i, len(hypothesis) + 1):
            ways = []
            if i and j:
                r, h = reference[i - 1], hypothesis[j - 1]
                ways.append((best[i - 1, j - 1], pair(r, h), "H" if r.label == h.label else "S"))
            if i:
                ways.append((best[i - 1, j], costs.deletion, "D"))
            if j:
                ways.append((best[i, j - 1], costs.insertion, "I"))
            totals = [(so_far + round(c * 1e9, 0), ops + op) for (so_far, ops), c, op in ways]
            best[i, j] = min(totals, key=lambda way: way[0])
    return best[len(reference), len(hypothesis)]


# Spans that overlap, nest, leave gaps and last no time at all.
spans = st.builds(
    lambda label, start, length: Span(label, start, start + length),
    st.sampled_from("ab"),
    st.integers(0, 30),
    st.integers(0, 6),
)
tracks = st.lists(spans, max_size=14).map(lambda found: sorted(found, key=lambda s: s.start))


@settings(max_examples=250)
@given(tracks, tracks, st.sampled_from([4, 7.5, 12]), st.sampled_from([0, 3, math.inf]))
def test_the_band_loses_nothing(reference, hypothesis, edit, gap):
    costs = TimedCosts(insertion=edit, deletion=edit, max_gap=gap)
    cost, operations = full_matrix(reference, hypothesis, costs)
    alignment = align(reference, hypothesis, method=costs)
    assert (alignment.operations, alignment.cost) == (operations, pytest.approx(cost / 1e9))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (Span("x", 0.9, 0.7), "pair 1: hypothesis span 5 runs from 0.9 to 0.7"),
        (Span("x", 0.9, math.nan), "pair 1: hypothesis span 5 runs from 0.9 to NaN"),
        (Span("x", 0.1, 0.7), "pair 1: hypothesis span 5 starts at 0.1, before"),
    ],
)
def test_bad_times_are_named(bad, message):
    with pytest.raises(InputError, match=message):
        align_many([REFERENCE] * 2, [HYPOTHESIS, [*HYPOTHESIS, bad]], method="aat", threads=2)


def test_reversed_times_are_named_when_the_method_ignores_time():
    with pytest.raises(InputError, match=r"reference span 0 \('x'\) runs from 2 to 1"):
        boundary_errors([Span("x", 2, 1)], HYPOTHESIS)


def test_boundary_statistics():
    reference = track("a b c", 0, 300, 400, 500)
    errors = boundary_errors(reference, track("a b c", 0, 320, 390, 700))
    assert errors.errors == pytest.approx([0, 0.02, 0.02, -0.01, -0.01, 0.2])
    assert errors.agreement() == 5 / 6
    assert (errors.mean, errors.mean_absolute) == pytest.approx((0.22 / 6, 0.26 / 6))
    assert errors.standard_deviation == pytest.approx(errors.errors.std())
    assert errors.quartiles == pytest.approx((-0.0075, 0.01, 0.02))
    assert errors.outliers == pytest.approx([0.2])
    assert len(errors + errors) == 12


def test_no_hits_give_no_statistics():
    errors = BoundaryErrors.of([])
    assert all(map(math.isnan, [errors.mean, errors.agreement(), *errors.quartiles]))


def test_only_boundaries_between_two_hits_are_classed():
    alignment = align(track("p a t i", 0, 10, 20, 30, 40), track("p a d i", 0, 14, 25, 30, 40))
    found = boundary_errors_by_class([alignment], {"p": "stop"})
    assert {pair: e.errors.tolist() for pair, e in found.items()} == {
        ("stop", "a"): [pytest.approx(0.004)]
    }


def test_boundaries_match_one_to_one():
    # Pairing 1.02 with its nearest, 1.025, would leave 1.04 alone.
    assert match_boundaries([1.02, 1.04], [1.0, 1.025]) == BoundaryMatches(2, 0, 0)
    found = match_boundaries(REFERENCE, HYPOTHESIS) + match_boundaries([], [1, 2])
    assert found == BoundaryMatches(4, 2, 4)
    assert (found.precision, found.recall, found.accuracy) == (0.5, 4 / 6, 0)
    assert found.f_score(2) == pytest.approx(5 * 0.5 * (4 / 6) / (4 * 0.5 + 4 / 6))
