from types import SimpleNamespace

import numpy as np

from sonorant._native import gmm
from sonorant.hmm._hmms import LEFT, Hmms
from sonorant.training._estimation import reestimated, single_gaussians, split, sums_of
from sonorant.training._passes import Aligned, GmmHmm, refit
from sonorant.training._transforms import discriminant_transform, rotated
from sonorant.training._tying import tie_states
from sonorant.training._workers import Threads

HMMS = Hmms.monophones("abcd")


def aligned(frames, contexts):
    front_end = SimpleNamespace(dimension=frames.shape[1])
    example = SimpleNamespace(cepstra=lambda: frames.astype(np.float32), front_end=front_end)
    return [Aligned(example, contexts.astype(np.uint16), np.ones(len(frames), np.uint16))]


def random_contexts(random, count):
    return random.integers([1, 0, 0, 0, 0], [5, 3, 5, 5, 4], (count, 5))


def test_a_split_halves_the_heaviest_gaussian_and_moves_it_a_fifth_of_a_deviation():
    one = single_gaussians(np.array([[100.0, 300.0, 1300.0]]))
    two = split(one, np.array([100.0]), 2, seed=0)
    assert two.weights.tolist() == [0.5, 0.5]
    np.testing.assert_allclose(sorted(two.means[:, 0]), [2.6, 3.4])
    np.testing.assert_allclose(two.variances, 4)
    assert len(split(one, np.array([100.0]), 64, seed=0).weights) == 5


def test_splitting_and_reestimating_finds_two_clusters():
    random = np.random.default_rng(0)
    frames = np.vstack([random.normal(-3, 1, (3000, 1)), random.normal(4, 0.5, (1000, 1))])
    frames = frames.astype(np.float32)
    mixtures = split(single_gaussians(sums_of(frames).sum(0)[None]), np.array([4000.0]), 2, seed=0)
    for _ in range(60):
        statistics = gmm.Statistics(mixtures.native)
        statistics.add(frames, gmm.Occupancies(np.zeros(4000, np.uint32)))
        mixtures = reestimated(mixtures, statistics.take())
    found = sorted(
        zip(mixtures.means[:, 0], mixtures.variances[:, 0], mixtures.weights, strict=True)
    )
    np.testing.assert_allclose(found, [(-3, 1, 0.75), (4, 0.25, 0.25)], atol=0.08)


def test_the_tree_asks_only_about_the_context_that_matters():
    random = np.random.default_rng(1)
    contexts = random_contexts(random, 20_000)
    unit, index, left = contexts[:, :3].T
    # Phones 1 and 2 sound alike, and both colour the first state of phone 3.
    colour = (unit == 3) & (index == 0) & np.isin(left, [1, 2])
    frames = random.normal(size=(len(unit), 4)) + np.array([0, 0, 0.3, 5, 6])[unit, None]
    frames[colour, 0] += 3
    data = aligned(frames, contexts)
    hmms = tie_states(HMMS, np.eye(4, dtype=np.float32), data, 100, Threads(1)).hmms
    ((subject, question, _, _),) = hmms.tree
    assert (subject, np.flatnonzero(hmms.questions[question]).tolist()) == (LEFT, [1, 2])
    assert hmms.roots[3][0] == 0


def test_the_discriminant_ignores_loud_noise_for_the_quiet_signal():
    random = np.random.default_rng(2)
    contexts = random_contexts(random, 20_000)
    frames = random.normal(0, [10, 0.1], (len(contexts), 2)) + contexts[:, :1] * [0, 0.2]
    best = discriminant_transform(HMMS, aligned(frames, contexts), Threads(1))[0]
    assert np.abs(best).argmax() == len(best) // 2
    assert abs(np.abs(best).max() * 0.1 - 1) < 0.05


def test_the_rotation_decorrelates_the_states():
    random = np.random.default_rng(3)
    contexts = random_contexts(random, 30_000)
    noise = random.normal(size=(len(contexts), 2)) @ [[1, 0.9], [0, 0.4]]
    data, workers = aligned(noise + 3 * contexts[:, :1], contexts), Threads(1)
    flat = single_gaussians(np.tile([1.0, 0, 0, 1, 1], (HMMS.native.states, 1)))
    acoustics = refit(GmmHmm(np.eye(2, dtype=np.float32), HMMS, flat), data, workers).acoustics
    transform = rotated(acoustics, data, workers).transform
    assert abs(np.corrcoef((noise @ transform.T).T)[0, 1]) < 0.05
