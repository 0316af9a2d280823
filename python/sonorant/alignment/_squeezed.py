"""Finds single words that nobody says.

A short word costs the search less to squeeze in between its neighbours than to jump over. So each
word that is rushed and fits badly is left out on trial, and its neighbours are joined.
"""

from collections.abc import Sequence

import numpy as np

from sonorant._native.alignment import SOUND
from sonorant.alignment._background import Rivals
from sonorant.alignment._steps import Steps
from sonorant.alignment._trail import Said, Tracker, Trail, runs
from sonorant.hmm import Floats, best_path

# A rushed token has at most so many frames for each state.
_RUSHED = 1.35
# The usual lead of a frame over sound, in margins, and the seconds around a token that it spoils.
_USUAL_LEAD, _SPOILT = 0.52, 0.08
# In units of the scale: how much of that lead a suspect lacks, and what leaving it out must gain.
_SUSPECT, _GAIN = 3.3, 5.0
# Where most frames lack some of it, as in an echo, the gain must be larger by so many frames' lack.
_CAUTION = 15
# So many tokens on each side are aligned anew.
_NEIGHBOURS = 2


def without_squeezed(tracker: Tracker, trail: Trail, rows: Floats, rivals: Rivals) -> Steps[Trail]:
    if tracker.exact or tracker.scorer.lazy is None:  # A network's states are often that brief.
        return trail
    if not (suspects := _suspects(tracker, trail, rivals)):
        return trail
    lead = float(np.median((trail.frames["score"] - rivals.sound)[trail.tokens >= 0]))
    gain = _GAIN * tracker.background.scale + _CAUTION * max(_USUAL_LEAD * rivals.margin - lead, 0)
    for suspect in suspects:
        for run in runs(trail.said):
            if len(run) > 1 and suspect in run:
                trail = _left_out(tracker, trail, rows, run, run.index(suspect), gain)
                break
        yield
    return trail


def _suspects(tracker: Tracker, trail: Trail, rivals: Rivals) -> list[Said]:
    """The worst comes first. Once it is left out, those beside it may have room enough."""
    leads, reach = trail.leads(rivals), tracker.scorer.frames(_SPOILT)
    lacks = {}
    for each in trail.said:
        states = np.count_nonzero(trail.frames["begins_state"][each.start : each.end])
        if each.end - each.start <= _RUSHED * states:
            start, end = max(each.start - reach, 0), min(each.end + reach, len(trail))
            usual = _USUAL_LEAD * rivals.margin * np.count_nonzero(trail.tokens[start:end] >= 0)
            lacks[each] = usual - (leads[end] - leads[start])
    suspects = (each for each, lack in lacks.items() if lack > _SUSPECT * tracker.background.scale)
    return sorted(suspects, key=lacks.__getitem__, reverse=True)


def _left_out(
    tracker: Tracker, trail: Trail, rows: Floats, run: Sequence[Said], index: int, gain: float
) -> Trail:
    """The trail without that token of `run`, if that scores more by `gain`."""
    scorer, stretch = tracker.scorer, run[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1]
    between = slice(stretch[0].start, stretch[-1].end)
    if (trail.tokens[between] == SOUND).any():  # A wrong word, which keeps the speech in its place.
        return trail
    others = [each.token for each in stretch if each != run[index]]
    graphs = [tracker.script.graph(tokens) for tokens in ([t.token for t in stretch], others)]
    whole, rest = (
        best_path(graph.compile(scorer.hmms), scorer.lazy, rows[between], force=False)
        for graph in graphs
    )
    if not (whole and rest) or rest.score - whole.score < gain:
        return trail
    return trail.spliced(between, Trail.of(rest, graphs[1], others, tracker, rows[between]))
