"""`sonorant events`."""

import json

import numpy as np
import pytest

from sonorant.audio import read_audio
from sonorant.events import EventDetector, VoiceActivity
from sonorant.formats import read_spans
from tests.speech import CLIP, SPEECH, pcm


@pytest.fixture(scope="module")
def found():
    return EventDetector().detect(read_audio(CLIP), posteriors=True)


@pytest.mark.parametrize(
    ("name", "flags"),
    [("a.ctm", []), ("a.TextGrid", []), ("a.json", ["--posteriors"]), ("a.txt", ["-faudacity"])],
)
def test_each_format_reads_back(sonorant, found, tmp_path, name, flags):
    assert sonorant("events", CLIP, "-o", tmp_path / name, *flags).returncode == 0
    spans = read_spans(tmp_path / name)
    assert [span.label for span in spans] == [event.label for event in found.events]
    assert [span.end for span in spans] == pytest.approx([e.end for e in found.events], abs=1e-3)


@pytest.mark.parametrize(
    "flags", [[], ["--posteriors", "--classes", "voicing"], ["--summary"], ["--level", "speech"]]
)
def test_a_server_gives_the_same(sonorant, server, flags):
    here = sonorant("events", CLIP, *flags)
    assert here.stdout
    assert sonorant("events", CLIP, *flags, "--server", server.address) == here


@pytest.mark.parametrize("level", ["event", "speech"])
def test_standard_input(sonorant, server, level):
    expected = sonorant("events", CLIP, "--level", level).stdout.replace("clip ", "stdin ")
    for flags in ([], ["--server", server.address]):
        live = sonorant(
            "events", "-", "--raw=s16le:16000", f"--level={level}", *flags, stdin=pcm(SPEECH)
        )
        assert live.stdout == expected


def test_posteriors_and_summary(sonorant, found):
    record = json.loads(sonorant("events", CLIP, "--posteriors").stdout)
    np.testing.assert_allclose(record["posteriors"]["frames"], found.posteriors, atol=1e-4)
    header, row = (
        line.split("\t") for line in sonorant("events", CLIP, "--summary").stdout.splitlines()
    )
    table = dict(zip(header, row, strict=True))
    assert float(table["speech_rate"]) == record["summary"]["speech_rate"]
    assert int(table["syllables"]) == found.summary.syllables


def test_a_segment_keeps_the_times_of_its_recording(sonorant, tmp_path):
    (tmp_path / "list.tsv").write_text(f"id\taudio\tstart\tend\npart\t{CLIP}\t1.0\t2.0\n")
    events = json.loads(sonorant("events", tmp_path / "list.tsv", "-fjson").stdout)["events"]
    assert (events[0]["start"], events[-1]["end"]) == (1, 2)


def test_cutting_and_drawing(sonorant, tmp_path):
    flags = ("--max-speech", 1.5, "--cut", tmp_path / "pieces", "--plot", tmp_path / "a.png")
    assert sonorant("events", CLIP, *flags).returncode == 0
    speech = EventDetector().detect(read_audio(CLIP), activity=VoiceActivity(max_speech=1.5)).speech
    pieces = [read_audio(path) for path in sorted((tmp_path / "pieces").iterdir())]
    assert [piece.duration for piece in pieces] == pytest.approx([s.duration for s in speech])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "already in use" in sonorant("events", CLIP, *flags).stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--posteriors", "-f", "ctm"], "needs the format json"),
        (["--classes", "evens"], "neither a file nor a class set"),
        (["--threshold", "2"], "threshold must lie between 0 and 1"),
        (["--plot", "a.gif"], "must end in .png"),
        (["absent.wav"], "absent.wav"),
    ],
)
def test_mistakes(sonorant, flags, cause):
    done = sonorant("events", CLIP, *flags)
    assert done.returncode
    assert cause in done.stderr
