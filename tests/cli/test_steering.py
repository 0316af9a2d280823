"""The options that steer `transcribe`, in-process and against a real server."""

import json

import pytest

from tests.speech import CLIP, GRAMMAR, TEXT


def test_phrases_are_read_as_people_save_them(both_ways, tmp_path):
    (tmp_path / "list.txt").write_text(f"lights on\r\n\r\n{TEXT}\r\n北京\r\n", encoding="utf-16")
    done = both_ways("transcribe", CLIP, "--phrases", tmp_path / "list.txt")
    assert (done.returncode, done.stdout) == (0, TEXT.rstrip(".") + "\n")
    assert done.stderr.count("\n") == done.stderr.count("warning: the phrase '北京'") == 1


def test_no_match_is_an_empty_text(both_ways, tmp_path):
    (tmp_path / "list.txt").write_text("lights on\nlights off\n")
    done = both_ways("transcribe", CLIP, "--phrases", tmp_path / "list.txt", "--format", "tsv")
    assert (done.returncode, done.stdout) == (0, "clip\t\n")


def test_json_has_slots_and_alternatives(both_ways, tmp_path):
    (tmp_path / "a.gram").write_text(GRAMMAR)
    done = both_ways("transcribe", CLIP, "--grammar", tmp_path / "a.gram", "--alternatives", 2)
    record = json.loads(done.stdout)
    assert record["matches"][0]["slots"] == {"opening": "window", "view": "outside"}
    assert record["alternatives"][0]["text"] == record["text"]


def test_a_hint_gives_its_spelling(both_ways):
    done = both_ways("transcribe", CLIP, "--hint", "WINDOW", "--boost", 2, "--format", "ctm")
    (line,) = (line.split() for line in done.stdout.splitlines() if "WINDOW" in line)
    assert 0.5 < float(line[5]) <= 1


def test_a_bad_grammar_stops_the_batch_at_once(both_ways, tmp_path):
    (tmp_path / "a.gram").write_text("public <a> = yes;\n<b> = (no;")
    done = both_ways("transcribe", CLIP, "--grammar", tmp_path / "a.gram")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("sonorant: line 2 of the grammar: expected `)`")


@pytest.mark.parametrize(
    "options",
    ["--phrases a --hint b", "--boost 1", "--alternatives 2 --format ctm"],
)
def test_options_that_do_not_go_together_are_refused(sonorant, options):
    assert sonorant("transcribe", CLIP, *options.split()).returncode == 2


def test_a_keyword_is_spotted(both_ways):
    assert both_ways("spot", CLIP, "--keyword", "window").stdout.split()[4::6] == ["window"]
