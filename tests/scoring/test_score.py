import math
import random
import re

import numpy as np
import pytest

from sonorant.errors import InputError
from sonorant.formats import read_transcripts
from sonorant.results import Span
from sonorant.scoring import (
    Counts,
    MatchedPairs,
    Normalization,
    bootstrap_test,
    character_error_rate,
    load_homophones,
    load_label_map,
    matched_pairs_test,
    score,
    word_error_rate,
)
from tests.tools import run_tool


def normalized(utterance, **options):
    return (
        score(utterance, utterance, normalization=Normalization(**options)).alignments[0].reference
    )


def test_rates_pool_counts_and_take_empty_references():
    assert word_error_rate(["a b c d", "e", ""], ["a b c d", "x", "y"]) == 2 / 5
    assert word_error_rate("", "y") == math.inf
    assert word_error_rate("ș", "s\u0326") == 0


def test_a_script_without_spaces():
    assert word_error_rate("今日は晴れ", "今日 は 雨") == 3
    assert character_error_rate("今日は晴れ", " 今日  は 雨") == 3 / 5
    options = Normalization(ignore_spaces=True, ignore_punctuation=True)
    assert character_error_rate("今日は、晴れ。", "今日 は 雨", normalization=options) == 2 / 5


def test_letters_are_folded_for_one_language_only():
    rates = [
        word_error_rate("şi ţara", "și țara", normalization=Normalization(language=code))
        for code in ("ro", "tr", None)
    ]
    assert rates == [0, 1, 1]


def test_punctuation_goes_but_spelling_stays_and_words_never_merge():
    text = "„Într-o zi,don't—stop”: 3.5% (k:a) end.Next"
    assert normalized(text, ignore_punctuation=True, ignore_case=True) == (
        ("într-o", "zi", "don't", "stop", "3.5%", "k:a", "end", "next")
    )


def test_the_map_sees_a_token_whole_before_its_punctuation_goes():
    options = {"label_map": {"[NOISE]": "", "gonna": "Going to"}, "ignore_case": True}
    found = normalized("[noise] noise Gonna!", ignore_punctuation=True, **options)
    assert found == ("noise", "going", "to")


def test_spans_are_mapped_divided_filled_and_merged():
    spans = [Span("pau", 2, 3), Span("a b", 1, 2), Span("q", 3, 4), Span("h#", 4, 5)]
    options = {"label_map": load_label_map("timit-39"), "merge": ["sil"]}
    assert normalized(spans, gap_label="sil", **options) == (
        (Span("sil", 0, 1), Span("a", 1, 1.5), Span("b", 1.5, 2), Span("sil", 2, 5))
    )
    assert normalized("h# pau ix ih", **options) == ("sil", "ih", "ih")


def test_the_bundled_maps_cover_timit(shared_data):
    tracks = read_transcripts(shared_data / "timit-sample", level="phone").by_id
    for name, classes in (("timit-39", 39), ("timit-events", 4)):
        options = Normalization(label_map=load_label_map(name))
        assert len(score(tracks, tracks, normalization=options).confusion_matrix()[0]) == classes


def test_label_files(tmp_path):
    path = tmp_path / "list"
    path.write_text("to, two too\n\nh#\n")
    assert load_homophones(path) == [("to", "two", "too"), ("h#",)]
    path.write_text("a\tb c\nd\na x\n")
    with pytest.raises(InputError, match="line 3: 'a' already becomes 'b c'"):
        load_label_map(path)
    with pytest.raises(InputError, match=r"neither a file nor a bundled map \(timit-39, "):
        load_label_map("timit")


def test_the_report():
    report = score(
        {"u1": "a b c", "u2": "a To", "u3": "c"},
        {"u2": "b two d", "u1": "b b c", "u9": "x"},
        speakers={"u1": "ana", "u2": "ana"},
        normalization=Normalization(ignore_case=True),
        homophones=[("TO", "two")],
        missing="empty",
    )
    assert (report.missing, report.unexpected, report.timed) == (("u3",), ("u9",), False)
    assert report.normalization == ("Unicode NFC", "lower case", "homophone groups (1)")
    assert report.by_speaker() == {"": Counts(0, 0, 1, 0), "ana": Counts(3, 2, 0, 1)}
    assert report.confusions() == {("a", "b"): 2, (None, "d"): 1, ("c", None): 1}
    labels, matrix = report.confusion_matrix()
    assert labels == ["a", "b", "c", "d", "to", "two"]
    assert (matrix[0, 1], matrix[2, 2], matrix[2, -1], matrix[-1, 3], matrix.sum()) == (
        2,
        1,
        1,
        1,
        7,
    )
    with pytest.raises(InputError, match="only when both sides have times"):
        report.boundary_errors()


