import itertools
import random
import re
from dataclasses import astuple

import pytest

from sonorant.errors import InputError
from sonorant.formats import format_turns
from sonorant.results import Span
from sonorant.scoring import DiarizationErrors, score_diarization
from tests.tools import run_tool


def conversation(rng):
    """Up to five speakers, who often overlap each other."""
    turns = []
    for speaker in range(rng.randint(1, 5)):
        times = sorted(rng.sample(range(60_000), 2 * rng.randint(1, 6)))
        pairs = zip(times[::2], times[1::2], strict=True)
        turns += [Span(f"s{speaker}", start / 1000, end / 1000) for start, end in pairs]
    return turns


@pytest.mark.parametrize(("collar", "skip_overlap"), [(0, False), (0.25, False), (0.25, True)])
def test_md_eval_agrees(tmp_path, collar, skip_overlap):
    rng = random.Random(1)
    sides = [{f"u{k}": conversation(rng) for k in range(40)} for _ in range(2)]
    for name, side in zip("rs", sides, strict=True):
        lines = (format_turns(turns, "rttm", duration=60, id=id) for id, turns in side.items())
        (tmp_path / name).write_text("".join(lines))
    flags = "-r", tmp_path / "r", "-s", tmp_path / "s", "-c", str(collar), *["-1"] * skip_overlap
    shown = run_tool("sctk", "md-eval", *flags).decode()
    names = "SCORED SPEAKER", "MISSED SPEAKER", "FALARM SPEAKER", "SPEAKER ERROR"
    expected = [float(re.search(rf"{name} TIME = *([\d.]+)", shown)[1]) for name in names]
    found = score_diarization(*sides, collar=collar, skip_overlap=skip_overlap).errors
    assert astuple(found) == pytest.approx(expected, abs=0.006)


def test_speakers_are_paired_as_by_brute_force():
    rng = random.Random(2)
    for rows, columns in itertools.product(range(1, 6), repeat=2):
        shared = {(r, c): rng.randint(0, 9) for r in range(rows) for c in range(columns)}
        times = list(itertools.pairwise(itertools.accumulate(shared.values(), initial=0)))
        sides = (
            [Span(str(pair[side]), *time) for pair, time in zip(shared, times, strict=True)]
            for side in (0, 1)
        )
        orders = itertools.permutations(range(5))
        best = max(sum(shared.get(pair, 0) for pair in enumerate(order)) for order in orders)
        assert score_diarization(*sides, collar=0).errors.confusion == sum(shared.values()) - best


def test_empty_sides_and_bad_input():
    turn = [Span("a", 0, 2)]
    assert score_diarization(turn, []).errors == DiarizationErrors(1.5, 1.5)
    assert score_diarization([], turn).errors.error_rate == float("inf")
    assert score_diarization([[]], [[]]).errors.error_rate == 0
    with pytest.raises(InputError, match="a text has no turns"):
        score_diarization("a", turn)
    with pytest.raises(InputError, match="collar must be from 0"):
        score_diarization(turn, turn, collar=-1)
