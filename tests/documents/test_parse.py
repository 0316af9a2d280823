"""What is speech in a transcript, and whose it is."""

import contextlib
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.corpus import read_corpus
from sonorant.documents import parse_document, parse_tiers
from sonorant.errors import InputError
from sonorant.results import Span, Word
from tests.corpus.making import make, textgrid
from tests.tools import run_tool

A, B, C, D = (f"00:00:0{k},000 --> 00:00:0{k + 1},000" for k in range(4))
ASS = """[Script Info]
Title: no words
[V4+ Styles]
Format: Name, Fontname
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:02.00,0:00:03.00,Default,Bo,0,0,0,,three,\\Nfour
Comment: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,a comment
Dialogue: 0,0:00:00.00,0:00:01.00,Default,Ana,0,0,0,,{\\i1}o{\\k20}ne{a note}\\htwo
Dialogue: 1,0:00:00.00,0:00:01.00,Glow,Ana,0,0,0,,one two
Dialogue: 0,0:00:00.00,0:00:01.00,Sign,,0,0,0,,{\\p1}m 0 0 l 9 9{\\p0}
"""
TTML = """<?xml version="1.0"?>
<tt xmlns="http://www.w3.org/ns/ttml"><head><title>none</title></head><body><div>
<p begin="00:00:00.5" end="1s">one<br/>
   <span style="i">two</span></p><p begin="1s" end="2s"/><p>three &amp; four</p>
</div></body></tt>"""
ELAN = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><HEADER/><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="500"/><TIME_SLOT TIME_SLOT_ID="t2" TIME_VALUE="1500"/>
<TIME_SLOT TIME_SLOT_ID="t3"/><TIME_SLOT TIME_SLOT_ID="t4" TIME_VALUE="3500"/></TIME_ORDER>
<TIER TIER_ID="ref@A"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="t1" TIME_SLOT_REF2="t2">
<ANNOTATION_VALUE>001</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="English" PARENT_REF="tx@A"><ANNOTATION>
<REF_ANNOTATION ANNOTATION_ID="a3" ANNOTATION_REF="a2">
<ANNOTATION_VALUE>a translation</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@A" PARENT_REF="ref@A" PARTICIPANT="Ana"><ANNOTATION>
<REF_ANNOTATION ANNOTATION_ID="a2" ANNOTATION_REF="a1">
<ANNOTATION_VALUE>one &amp; two</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@B"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a4" TIME_SLOT_REF1="t2" TIME_SLOT_REF2="t3">
<ANNOTATION_VALUE/></ALIGNABLE_ANNOTATION></ANNOTATION><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a5" TIME_SLOT_REF1="t3" TIME_SLOT_REF2="t4">
<ANNOTATION_VALUE>three four</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""


def vtt(body):
    return "WEBVTT\nKind: captions\n\n" + body.replace(",000", ".000")


def turns(source, **options):
    document = parse_document(source, **options)
    found = ((p.speaker, document.speech[p.first : p.last]) for p in document.passages)
    return [(speaker, " ".join(re.findall(r"\w[\w-]*", said))) for speaker, said in found]


