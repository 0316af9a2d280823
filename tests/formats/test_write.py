import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from praatio import textgrid
from pympi import Eaf

from sonorant.documents import parse_document
from sonorant.errors import InputError
from sonorant.formats import (
    OutputFormat,
    format_spans,
    format_transcript,
    format_turns,
    read_spans,
    read_transcripts,
    subtitle_cues,
)
from sonorant.results import Segment, Span, Transcript, Word
from sonorant.scoring import score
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


def spoken(text, speaker=None, start=0.0):
    """Words that carry their own punctuation, as Whisper's do."""
    times = (start + k / 4 for k in range(1000))
    return tuple(
        Word(w, t, t + 0.25, speaker=speaker) for w, t in zip(text.split(), times, strict=False)
    )


def test_cues_and_lines_break_at_clauses_and_not_at_titles():
    text = (
        "When we came home that night, Mrs. Brown was still waiting for us at the old garden gate. "
        "It was very late by then, and nobody said a single word."
    )
    assert cue_texts(Transcript(spoken(text), 9)) == [
        "When we came home that night,",
        "Mrs. Brown was still waiting\nfor us at the old garden gate.",
        "It was very late by then,\nand nobody said a single word.",
    ]


def test_an_article_stays_with_its_noun():
    words = spoken("she may also be about the most pernicious inmate")
    assert cue_texts(Transcript(words, 9)) == ["she may also be about\nthe most pernicious inmate"]


def test_a_script_without_spaces_gets_none():
    labels = [
        "今天",
        "天气",
        "很好，",
        "我们",
        "用",
        "GPS",
        "去",
        "公园",
        "散步",
        "和",
        "吃饭。",
        "好",
    ]
    words = tuple(Word(w, k / 4, k / 4 + 0.25, attached=True) for k, w in enumerate(labels))
    assert format_transcript(Transcript(words, 3), "text") == "".join(labels) + "\n"
    read = read_spans(io.BytesIO(format_transcript(Transcript(words, 3), "json").encode()))
    assert score(["".join(labels)], [read], unit="character").counts.errors == 0
    assert cue_texts(Transcript(words, 3)) == ["今天天气很好，我们用GPS去公园散步和吃饭。", "好"]


def test_json_has_segments_language_and_model():
    segment = Segment(spoken("Bună ziua.", "Ana"), 0, 0.5, language="ro")
    found = Transcript(segment.words, 1, segments=(segment,), language="ro", model="m")
    record = json.loads(format_transcript(found, "json"))
    assert (record["language"], record["model"]) == ("ro", "m")
    assert record["segments"] == [
        {"text": "Bună ziua.", "start": 0, "end": 0.5, "language": "ro", "speaker": "Ana"}
    ]


DIALOGUE = Transcript(
    (*spoken("a b", "Ana"), *spoken("c", "Bo", 0.5), *spoken("d", "Ana", 0.75)), 1
)


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("text", "Ana: a b\nBo: c\nAna: d\n"),
        ("tsv", "u\ta b c d\n"),
        ("stm", "u 1 Ana 0.000 0.500 a b\nu 1 Bo 0.500 0.750 c\nu 1 Ana 0.750 1.000 d\n"),
        ("ctm", "u 1 0.000 0.250 a\nu 1 0.250 0.250 b\nu 1 0.750 0.250 d\nu 2 0.500 0.250 c\n"),
    ],
)
def test_speakers_in_lines(format, expected):
    assert format_transcript(DIALOGUE, format, id="u") == expected


@pytest.mark.parametrize("format", ["srt", "vtt", "stm", "rttm", "textgrid", "elan", "json"])
def test_turns_are_read_back(format):
    found = read_transcripts(io.BytesIO(format_transcript(DIALOGUE, format).encode()))
    turns = (Span("Ana", 0, 0.5), Span("Bo", 0.5, 0.75), Span("Ana", 0.75, 1))
    assert list(found.turns.values()) == [turns]


