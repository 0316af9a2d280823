"""Subtitles and TextGrids as transcripts, and what is made of an alignment."""

import json
from itertools import pairwise

import pytest

from sonorant.alignment import Aligner, cut_into_utterances
from sonorant.audio import Audio
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.formats import format_transcript
from sonorant.formats._write_textgrid import format_textgrid
from sonorant.results import Span
from tests import toy
from tests.reading import Reading, sentence
from tests.tools import run_tool

SRT = """1
00:10:00,000 --> 00:10:02,000
{\\an8}<i>Sami</i>, kuma
[door slams]

2
00:10:02,000 --> 00:10:04,000
- Misu &amp; ask?
"""
VTT = """WEBVTT - 2 cues

NOTE mus mus

imak
10:00.000 --> 10:02.000 line:0
<v Suki>Sa<10:00.500>mi, kuma ♪

10:02.000 --> 10:04.000
- Misu &amp; ask?
"""
PRAAT = """
Read from file: "{path}"
tiers = Get number of tiers
for tier to tiers
    name$ = Get tier name: tier
    appendInfoLine: name$
endfor
mark$ = Get label of point: tiers, 1
appendInfoLine: mark$
"""


@pytest.fixture(scope="module")
def aligner(toy_model):
    return Aligner(toy_model)


@pytest.mark.parametrize("text", [SRT, VTT, SRT.replace("\n", "\r\n")], ids=["srt", "vtt", "crlf"])
def test_subtitles_are_timed_anew_and_keep_their_cues(aligner, text):
    found = aligner.align(toy.speak(["sami", "kuma", "misu", "ask"], pause=0)[0], text)
    assert (found.text, found.unspoken) == ("Sami kuma Misu ask", ())
    assert all(text[slice(*word.offsets)] == word.label for word in found.words[1:])
    first, second = format_transcript(found, "vtt", text=text).split("\n\n")[1:3]
    assert first.startswith("00:00:00.")
    assert first.split("\n", 1)[1] in ("Sami, kuma\n[door slams]", "<v Suki>Sami, kuma ♪")
    assert second.split("\n", 1)[1] == "- Misu &amp; ask?"


def test_subtitles_leave_out_what_was_not_spoken(aligner):
    text = "Sami kuma. “Imak, mus suki kasi imak.” (Misu ask!)"
    found = aligner.align(toy.speak(["sami", "kuma", "misu", "ask"], pause=0)[0], text)
    assert format_transcript(found, "srt", text=text).splitlines()[2] == "Sami kuma. (Misu ask!)"


def test_a_textgrid_with_a_tier_for_each_speaker(aligner):
    reading, tiers = Reading(), {"Ana": [], "Bo": []}
    for number in range(14):
        start = reading.duration
        label = '"{}"'.format(" ".join(sentence(number)[0]))
        tiers["Bo" if number % 2 else "Ana"].append(
            Span(label, start, reading.add([number]).duration)
        )
    tiers["Bo"].append(Span("mus", 1000, 1001))
    grid = format_textgrid(tiers, reading.duration)
    found = aligner.align(reading.audio, grid)
    assert [w.start for w in found.words] == pytest.approx(list(reading.starts.values()), abs=0.05)
    assert all(grid[slice(*word.offsets)] == word.label for word in found.words)
    assert (found.words[0].speaker, found.words[-1].speaker) == ("Ana", "Bo")
    assert [(word.label, word.speaker) for word in found.unspoken] == [("mus", "Bo")]
    assert 'name = "Bo - phones"' in format_transcript(found, "textgrid")
    assert "xmin" not in format_transcript(found, "vtt", text=grid)
    with pytest.raises(InputError, match=r"the transcript, line .* is it cut off"):
        aligner.align(reading.audio, grid[:400])


def test_a_tier_is_chosen_by_name(aligner):
    audio = toy.speak(["sami", "kuma"], pause=0)[0]
    labels = {"English": "Good day.", "Toy": "Sami, kuma!"}
    grid = format_textgrid({k: [Span(v, 0, audio.duration)] for k, v in labels.items()}, 9)
    with pytest.raises(InputError, match="--tier"):
        aligner.align(audio, grid)
    found = aligner.align(audio, grid, tier="Toy")
    assert format_transcript(found, "srt", text=grid).splitlines()[2] == "Sami, kuma!"


@pytest.fixture(scope="module")
def faulty(aligner):
    reading = Reading().add(range(4)).add([50], spoken=False).add(range(4, 8))
    reading.add([51], written=False).add(range(8, 10))
    return reading, aligner.align(reading.audio, reading.text)


def test_praat_opens_a_textgrid_with_its_faults(faulty, tmp_path):
    (tmp_path / "a.TextGrid").write_text(format_transcript(faulty[1], "textgrid"))
    (tmp_path / "a.praat").write_text(PRAAT.format(path=tmp_path / "a.TextGrid"))
    shown = run_tool("praat", "--no-pref-files", "--run", tmp_path / "a.praat").decode()
    unspoken = " ".join(sentence(50)[0])
    assert shown.splitlines() == ["words", "phones", "untranscribed", "unspoken", unspoken]


def test_json_lists_the_faults_and_ctm_leaves_them_out(faulty):
    record = json.loads(format_transcript(faulty[1], "json"))
    assert [word["label"] for word in record["unspoken"]] == sentence(50)[0]
    assert len(record["untranscribed"]) == 1
    assert len(format_transcript(faulty[1], "ctm").splitlines()) == len(record["words"])


def test_utterances_hold_just_what_is_said_in_them(aligner, faulty):
    reading, found = faulty
    parts = cut_into_utterances(Utterance("talk", "talk.wav", reading.text), found, longest=6)
    assert " ".join(part.text for part in parts).replace(".", "") == found.text
    assert all(a.end <= b.start for a, b in pairwise(parts))
    for part in parts:
        assert 1 <= part.end - part.start <= 6
        assert part.text.endswith(".")
        samples = reading.audio.samples[round(part.start * toy.RATE) : round(part.end * toy.RATE)]
        again = aligner.align(Audio(samples, toy.RATE), part.text)
        assert not again.unspoken
        assert not again.untranscribed