SAME_WORDS = {
    "blank lines": f"1\n{A}\none\n\ntwo\n \n2\n{B}\n \nthree four\n",
    "double spacing": f"1\n\n{A}\n\none two\n\n\n2\n\n{B}\n\nthree four\n",
    "no numbers or gaps": f"{A}\none two\n{B.replace('-->', '->')}\nthree four",
    "tags": f'1\n{A} X1:0\n{{\\an8}}<font color="red">o</font>ne <I>two</I>\n\n2\n{B}\nthree four',
    "classes": vtt(f"{A}\n<c.bg-blue.é>one</c> <ruby>two<rt>no</rt></ruby>\n\n{B}\nthree four"),
    "notes": vtt(f"STYLE\n::cue {{}}\n\na\n{A}\none two\n\nNOTE no\nno\n\nid 2\n{B}\nthree four"),
    "rolling": vtt(
        f"{A}\n \none<00:00:00.500><c> two</c>\n\n{B}\none two\n \n\n{C}\none two\nthree four\n"
    ),
    "rolling without tags": f"{A}\none\n\n{B}\none\ntwo\n\n{C}\ntwo\nthree\n\n{D}\nthree\nfour",
    "growing": f"{A}\none\n\n{B}\none two\n\n{C}\none two three\n\n{D}\none two three four",
    "highlights": f"{A}\n<u>one</u> two\n\n{B}\none <u>two</u>\n\n{C}\nthree four",
    "remarks": f"{A}\n- HOST: one (sighs)\n[door\nslams] two\n\n{B}\n>> ♪ three four",
    "sbv": "0:00:00.300,0:00:02.700\none[br]two\n\n0:00:02.700,0:00:05.400\nthree four\n",
    "ass": ASS,
    "ttml": TTML,
    "elan": ELAN,
    "lrc": "[ar:Nobody]\n[00:01.00]one two\n[00:02.00]three four",
    "whisper": "[00:00.000 --> 00:02.000]  one two\n[00:02.000 --> 00:04.000]  three four",
    "timestamps": "00:01 one two #00:00:02-1#\n00:03 three (00:04) four 00:00:05",
    "youtube's panel": "0:01\none two\n0:03\nthree four",
    "hyphens": "o-\nne two th-  \n  ree four",
    "sounds": "(laughs) one [inaudible 00:03] two ((coughs)) (.) three <noise> {breath} four",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("source", SAME_WORDS.values(), ids=SAME_WORDS)
def test_only_the_words_are_speech_and_each_leads_back_to_the_source(source, line_end):
    source = source.replace("\n", line_end)
    document = parse_document(source)
    found = list(re.finditer(r"\w+", document.speech))
    assert [word[0] for word in found] == ["one", "two", "three", "four"]
    for word in found:
        placed = document.placed(Word(word[0], 0, 1, offsets=word.span()))
        written = source[slice(*placed.offsets)]
        assert (written[0], written[-1]) == (word[0][0], word[0][-1])
        assert document.find(placed) == word.span()


@pytest.mark.parametrize(
    "text",
    [
        "Note: it is (as they say) late.\nHe said: go.\nWe met at 10:30, or 1.5 2.5 hours later.",
        "CHAPTER ONE: The Start\nIt began.\nCHAPTER TWO: The End\nIt ended.\nAll was well.",
        "10:30 -> 11:00 is lunch",
        "I was-\nWhat? 1984\t(a-b)",
        "A. Smith came.\nA. Jones went.",
        "1: Mix it.\n2: Bake it.\n(3) Eat it.",
        "a < b and c > d",
    ],
)
def test_prose_is_all_speech(text):
    assert parse_document(text).speech == text


def test_what_people_really_repeat_stays():
    source = f"1\n{A}\nNo.\n\n2\n{B}\nNo.\n\n3\n{C}\n1984\n\n4\n{D}\n1984\nwas it."
    assert [said for _, said in turns(source)] == ["No", "No", "1984", "1984 was it"]


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("Q: one\ntwo\nA:\tthree", ("Q", "A")),
        (
            "[00:01] Dr. Ana Pop: one two\n\n[00:05] Ștefan (on the phone): three",
            ("Dr. Ana Pop", "Ștefan"),
        ),
        ("Speaker 1 (00:01):\none two\n\nSpeaker 2 (00:05):\nthree", ("Speaker 1", "Speaker 2")),
        ("Ana Pop  0:01\none two\n\nBo  0:05\nthree", ("Ana Pop", "Bo")),
        ("[SPEAKER_00]: one two\n**Bo:** three", ("SPEAKER_00", "Bo")),
        ("speaker 1: one two\nspeaker 2: three", ("speaker 1", "speaker 2")),
        ("Q. one two\nA. three", ("Q", "A")),
        ("00:00:01\tAna\tone two\n00:00:03\tAna\tthree", ("Ana", "Ana")),
        ("2136: one two\n2136: three", ("2136", "2136")),
        ("甲：one two\n乙：three", ("甲", "乙")),
        (vtt(f"{A}\n<v.loud Ana &amp; Bo>one two</v>\n<v Cy>three"), ("Ana & Bo", "Cy")),
        (vtt(f"{A}\nGuest Two: one two\n\n{B}\nGuest Two: three"), ("Guest Two", "Guest Two")),
        (f"{A}\nHOST: one two\n\n{B}\nthree", ("HOST", "HOST")),
        (f"{A}\n- HOST: one two\n- three", ("HOST", None)),
    ],
)
def test_labels_and_voices_are_speakers(source, names):
    assert turns(source) == [(names[0], "one two"), (names[1], "three")]


def test_a_compound_keeps_its_hyphen():
    assert turns("well-\nknown, well-known") == [(None, "well-known well-known")]
    known = {"well", "known", "in", "side", "inside"}.__contains__
    assert turns("well-\nknown in-\nside", is_word=known) == [(None, "well-known inside")]


def test_phones_have_no_labels_or_remarks():
    assert parse_document("A: {b} [c]\nA: d", phones=True).speech == "A: {b} [c]\nA: d"


def test_elan_gives_the_times_of_dependent_and_unaligned_annotations():
    passages = parse_document(ELAN).passages
    assert [p[2:5] for p in passages] == [("Ana", 0.5, 1.5), ("B", 2.5, 3.5)]
    assert turns(ELAN, tier="English") == [(None, "a translation")]


@pytest.mark.parametrize(
    "names", [("tx@A", "ft@A"), ("A", "A translation"), ("A_phrase-txt-ro", "A_phrase-gls-en")]
)
def test_a_translation_tier_is_not_speech(names):
    grid = textgrid({names[0]: [(0, 1, "unu")], names[1]: [(0, 1, "one")]})
    assert [said for _, said in turns(grid)] == ["unu"]