@pytest.mark.parametrize("format", ["rttm", "stm", "textgrid", "elan", "json"])
def test_overlapping_turns_are_read_back(format):
    turns = (Span("Ana", 0, 2), Span("Bo", 1, 3))
    found = read_transcripts(io.BytesIO(format_turns(turns, format, duration=3).encode()))
    assert list(found.turns.values()) == [turns]


@pytest.mark.parametrize(("format", "flags"), [("stm", ()), ("rttm", ("-u", "-f", "-s", "-p"))])
def test_nist_accepts_speakers(tmp_path, format, flags):
    (tmp_path / "a").write_text(format_transcript(DIALOGUE, format))
    assert b"ERROR" not in run_tool("sctk", f"{format}Validator", *flags, "-i", tmp_path / "a")


def test_pympi_reads_the_elan_file(tmp_path):
    (tmp_path / "a.eaf").write_text(format_transcript(DIALOGUE, "elan"))
    eaf = Eaf(tmp_path / "a.eaf")
    assert eaf.get_annotation_data_for_tier("Bo - words") == [(500, 750, "c")]
    assert eaf.get_parameters_for_tier("Ana - phones")["PARTICIPANT"] == "Ana"


def test_ids_and_labels_stay_text():
    assert format_spans([Span("", 0, 1)], "ctm", duration=1, id=";;a") == "_;a 1 0.000 1.000 _\n"
    label = "<b>a</b> {\\an8} &amp; 0:01 --> 0:02 c\\Nd"
    for format in ("srt", "vtt"):
        written = format_spans([Span(label, 0, 1)], format, duration=1)
        assert parse_document(written).text.strip() == label
    shown = ffmpeg(
        "-f",
        "srt",
        "-i",
        "-",
        "-f",
        "ass",
        "-",
        stdin=format_spans([Span("<b>a", 0, 1)], "srt", duration=1).encode(),
    )
    assert "<\u200cb>a" in shown.decode()


def aligned(source):
    """As an aligner would time it: a word a second, from 10 s on."""
    document = parse_document(source)
    found = enumerate(re.finditer(r"\w+", document.speech), 10)
    return Transcript(
        tuple(document.placed(Word(m[0], k, k + 0.4, offsets=m.span())) for k, m in found), 99
    )


def test_retimed_subtitles_keep_their_cues_labels_and_remarks():
    labels = ["[music]", "- HOST: one. Two\n(sighs) three", "[door]", ">> ♪ four", "[applause]"]
    times = [(0, 1), (2, 5), (5, 5.1), (5.1, 6), (7, 8)]
    source = format_spans(
        [Span(label, *t) for label, t in zip(labels, times, strict=True)], "srt", duration=9
    )
    assert [
        (cue.label, cue.start, round(cue.end, 3))
        for cue in subtitle_cues(aligned(source).words, source)
    ] == [
        ("[music]", 8, 9),
        ("- HOST: one. Two\n(sighs) three", 10, 12.4),
        ("[door]\n>> ♪ four", 13, 13.4),
        ("[applause]", 14.9, 15.9),
    ]


def test_subtitles_from_a_typed_interview():
    source = "[00:01] Q: Is it bil-\nliards? [door]\nA: (laughs) “Yes” [sic], it is."
    assert cue_texts(aligned(source), source) == [
        "Q: Is it billiards? [door]",
        "A: (laughs) “Yes” [sic], it is.",
    ]


def test_an_ending_chooses_the_format_or_is_refused(tmp_path):
    ctm = OutputFormat.CTM
    names = {"a.EAF": "elan", "a.jsonl": "json", "a": "ctm", "a.v2/": "ctm", None: "ctm"}
    assert {name: OutputFormat.choose(None, name, ctm) for name in names} == names
    assert OutputFormat.choose("tsv", "a.csv", ctm) == "tsv"
    with pytest.raises(InputError, match=r"a\.csv: its ending names no format"):
        OutputFormat.choose(None, "a.csv", ctm)