def test_a_missing_hypothesis_is_an_empty_track_or_is_skipped():
    reference = {"a": [Span("x", 0, 1)], "b": [Span("x", 0, 1)]}
    report = score(reference, {"a": [Span("x", 0, 1.01)]}, method="aat", missing="empty")
    assert (report.counts, report.boundary_matches().recall) == (Counts(1, 0, 1), 0.5)
    assert score(reference, {"a": "x"}, missing="skip").counts == Counts(1)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "options", "message"),
    [
        ({"a": "", "b": ""}, {"a": "", "c": ""}, {}, "hypothesis lacks b; the reference lacks c"),
        ({"a": ""}, {"a.wav": ""}, {"missing": "empty"}, "no id in common: .* a, .* a.wav"),
        ({}, {}, {}, "the reference has no utterances"),
        ({"a": ""}, [""], {}, "one side has ids"),
        (["a"], ["a", "b"], {}, "1 references but 2 hypotheses"),
        (["a"], [None], {}, "1: hypothesis must be a text or a sequence of Spans, not None"),
        ({"u": [Span("x", 2, 1)]}, {"u": "x"}, {}, r"u: reference span 0 \('x'\) runs from 2 to 1"),
        ([Span("x", 0, 1)], "x", {"method": "aat"}, "1: the hypothesis has no times"),
        ("a", "a", {"method": "aat", "unit": "character"}, "characters have no times"),
        ("a", "a", {"normalization": Normalization(ignore_spaces=True)}, "unit is character"),
        ("a", "a", {"missing": "ignore"}, "missing ids 'ignore'; choose from: error"),
    ],
)
def test_bad_input_is_named(reference, hypothesis, options, message):
    with pytest.raises(InputError, match=message):
        score(reference, hypothesis, **options)


@pytest.fixture(scope="module")
def texts():
    """A reference, a better system and a worse one."""
    rng = random.Random(0)
    sentences = [[f"w{k}" for k in range(rng.randint(1, 15))] for _ in range(150)]

    def heard(chance):
        def word(w):
            return rng.choice(["", "x", f"{w} y"]) if rng.random() < chance else w

        return {f"s{k % 5}_{k}": " ".join(map(word, words)) for k, words in enumerate(sentences)}

    return heard(0), heard(0.15), heard(0.18)


def test_matched_pairs_agree_with_sc_stats(texts, tmp_path):
    for name, side in zip("rab", texts, strict=True):
        (tmp_path / name).write_text("".join(f"{text} ({id})\n" for id, text in side.items()))
    sclite = ["sctk", "sclite", "-r", tmp_path / "r", "trn", "-i", "spu_id", "-o", "sgml", "stdout"]
    both = b"".join(run_tool(*sclite, "-h", tmp_path / name, "trn", name) for name in "ab")
    output = run_tool(
        "sctk", "sc_stats", "-p", "-t", "mapsswe", "-v", "-n", "-", stdin=both
    ).decode()
    segments, z = re.search(r"# segs: +(\d+).*Z Stat: +(\S+)\)", output).groups()
    found = matched_pairs_test(*(score(texts[0], system, method="sclite") for system in texts[1:]))
    assert (found.segments, found.z) == (int(segments), pytest.approx(float(z), abs=1e-3))
    assert found.p_value == pytest.approx(1 + math.erf(-abs(float(z)) / 2**0.5), abs=1e-3)


def test_the_bootstrap_agrees_with_plain_resampling(texts):
    system, baseline = (
        score(texts[0], side, speakers={id: id[:2] for id in side}) for side in texts[1:]
    )
    found = bootstrap_test(system, baseline)
    assert found.difference == pytest.approx(system.counts.error_rate - baseline.counts.error_rate)
    pairs = zip(system.alignments, baseline.alignments, strict=True)
    rows = np.array([(a.counts.errors - b.counts.errors, len(a.reference)) for a, b in pairs])
    sums = rows[np.random.default_rng(1).integers(len(rows), size=(10_000, len(rows)))].sum(axis=1)
    drawn = sums[:, 0] / sums[:, 1]
    assert [found.low, found.high] == pytest.approx(np.quantile(drawn, [0.025, 0.975]), abs=2e-3)
    assert found.p_value == pytest.approx(
        2 * min((drawn >= 0).mean(), (drawn <= 0).mean()), abs=0.02
    )
    assert bootstrap_test(system, baseline, by="speaker").blocks == 5


def test_too_little_evidence_is_never_significant():
    right, wrong = score("a b c d", "a b c d"), score("a b c d", "x b c y")
    assert matched_pairs_test(right, right) == MatchedPairs(0, 0, 1)
    assert matched_pairs_test(right, wrong) == MatchedPairs(2, -math.inf, 0.5)
    assert bootstrap_test(right, wrong).p_value == 1
    with pytest.raises(InputError, match="different references for 1"):
        matched_pairs_test(right, score("a b", "a b"))