@pytest.mark.parametrize(("names", "end"), [(("Romanian", "English"), 1), (("x@A", "y@A"), 2)])
def test_tiers_of_the_same_speech_need_a_choice(names, end):
    grid = textgrid({names[0]: [(0, 1, "unu")], names[1]: [(0, end, "one")]})
    with pytest.raises(InputError, match=r"same speech; name one \(--tier\)"):
        parse_document(grid)
    assert [said for _, said in turns(grid, tier=names[0])] == ["unu"]


def test_praat_s_own_chronological_form(tmp_path):
    make(tmp_path, {"a": textgrid({"A": [(0, 1, 'a ""b""'), (1, 100, "")], "B": [(0, 100, "c")]})})
    script = 'Read from file: "a"\nInsert point tier: 3, "P"\nInsert point: 3, 0.5, "H"\n'
    make(tmp_path, {"s": script + 'Save as chronological text file: "b"\n'})
    run_tool("praat", "--no-pref-files", "--run", tmp_path / "s")
    assert {tier.name: tier.spans for tier in parse_tiers((tmp_path / "b").read_text())} == {
        "A": [Span('a "b"', 0, 1)],
        "B": [Span("c", 0, 100)],
        "P": [Span("H", 0.5, 0.5)],
    }


REFUSED = {
    "XML": '<?xml version="1.0"?>\n<Trans><Turn>one</Turn></Trans>',
    "HTML": "<!DOCTYPE html>\n<html><body>one</body></html>",
    "SAMI": "<SAMI><BODY><SYNC Start=0><P>one",
    "JSON": '{"text": "one", "segments": []}',
    "MicroDVD": "{0}{25}one|two",
    "Scenarist": "Scenarist_SCC V1.0\n\n00:00:00:00\t9420",
    "CHAT": "@UTF8\n@Begin\n*CHI:\tone .",
    "binary Praat": "ooBinaryFile\bTextGrid",
    "CTM": "talk 1 0.10 0.20 one 0.9",
    "STM": ";; a comment\ntalk A ana 0.0 2.5 <o,f0,male> one two",
    "RTTM": "SPEAKER talk 1 0.0 2.5 <NA> <NA> ana <NA> <NA>",
    "timed labels": "0.000000\t1.500000\tone two",
    "timed labels,": "0 8000 one\n8000 16000 two",
    "a table": "start\tend\ttext\n0\t2000\tone two",
    "a table of ids": "utt1\tone two",
    "trn": "one two (ana_01)",
    "Kaldi": "84-121123-0000 ONE\n84-121123-0001 TWO",
    "line 5: expected the two times": f"1\n{A}\none\n2\n00:00:0x,000 --> 00:00:02,000\ntwo",
    "line 7: expected layer": ASS.replace("0:00:02.00", "soon"),
    "line 17: the ELAN file is damaged": ELAN[:-170],
    "DOCTYPE": ELAN.replace("?>", "?><!DOCTYPE x>"),
}


@pytest.mark.parametrize(("name", "source"), REFUSED.items(), ids=REFUSED)
def test_other_formats_are_refused_by_name(name, source):
    with pytest.raises(InputError, match=name):
        parse_document(source)


def test_a_corpus_reads_transcripts_in_the_same_way(tmp_path):
    files = {"a.txt": SAME_WORDS["rolling"], "b.eaf": ELAN, "c.txt": REFUSED["STM"]}
    make(tmp_path, files | {f"{name}.wav": "" for name in "abc"})
    problems = []
    assert [(u.speaker, u.text) for u in read_corpus(tmp_path, on_error=problems.append)] == [
        (None, "one two\n\nthree four"),
        ("Ana", "one & two"),
        ("B", "three four"),
    ]
    assert ["c.txt: this is STM" in str(problem) for problem in problems] == [True]


PIECES = [*'<>/&;#1[](){}"\\\n -a♪:\0', "&amp;", "<v A>", "Q: ", f"\n{B}\n", "a-\nb", "0:01"]


@given(st.sampled_from([*SAME_WORDS.values()]), st.lists(st.sampled_from(PIECES)), st.integers(0))
def test_any_damage_is_read_or_refused(source, pieces, place):
    place %= len(source)
    source = source[:place] + "".join(pieces) + source[place:]
    with contextlib.suppress(InputError):
        document = parse_document(source)
        assert len(document.speech) == len(document.text)
        for letter in re.finditer("[a-z]", document.speech):
            assert source[document.source_offset(letter.start())] == letter[0]


@pytest.mark.parametrize(
    "unit", [*"<{[(a1 \n", "<p ", "<v ", "{\\p1", "a-", "A: ", "1:", "<!--", "1\n"]
)
def test_a_runaway_line_takes_no_quadratic_time(unit):
    """A pattern that backtracks would take many minutes over any of these."""
    for start in ("", "x:", f"1\n{A}\n", vtt(f"{A}\n"), ASS[:-1], TTML[:100] + "</tt>", ELAN[:800]):
        with contextlib.suppress(InputError):
            assert parse_document(f"{start}{unit * 30_000}x\n{B}\n").format
