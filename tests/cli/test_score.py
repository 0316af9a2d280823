import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from sonorant.cli import app
from sonorant.errors import InputError
from sonorant.formats import format_spans
from sonorant.results import Span
from tests.serving import sonorant

FILES = {
    "ref.tsv": "audio\tspeaker\ttext\na.wav\tana\tȘi el vine azi\nb.wav\tion\tnu\nc.wav\tion\t\n",
    "hyp.trn": "şi el vine mâine (a)\neh (c)\nextra (z)\n",
    "old.tsv": "a\tel\nb\tda\nc\t\n",
    "u.phn": "0 1600 h#\n1600 3200 s\n3200 6400 iy\n6400 6880 t\n6880 9600 h#\n",
    "u.ctm": "u 1 0 .105 h#\nu 1 .105 .12 t\nu 1 .225 .22 iy 0.5\n"
    "u 1 .445 .115 h#\nu 1 .56 .04 t\n",
    "out.TextGrid": format_spans(
        [Span("s", 0.11, 0.2), Span("iy", 0.2, 0.4)], "textgrid", duration=1
    ),
    "two.txt": "a b\nc d\n",
    "two-more.txt": "a\nb c d\n\n",
    "one.txt": "a b c d\n",
    "broken.txt": "a b-\nc d\n",
    "whole.txt": "a bc d",
    "gap.txt": "a b\n\n",
    "written.txt": "June 5, 1890",
    "spoken.txt": "june fifth eighteen ninety",
    "call.stm": "my_call 1 ana 0 4 a\nmy_call 1 ion 4 8 b\n"
    "my_call 1 x 8 9 IGNORE_TIME_SEGMENT_IN_SCORING",
    "call.ctm": "my_call A 1 1 a\nmy_call B 5 1 b\nmy_call B 8 1 c\n",
    "call.tsv": "my call\ta b",
    "call.rttm": "SPEAKER my_call 1 0 5 <NA> <NA> 1\nSPEAKER my_call 1 5 2 <NA> <NA> 2\n",
    "empty.txt": "",
    "same.txt": "azi mâine\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def run(command, stdin=None):
    result = CliRunner().invoke(app, ["score", *command.split()], stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def record(command):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(f"{command} --format json").stdout, parse_constant=refuse)


def test_the_readable_report():
    result = run("ref.tsv hyp.trn --lang ro --ignore-case")
    assert result.stdout == (
        "a: 1 of 4 wrong\nREF: și el vine azi\nHYP: și el vine mâine\n                S\n\n"
        "b: 1 of 1 wrong\nREF: nu\nHYP: **\n     D\n\n"
        "c: 1 of 0 wrong\nREF: **\nHYP: eh\n     I\n\n"
        "Speaker  Words  Sub  Del  Ins   Errors\n"
        "ana          4    1    0    0   25.00%\n"
        "ion          1    0    1    1  200.00%\n\n"
        "Read: reference manifest, hypothesis trn, paired by id\n"
        "Method: levenshtein (substitution 1, insertion 1, deletion 1)\n"
        "Normalisation: Unicode NFC, letters folded for ro, lower case\n"
        "Utterances: 3 (3 with errors)\n"
        "Without a hypothesis: 1\nWithout a reference: 1\n\n"
        "Hits 3, substitutions 1, deletions 1, insertions 1\n"
        "Correctness 60.00%, accuracy 40.00%\n"
        "Word error rate: 60.00% (3 / 5)\n"
    )
    assert result.stderr == (
        "sonorant: missing from the hypothesis, and counted as deleted: b\n"
        "sonorant: in the hypothesis but not the reference, so not scored: z\n"
    )


@pytest.mark.parametrize(
    ("flags", "errors"),
    [("", 0), ("--ignore-case --ignore-punctuation", 0), ("--ignore-case", 3), ("--as-written", 4)],
)
def test_words_are_compared_as_spoken_unless_asked(flags, errors):
    found = record(f"written.txt spoken.txt {flags}")
    assert found["errors"] == errors
    assert ("written forms matched as spoken in en" in found["normalization"]) == (errors == 0)


def test_turns_get_the_diarisation_error_rate():
    assert run("call.stm call.rttm --collar 0").stdout == (
        "Collar: 0 s on each side; overlap scored\n"
        "Speakers' time 8.00 s: missed 1.00 s, false alarm 0.00 s, confusion 1.00 s\n"
        "Diarisation error rate: 25.00%\n"
    )
    with pytest.raises(InputError, match=r"one\.txt does not say who spoke when"):
        run("call.rttm one.txt")


def test_channels_ids_and_excluded_stretches_are_matched():
    found = record("call.stm call.ctm --collar 0")
    assert (found["errors"], found["reference_length"]) == (0, 2)
    assert found["diarization"]["missed"] == 6
    assert record("call.tsv call.ctm")["insertions"] == 1


def test_timed_labels_as_json():
    found = record("u.phn u.ctm --unit phone --method aat --confusion-matrix matrix.tsv")
    assert (found["correctness"], found["accuracy"]) == pytest.approx((0.6, 0.4))
    assert found["boundaries"]["agreement"]["0.02"] == 0.5
    assert found["alignments"][0]["cost"] == pytest.approx(15.622025)
    assert found["alignments"][0]["steps"][-1] == {
        "operation": "I",
        "reference": None,
        "hypothesis": {"label": "t", "start": 0.56, "end": 0.6},
    }
    rows = Path("matrix.tsv").read_text().splitlines()
    assert (rows[0], rows[3]) == ("\th#\tiy\ts\tt\t(deleted)", "s\t0\t0\t0\t1\t0")


@pytest.mark.parametrize(
    ("command", "paired", "errors", "rate"),
    [
        ("two.txt two-more.txt", "by line", 2, 0.5),
        ("broken.txt two.txt", "by line", 0, 0),
        ("broken.txt whole.txt", "as one recording", 0, 0),
        ("two.txt gap.txt", "by line", 2, 0.5),
        ("two.txt two-more.txt --whole", "as one recording", 0, 0),
        ("two.txt one.txt", "as one recording", 0, 0),
        ("empty.txt one.txt", "by line", 4, None),
        ("ref.tsv empty.txt", "by id", 5, 1),
        ("u.phn out.TextGrid --ignore h#", "as one recording", 1, 1 / 3),
        ("one.txt gap.txt --unit character --ignore-spaces", "by line", 2, 0.5),
        ("ref.tsv hyp.trn --missing skip --homophones same.txt", "by id", 2, 0.5),
    ],
)
def test_pairing(command, paired, errors, rate):
    found = record(command)
    assert (found["inputs"]["paired"], found["errors"], found["error_rate"]) == (
        paired,
        errors,
        rate,
    )


def test_the_hypothesis_can_be_piped():
    assert run("ref.tsv -", FILES["old.tsv"]).stdout == run("ref.tsv old.tsv").stdout


@pytest.mark.parametrize(
    "command",
    [
        "ref.tsv hyp.trn --lang ro --ignore-case --homophones same.txt --baseline old.tsv",
        "ref.tsv hyp.trn --unit character --ignore-spaces --costs 3,1,1.5 --missing skip",
        "u.phn u.ctm --method aat-confusion --label-map timit-39 --merge sil --gap-label sil",
        "u.phn out.TextGrid --method sclite --classes timit-events --tolerance 0.005",
        "written.txt spoken.txt",
        "u.phn empty.txt --ignore-punctuation --ignore t",
    ],
)
@pytest.mark.parametrize("format", ["text", "json"])
def test_a_server_gives_the_same_output(server, command, format):
    here, there = (
        run(f"{command} -f {format} {more}") for more in ("", f"--server {server.address}")
    )
    assert (here.stdout, here.stderr) == (there.stdout, there.stderr)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ref.tsv hyp.trn --missing error", "the hypothesis lacks b; the reference lacks z"),
        ("ref.tsv two.txt", "two.txt was read as plain text, which has no ids"),
        ("ref.tsv u.ctm", "no id in common"),
        ("ref.tsv old.tsv --method aat", "a: the reference has no times"),
        ("ref.tsv old.tsv --classes timit-events", "only when both sides have times"),
        ("ref.tsv old.tsv --costs 1,2", "expected three numbers"),
        ("ref.tsv old.tsv --hypothesis-format word", "'word' is not one of text, tsv"),
        ("- -", "only one input"),
    ],
)
def test_bad_input_is_named(command, message):
    with pytest.raises(InputError, match=message):
        run(command)


def test_a_bad_file_ends_the_real_command_with_its_line():
    done = sonorant("score", "u.phn", "-", stdin=b"u 1 0.0 1 a\nu 1 2.0 -1 b\n")
    assert (done.returncode, done.stdout) == (1, "")
    assert (
        done.stderr == "sonorant: <stdin>, line 2: 'b' ends at 1.0 s, before it starts at 2.0 s\n"
    )
