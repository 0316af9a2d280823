"""Starts the phone models from timed phone labels, instead of flat."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sonorant._native import gmm, search
from sonorant.errors import InputError
from sonorant.hmm import SILENCE, STATES_PER_PHONE, Floats, Hmms, Mixtures
from sonorant.results import Span
from sonorant.training._estimation import single_gaussians, sums_of
from sonorant.training._examples import Example
from sonorant.training._passes import GmmHmm, Totals, project
from sonorant.training._run import Run

Labels = Mapping[str, Sequence[Span]]

PAUSE_LABELS = frozenset({"", "-", "_", "#", "h#", "pau", "epi", "sil", "sp", "SIL", SILENCE})
_MOST_SEGMENTS = 400
_VITERBI_ROUNDS = 20
_BAUM_WELCH_ROUNDS = 3
_CONVERGED = 1e-4
_BEAM = 600.0


def labelled_phones(labels: Labels) -> set[str]:
    return {span.label for spans in labels.values() for span in spans} - PAUSE_LABELS


def start_from_labels(
    hmms: Hmms,
    transform: Floats,
    examples: Iterable[Example],
    labels: Labels,
    run: Run,
) -> GmmHmm:
    """Cut each labelled phone in three, resegment by Viterbi, then run isolated Baum-Welch."""
    segments: defaultdict[int, list[Floats]] = defaultdict(list)
    for example in examples:
        if example.id not in labels:
            continue
        features, analysis = project(transform, example), example.front_end.analysis
        offset = example.source.utterance.start or 0.0  # Labels count from the file's start.
        for span in labels[example.id]:
            unit = hmms.phones.get(span.label, 0 if span.label in PAUSE_LABELS else None)
            start, end = (max(analysis.frames(t - offset), 0) for t in (span.start, span.end))
            frames = features[start:end]
            if unit is not None and len(frames) >= STATES_PER_PHONE:
                segments[unit].append(frames.copy())
    if not segments:
        raise InputError("no timed label lies within its recording and lasts three frames")
    sample = {unit: all_[:: len(all_) // _MOST_SEGMENTS + 1] for unit, all_ in segments.items()}

    acoustics = GmmHmm(transform, hmms, uniform_start(hmms, sample))

    before = -np.inf
    for _ in range(_VITERBI_ROUNDS):
        acoustics, _, score = isolated_totals(acoustics, sample, viterbi=True).update(acoustics)
        if score - before < _CONVERGED * abs(score):
            break
        before = score
    for _ in range(_BAUM_WELCH_ROUNDS):
        update = isolated_totals(acoustics, sample, viterbi=False).update(acoustics)
        acoustics = run.report(update).acoustics
    return acoustics


def uniform_start(hmms: Hmms, segments: Mapping[int, list[Floats]]) -> Mixtures:
    """One Gaussian for each state, from the segments of each unit cut into equal parts."""
    width = next(iter(segments.values()))[0].shape[1]
    sums = np.zeros((hmms.native.states, 2 * width + 1))
    for unit, frames_of_unit in segments.items():
        for frames in frames_of_unit:
            for index, third in enumerate(np.array_split(frames, STATES_PER_PHONE)):
                sums[unit * STATES_PER_PHONE + index] += sums_of(third).sum(axis=0)
    return single_gaussians(sums)


def isolated_totals(
    acoustics: GmmHmm, segments: Mapping[int, list[Floats]], *, viterbi: bool
) -> Totals:
    """One pass over segments that each hold one unit."""
    hmms, mixtures = acoustics.hmms, acoustics.mixtures.native
    statistics, transitions = gmm.Statistics(mixtures), np.zeros(len(hmms.transitions))
    for unit, frames_of_unit in segments.items():
        graph = search.Graph(hmms.native, [(0, 1, 0.0, [unit])], 0.0)
        for frames in frames_of_unit:
            if viterbi:
                if path := graph.align(mixtures, frames, np.inf, STATES_PER_PHONE, False):
                    statistics.add(frames, gmm.Occupancies(path[1][:, 0].astype(np.uint32)))
            elif found := graph.forward_backward(mixtures, frames, _BEAM):
                statistics.add(frames, found[1])
                transitions[: len(found[2])] += found[2]
    return Totals(statistics.take(), transitions, statistics.log_likelihood)
