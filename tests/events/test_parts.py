"""Features, class sets, smoothing and clustering, each against its definition."""

import numpy as np
import pytest

from sonorant._native.events import Cues
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.events import ClassSet, acoustic_features, cluster_phones
from sonorant.events._clusters import distances
from sonorant.events._hierarchy import Hierarchy
from sonorant.events._smoothing import contributions, diffused, tidied
from sonorant.results import Span
from sonorant.scoring import load_label_map
from tests.speech import RATE, SPEECH, quiet

TIMIT = load_label_map("timit-events")


@pytest.mark.parametrize("frame", [60, 101, 150])
def test_cues_follow_their_formulas(frame):
    samples = SPEECH + 30 * quiet(len(SPEECH) / RATE)
    long = samples[160 * frame - 200 : 160 * frame + 360].astype(float)
    long -= long.mean()
    x = long[80:480]
    magnitudes = np.abs(np.fft.rfft(x * np.hamming(400), 512))[1:]
    power, hertz = magnitudes**2, np.arange(1, 257) * RATE / 512
    energies = [
        np.sum(long[240:320] ** 2),
        np.sum(long**2),
        np.max(x**2),
        power[hertz <= 500].sum(),
        power[(hertz > 500) & (hertz <= 1500)].sum(),
        power[hertz > 3500].sum() / power[hertz <= 2500].sum(),
    ]
    expected = [
        *np.log(energies),
        10 * np.log10(np.exp(np.log(magnitudes).mean()) / magnitudes.mean()),
        np.sqrt(power.mean()) / magnitudes.mean(),
        max(2 * x[:-k] @ x[k:] / (x[:-k] @ x[:-k] + x[k:] @ x[k:]) for k in range(40, 267)),
    ]
    np.testing.assert_allclose(Cues().process(samples, True)[frame], expected, atol=2e-3)


@pytest.mark.parametrize(("kind", "size"), [("cues", 18), ("mfcc", 39), ("f49", 49), ("bands", 64)])
def test_features_do_not_depend_on_the_gain(kind, size):
    samples = SPEECH[:16000] + 30 * quiet(1)
    loud, soft = (acoustic_features(Audio(samples * gain, RATE), kind) for gain in (1, 0.1))
    assert loud.shape == (100, size)
    np.testing.assert_allclose(loud, soft, atol=0.01)
    assert np.isfinite(acoustic_features(Audio(np.zeros(2000), RATE), kind)).all()


def test_the_events_are_those_that_scoring_uses():
    assert ClassSet.load("events").classes_of(TIMIT) == list(TIMIT.values())


@pytest.mark.parametrize(
    "tree", [("broad-5", "broad-12", "broad-34"), ("confusion-9", "confusion-16", "confusion-40")]
)
def test_each_level_of_a_tree_divides_the_one_above(tree):
    levels = [ClassSet.load(name).classes_of(TIMIT) for name in tree]
    sizes = [len(set(zip(*levels[:depth], strict=True))) for depth in (1, 2, 3)]
    assert sizes == [len(set(level)) for level in levels]
    assert sizes == [int(name.split("-")[1]) for name in tree]


def test_other_spellings_of_phones():
    found = ClassSet.load("events").classes_of(["AH0", "tʲ", "t͡ʃ", "ɛ̃ː", "sil", "", "ɡcl", "stop"])
    assert found == ["sonorant", "stop", "stop", "sonorant", *["silence"] * 3, "stop"]
    assert ClassSet.load("timit-39").classes_of(["ao", "iy", "q", "sp"]) == [
        "aa",
        "iy",
        "sil",
        "sil",
    ]


def test_a_class_set_from_a_file(tmp_path):
    (tmp_path / "map.txt").write_text("ș\tsiflantă\r\n\r\na vocală\r\n", encoding="utf-16")
    phones = [Span("a", 0, 1), Span("A", 1, 2), Span("a", 3, 4), Span("ș", 4, 5)]
    events = [Span("vocală", 0, 2), Span("vocală", 3, 4), Span("siflantă", 4, 5)]
    assert ClassSet.load(tmp_path / "map.txt").apply(phones) == events
    (tmp_path / "bad.txt").write_text("a\n")
    with pytest.raises(InputError, match=r"bad\.txt: 'a' needs one class"):
        ClassSet.load(tmp_path / "bad.txt")
    with pytest.raises(InputError, match=r"neither a file nor a class set \(events, "):
        ClassSet.load("evens")


def test_diffusion_evens_out_ripples_and_keeps_a_step():
    step = np.repeat([0.05, 0.95], 20)
    rippled = (step + 0.04 * (-1) ** np.arange(40)).astype(np.float32)[:, None]
    np.testing.assert_allclose(diffused(rippled)[:, 0], step, atol=0.012)


def test_deconvolution_explains_runs_and_not_single_frames():
    labels = np.repeat([0, 1, 0, 2, 0], [8, 6, 6, 1, 6])
    tracks = np.eye(3)[labels] * 0.7 + 0.1
    tracks[20] = [0.35, 0.1, 0.55]
    assert contributions(tracks).argmax(axis=1).tolist() == [0] * 8 + [1] * 6 + [0] * 13


def test_only_brief_and_unlikely_events_are_absorbed():
    names = ["silence", "fricative", "stop", "sonorant"]
    before, after = "000110001110333220002333", "000000001110333300002333"
    assert "".join(map(str, tidied(np.array([*before], np.uint8), names))) == after


def test_confidence_weights_as_in_the_published_example():
    """The broad classes let n overtake ng, which the phone layer alone prefers."""
    outputs = [[0.9032, 0.0642], [0.9831, 0.0110], [0.4878, 0.3049], [0.4039, 0.4627]]
    groups = ((0, 0), (0, 0), (0, 1), (0, 1))
    hierarchy = Hierarchy((), groups, (np.ones(2),) * 4, by_confidence=True)
    scores = hierarchy.combine([np.array([level]) for level in outputs])
    np.testing.assert_allclose(np.exp(scores), [[0.7472, 0.7050]], atol=2e-4)


def test_the_distance_of_the_published_example():
    counts = np.array([[456, 8, 52, 87, 16, 3], [67, 2, 21, 441, 8, 7], [0] * 6], float)
    assert distances(counts)[0, 1] == pytest.approx(0.675818, abs=1e-6)
    assert distances(counts)[0, 2] == pytest.approx(1 - 52 / 622)


def test_phones_that_are_confused_cluster():
    said, heard = (
        [Span(label, i, i + 1) for i, label in enumerate(text)]
        for text in ("mmmnnsssszzaa", "mmnmnssszzsaa")
    )
    coarse, fine = cluster_phones([said], [heard], sizes=[3, 4])
    assert coarse.classes_of("mnsza") == ["m_n", "m_n", "s_z", "s_z", "a"]
    assert fine.classes_of("mnsza") == ["m_n", "m_n", "s", "z", "a"]
    with pytest.raises(InputError, match="5 phones cannot make 6 classes"):
        cluster_phones([said], [heard], sizes=[6])
