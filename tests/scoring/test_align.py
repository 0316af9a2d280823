import random
import re
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from sonorant.errors import InputError
from sonorant.scoring import Costs, Counts, Step, align, align_many
from tests.tools import run_tool

labels = st.lists(st.sampled_from(["a", "b", "ș", "語", "longer-than-eight"]), max_size=90)


def random_pairs(count, longest, vocabulary="abcd"):
    rng = random.Random(1)
    texts = [" ".join(rng.choices(vocabulary, k=rng.randint(0, longest))) for _ in range(2 * count)]
    return texts[:count], texts[count:]


def test_steps_pair_the_items():
    alignment = align("the cat sat down", "a the bat sat")
    assert list(alignment) == [
        Step("I", None, "a"),
        Step("H", "the", "the"),
        Step("S", "cat", "bat"),
        Step("H", "sat", "sat"),
        Step("D", "down", None),
    ]
    assert (alignment.counts, alignment.cost) == (Counts(2, 1, 1, 1), 3)
    assert (
        str(alignment) == "REF: * the cat sat down\nHYP: a the bat sat ****\n     I     S       D"
    )


def test_columns_line_up_in_wide_scripts_and_wrap():
    assert align("語 b c", "x b d").format(width=9) == (
        "REF: 語 b\nHYP: x  b\n     S\n\nREF: c\nHYP: d\n     S"
    )


@given(labels, labels, st.tuples(*[st.sampled_from([1, 1, 2, 7, 301])] * 3))
def test_cost_is_rapidfuzz_s_distance(reference, hypothesis, weights):
    costs = Costs(insertion=weights[0], deletion=weights[1], substitution=weights[2])
    alignment = align(reference, hypothesis, method=costs)
    assert alignment.cost == Levenshtein.distance(reference, hypothesis, weights=weights)
    assert alignment == align(" ".join(reference), " ".join(hypothesis), method=costs)
    assert all((op == "H") == (r == h) for op, r, h in alignment)


@given(st.text(), st.text())
def test_character_cost_is_rapidfuzz_s_distance(reference, hypothesis):
    cost = align(reference, hypothesis, unit="character").cost
    assert cost == Levenshtein.distance(reference, hypothesis)


def test_words_end_where_python_ends_them():
    text = "x".join(chr(code) for code in range(sys.maxunicode + 1) if not 0xD800 <= code < 0xE000)
    assert align(text, "").operations == "D" * len(text.split())


@pytest.mark.parametrize(("method", "weights"), [("levenshtein", (1, 1, 1)), ("htk", (7, 7, 10))])
def test_a_long_pair_with_a_moved_passage_is_exact(method, weights):
    rng = np.random.default_rng(0)
    reference = rng.integers(50, size=6000)
    hypothesis = np.concatenate([reference[1500:], reference[:1200]])
    hypothesis[rng.integers(len(hypothesis), size=900)] = 0
    expected = Levenshtein.distance(reference.tolist(), hypothesis.tolist(), weights=weights)
    assert align(reference, hypothesis, method=method).cost == expected


def test_steps_are_sclite_s_under_its_costs(tmp_path):
    references, hypotheses = random_pairs(1500, 16)
    for name, texts in (("ref", references), ("hyp", hypotheses)):
        (tmp_path / name).write_text("".join(f"{t} (s_{k})\n" for k, t in enumerate(texts)))
    files = ["-r", tmp_path / "ref", "trn", "-h", tmp_path / "hyp", "trn"]
    output = run_tool("sctk", "sclite", *files, "-i", "spu_id", "-o", "sgml", "stdout").decode()
    paths = re.findall(r'<PATH id="\(s_(\d+)\)"[^>]*>\n(.*)', output)
    expected = {int(k): "".join(re.findall(r"([CSDI]),", path)) for k, path in paths}
    found = align_many(references, hypotheses, method="sclite")
    assert {k: a.operations.replace("H", "C") for k, a in enumerate(found)} == expected


def test_threads_change_nothing():
    references, hypotheses = random_pairs(3000, 80)
    one, three = (align_many(references, hypotheses, threads=n) for n in (1, 3))
    assert list(one) == list(three)
    assert one.counts == sum((alignment.counts for alignment in one), Counts())
    assert one[-2:] == [align(references[k], hypotheses[k]) for k in (-2, -1)]


def test_fractional_costs_tie_exactly():
    costs = Costs(substitution=0.8, insertion=0.1, deletion=0.7)
    assert align("a", "b", method=costs).operations == "S"


def test_homophones_are_hits_and_keep_their_spelling():
    alignment = align("to by", "two bye", homophones=[("to", "too"), ("two", "too")])
    assert list(alignment) == [("H", "to", "two"), ("S", "by", "bye")]


def test_an_empty_reference_counts_insertions():
    batch = align_many(["", "", "a b c d"], ["", "x y", "a b c d"])
    assert [alignment.counts.error_rate for alignment in batch] == [0, float("inf"), 0]
    assert batch.counts.error_rate == 0.5
    assert align_many([], []).counts == Counts()


@pytest.mark.parametrize(
    ("references", "hypotheses", "options", "message"),
    [
        (["a"], [], {}, "1 references but 0 hypotheses"),
        ("a", "a", {}, "for one pair, use align"),
        (["a", "b"], ["a", None], {}, "hypothesis 1 is None"),
        (["a", "\ud800"], ["a", "b"], {}, "reference 1 holds a lone surrogate"),
        (["a"], ["a"], {"method": "nist"}, "unknown method 'nist'; choose from: levenshtein"),
        (["a"], ["a"], {"unit": "line"}, "unknown unit"),
        (["a"], ["a"], {"method": "aat"}, "has no times"),
        (["a"], ["a"], {"method": Costs(deletion=float("nan"))}, "deletion cost must lie"),
        (["a"], ["a"], {"homophones": ["to", "two"]}, "homophones are groups"),
    ],
)
def test_bad_input_is_named(references, hypotheses, options, message):
    with pytest.raises(InputError, match=message):
        align_many(references, hypotheses, **options)
