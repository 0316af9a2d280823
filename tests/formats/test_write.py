import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from praatio import textgrid

from sonorant.errors import InputError
from sonorant.formats import OutputFormat, format_spans, format_transcript
from sonorant.results import Span, Transcript, Word
from tests.tools import ffmpeg, run_tool

TEXT = "„Hi,” Ștefan!"
SAMPLE = Transcript(
    (
        Word("Hi", 0.25, 0.5, phones=(Span("HH", 0.25, 0.3), Span("AY", 0.3, 0.5)), offsets=(1, 3)),
        Word(
            "Ștefan", 0.6, 1.2, 0.75, phones=(Span("S", 0.6, 1.2),), offsets=(6, 12), guessed=True
        ),
    ),
    2.0,
)


def evenly(text, seconds=0.25):
    """An alignment of `text` without pauses."""
    found = list(re.finditer(r"\w+", text))
    words = [
        Word(m[0], i * seconds, (i + 1) * seconds, offsets=m.span()) for i, m in enumerate(found)
    ]
    return Transcript(tuple(words), len(words) * seconds)


def cue_texts(transcript, text=None):
    cues = format_transcript(transcript, "srt", text=text).split("\n\n")[:-1]
    return [cue.split("\n", 2)[2] for cue in cues]


@pytest.mark.parametrize(
    ("format", "level", "expected"),
    [
        ("text", "word", "Hi Ștefan\n"),
        ("tsv", "word", "my clip\tHi Ștefan\n"),
        ("tsv", "phone", "my clip\tHH AY S\n"),
        ("ctm", "word", "my_clip 1 0.250 0.250 Hi\nmy_clip 1 0.600 0.600 Ștefan 0.750\n"),
        ("srt", "word", "1\n00:00:00,250 --> 00:00:01,200\n„Hi,” Ștefan!\n\n"),
        ("vtt", "word", "WEBVTT\n\n00:00:00.250 --> 00:00:01.200\n„Hi,” Ștefan!\n\n"),
    ],
)
def test_each_format(format, level, expected):
    assert format_transcript(SAMPLE, format, id="my clip", level=level, text=TEXT) == expected


def test_json():
    record = json.loads(format_transcript(SAMPLE, "json", id="a"))
    assert (record["id"], record["duration"], record["text"]) == ("a", 2, "Hi Ștefan")
    assert "confidence" not in record["words"][0]
    assert record["words"][1] == {
        "label": "Ștefan",
        "start": 0.6,
        "end": 1.2,
        "confidence": 0.75,
        "offsets": [6, 12],
        "guessed": True,
        "phones": [{"label": "S", "start": 0.6, "end": 1.2}],
    }


def read_grid(tmp_path, content):
    (tmp_path / "a.TextGrid").write_text(content, encoding="utf-8")
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), True, reportingMode="error")
    return {tier.name: [tuple(entry) for entry in tier.entries] for tier in grid.tiers}


def test_praatio_reads_the_textgrid(tmp_path):
    tiers = read_grid(tmp_path, format_transcript(SAMPLE, "textgrid"))
    gaps_and_words = [(0, 0.25, ""), (0.25, 0.5, "Hi"), (0.5, 0.6, ""), (0.6, 1.2, "Ștefan")]
    assert tiers["words"] == [*gaps_and_words, (1.2, 2, "")]
    assert [label for *_, label in tiers["phones"]] == ["", "HH", "AY", "", "S", ""]
    quoted = format_spans([Span('a "b" c', 0, 1)], "textgrid", duration=1, tier="events")
    assert read_grid(tmp_path, quoted) == {"events": [(0, 1, 'a "b" c')]}


def test_a_textgrid_cannot_hold_overlaps():
    with pytest.raises(InputError, match=r"'b' at 0\.5 s overlaps"):
        format_spans([Span("a", 0, 1), Span("b", 0.5, 2)], "textgrid", duration=2)


def test_ffmpeg_reads_the_subtitles():
    spans = [Span("a & b", 0.0005, 1), Span("two\n\nlines", 3599.9996, 3601)]
    expected = "1\n00:00:00,001 --> 00:00:01,000\na & b\n\n"
    expected += "2\n01:00:00,000 --> 01:00:01,000\ntwo\nlines\n\n"
    for format in ("srt", "vtt"):
        content = format_spans(spans, format, duration=3601).encode()
        converted = ffmpeg("-copyts", "-i", "-", "-f", "srt", "-", stdin=content)
        assert converted.decode().replace("\r", "") == expected


def test_nist_accepts_the_ctm(tmp_path):
    (tmp_path / "a.ctm").write_text(format_transcript(evenly("one two"), "ctm", id="a"))
    assert b"Validated" in run_tool("sctk", "ctmValidator", "-i", tmp_path / "a.ctm")


def test_no_words(tmp_path):
    written = {format: format_transcript(Transcript((), 0), format) for format in OutputFormat}
    assert [written[f] for f in ("text", "tsv", "ctm", "srt")] == ["\n", "audio\t\n", "", ""]
    assert list(read_grid(tmp_path, written["textgrid"])) == ["words", "phones"]


def test_cues_break_at_sentences_and_pauses():
    text = "Dr. Smith is well-known here. (Is he?) Yes"
    assert cue_texts(evenly(text), text) == ["Dr. Smith is well-known here.", "(Is he?) Yes"]
    paused = Transcript((Word("a", 0, 1), Word("b", 1.1, 2), Word("c", 3, 4)), 4)
    assert cue_texts(paused) == ["a b", "c"]


@given(st.lists(st.from_regex(r"[(]?[a-zș]{1,14}[,.]?", fullmatch=True), max_size=60))
def test_cues_fit_and_keep_the_whole_text(tokens):
    text = " ".join(tokens)
    cues = cue_texts(evenly(text, seconds=0.5), text)
    assert " ".join(cues).split() == tokens
    for cue in cues:
        assert len(cue.split()) <= 14
        assert cue.count("\n") <= 1
        assert max(map(len, cue.split("\n"))) <= 42


def test_an_unknown_format():
    with pytest.raises(InputError, match="'doc' is not one of text, tsv"):
        format_transcript(SAMPLE, "doc")
