import contextlib
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from praatio import textgrid

from sonorant.errors import InputError
from sonorant.formats import (
    InputFormat,
    format_spans,
    format_transcript,
    read_spans,
    read_transcripts,
)
from sonorant.results import Span, Transcript, Word

SPANS = (Span("și", 0, 0.5), Span("tu", 0.5, 1.25))
TEXTS = {"a_1": "și tu", "b_2": ""}
GRID = format_spans(SPANS, "textgrid", duration=2)


@pytest.fixture
def save(tmp_path):
    def save(name, text, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text", "format", "expected"),
    [
        ("x.txt", "și tu\nla fel\n", "text", {"x": "și tu\nla fel\n"}),
        ("x.txt", "1st prize (maybe)\n2nd (1984)", "text", {"x": "1st prize (maybe)\n2nd (1984)"}),
        ("x.txt", "0 54682 She had\n", "text", {"x": "She had\n"}),
        ("x.lab", "și\ntu", "text", {"x": "și tu"}),
        ("x.tsv", "a_1\tși tu\n\nb_2\n", "tsv", TEXTS),
        ("x.txt", "a_1\tși tu\nb_2\t\n", "tsv", TEXTS),
        (
            "x.tsv",
            'a\tfile\nb\t"so" be it\nc\t"a ""b"""',
            "tsv",
            {"a": "file", "b": '"so" be it', "c": 'a "b"'},
        ),
        ("x.csv", 'Results\n\nText;ID\n"și tu";a_1\n;b_2\n', "tsv", TEXTS),
        ("x.tsv", "audio\tspeaker\ttext\nd/a_1.wav\ts\tși tu\nb_2.wav\ts\t\n", "manifest", TEXTS),
        ("x.tsv", "a_1.wav\tși tu\nb_2.wav\t\n", "manifest", TEXTS),
        ("text", "a_1 și tu\nb_2\n", "kaldi", TEXTS),
        ("x.trn", ";; a comment\nși tu (a_1)\n(b_2)\n", "trn", TEXTS),
        ("x.hyp", "și tu (a_1 -4012)\n (b_2 0)\n", "trn", TEXTS),
        ("x.ctm", ";; c\nu 1 .5 0.75 tu NA\nu 1 0 0,5 și -8.1\n", "ctm", {"u": SPANS}),
        ("x", "u A 0.0 .5 și\nu B 0.5 .75 tu\n", "ctm", {"u-A": SPANS[:1], "u-B": SPANS[1:]}),
        (
            "x",
            "u A 0.0 .5 și\nu B 0.5 .75 tu\nv A 0.0 .5 și\n",
            "ctm",
            {"u-A": SPANS[:1], "u-B": SPANS[1:], "v": SPANS[:1]},
        ),
        ("x", "a_1 1 s 2.0 3.0 tu\na_1 1 t 0 1.5 <o,f0> și\nb_2 1 s 0 1.0\n", "stm", TEXTS),
        ("x", "SPEAKER u 1 0 0.5 <NA> <NA> și <NA> <NA>", "rttm", {"u": SPANS[:1]}),
        ("x.wrd", "0 8000 și\n8000 20000 tu\n", "timit", {"x": SPANS}),
        ("x.lab", '0 5000000 \\310\\231i -3.2 W\n5000000 12500000 "tu"', "htk", {"x": SPANS}),
        ("x.rec", "\\'em\nr\\ -2.5\n///\nother\n", "htk", {"x": "'em r\\"}),
        ("x", '#!MLF!#\n"*/a.lab"\nși\n.\n"b.rec"\n.\n', "htk", {"a": "și", "b": ()}),
        (
            "x.txt",
            "0.0\t0.5\tși\n\\\t1.0\t2.0\n0,5\t1,25\ttu\n2.0\t3.0\t",
            "audacity",
            {"x": SPANS},
        ),
        ("x.lab", "separator ;\n#\n0.5 125 și\n1.25 125 tu\n", "festival", {"x": SPANS}),
        ("x.txt", GRID, "textgrid", {"x": SPANS}),
        ("x", '{"id": "a_1", "text": "și tu"}\n{"id": "b_2", "text": ""}', "json", TEXTS),
    ],
)
def test_each_format_is_told_and_read(save, name, text, format, expected, encoding):
    found = read_transcripts(save(name, text.replace("\n", "\r\n"), encoding))
    assert (found.format, found.by_id) == (format, expected)
    assert found.has_ids == ("x" not in expected)


def test_speakers_come_from_tables_trn_ids_and_subfolders(save, tmp_path):
    assert read_transcripts(save("t.tsv", "id\tspeaker\ttext\nu\tana\thi")).speakers == {"u": "ana"}
    assert read_transcripts(save("t.trn", "hi (ana-1_2)\nho (u)")).speakers == {"ana-1_2": "ana"}
    save("ana/1.txt", "hi")
    save("ion/1.txt", "ho")
    save("ion/.hidden.txt", "no")
    found = read_transcripts(tmp_path)
    assert found.by_id == {"ana/1": "hi", "ion/1": "ho"}
    assert found.speakers == {"ana/1": "ana", "ion/1": "ion"}


def test_level_format_and_rate_choose_within_a_folder(save, tmp_path):
    save("u.WRD", "0 8000 word")
    save("u.PHN", "0 8000 phone")
    save("u.txt", "Text.")
    assert read_spans(tmp_path) == (Span("word", 0, 0.5),)
    assert read_spans(tmp_path, level="phone", rate=8000) == (Span("phone", 0, 1),)
    assert read_transcripts(tmp_path, format="text").by_id == {"u": "Text."}


def test_compressed_files_and_code_pages(save, tmp_path):
    (tmp_path / "u.phn.gz").write_bytes(gzip.compress(b"0 16000 a"))
    assert read_transcripts(tmp_path / "u.phn.gz").by_id == {"u": (Span("a", 0, 1),)}
    path = save("old.trn", "bun (a)\ncasă (b)", "cp1250")
    with pytest.raises(InputError, match=r"old\.trn, line 2: byte 11"):
        read_transcripts(path)
    assert read_transcripts(path, encoding="cp1250").by_id["b"] == "casă"


@pytest.mark.parametrize("format", ["textgrid", "json"])
def test_our_own_output_gives_both_levels(save, format):
    word = Word("ab", 0, 1.25, phones=SPANS)
    path = save("u", format_transcript(Transcript((word,), 2), format))
    assert read_spans(path) == (Span("ab", 0, 1.25),)
    assert read_spans(path, level="phone") == read_spans(path, tier="phones") == SPANS


labels = st.text(st.sampled_from('ab"!<[]=1 \nș'), min_size=1).map(str.strip).filter(bool)


@given(st.lists(labels, max_size=6), st.sampled_from(["textgrid", "json"]))
def test_any_label_survives_writing_and_reading(labels, format):
    spans = tuple(Span(label, k, k + 0.125) for k, label in enumerate(labels))
    assert read_spans(io.BytesIO(format_spans(spans, format, duration=9).encode())) == spans


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_praatio_s_grids(tmp_path, form):
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.PointTier("tones", [(0.25, "H*")], 0, 2))
    grid.addTier(textgrid.IntervalTier("notes", [(1e-5, 1, 'say "hi"')], 0, 2))
    grid.addTier(
        textgrid.IntervalTier("Ana - words", [(s.start, s.end, s.label) for s in SPANS], 0, 2)
    )
    path = tmp_path / "u.TextGrid"
    grid.save(str(path), form, includeBlankSpaces=True)
    assert read_spans(path) == SPANS
    assert read_spans(path, tier="notes") == (Span('say "hi"', 1e-5, 1),)
    assert read_spans(path, tier="tones") == (Span("H*", 0.25, 0.25),)
    with pytest.raises(InputError, match=r"no tier of phones; name one \(--tier\) of: 'tones', "):
        read_spans(path, level="phone")


def test_a_grid_cut_anywhere_is_refused():
    for length in range(len(GRID.rstrip())):
        with pytest.raises(InputError, match="line"):
            read_spans(io.BytesIO(GRID[:length].encode()), format="textgrid")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.tsv", "a\tb\n\na\tc", ", line 3: 'a' is already on line 1"),
        ("x.txt", "a\tb\nc\td\nno tab here", ", line 3: expected an id"),
        ("x.tsv", "a\tana\tb", ", line 1: 3 fields, not 2"),
        ("x.tsv", "so be it\tu1", ": the texts seem to come before their ids"),
        ("x.tsv", "a\tb\n\tc", ", line 2: the id is missing"),
        ("x.csv", 'id,text\na,"b', ", line 2: check the quotation marks"),
        ("x.csv", "audio,speaker\na.wav,ana", ": the manifest has no `text` column"),
        ("x.trn", "a (u)\nb", ", line 2: a trn line must end with its id"),
        ("x.trn", "{ a / b } (u)", ", line 1: alternatives such as"),
        ("x.ctm", "u 1 2 -0.5 w", ", line 1: 'w' ends at 1.5 s, before it starts at 2.0 s"),
        ("x.ctm", "u 1 nan 1 w", ", line 1: the start must be a number, not 'nan'"),
        ("x.ctm", "u 1 1e999 1 w", ", line 1: 'w' has the impossible time inf"),
        ("x.ctm", "u 1 0 1 new york", ", line 1: the confidence must be a number, not 'york'"),
        ("x.ctm", "u 1 0 1", ", line 1: expected id channel start duration label"),
        ("x.phn", "0 16 a\n32 16 b", ", line 2: 'b' ends at 0.001 s, before it starts"),
        ("x.phn", "0 16 a\n16 32", ", line 2: expected start end label"),
        ("x.rec", "0 100 a\nb", ", line 2: some labels have times and others have none"),
        ("x.rec", "0.0 0.5 a", ", line 1: HTK's times are whole units"),
        ("x.mlf", '#!MLF!#\n"a.lab"\nb\n', ", line 2: the labels of .* never end"),
        ("x.txt", "0 1600 a\n1600 3200 b", ": these times may be samples or 100 ns"),
        ("x.TextGrid", GRID.replace("xmax = 0.5", "xmax = -1"), ", line 17: 'și' ends at -1.0"),
        ("x.TextGrid", GRID.replace("size = 3", "size = 2"), ", line 24: there is more here"),
        ("x.TextGrid", GRID.replace('"TextGrid"', '"Pitch"'), ", line 2: .* holds a 'Pitch'"),
        ("x.TextGrid", "ooBinaryFile\bTextGrid" + "." * 99 + "\0", ": is a binary Praat file"),
        ("x.json", '{"id": "a"', ", line 1: expected a JSON object on each line"),
        ("x.json", '{"id": "a", "words": [{"label": "b"}]}', ", line 1: expected an id, with"),
        ("x.stm", "1", ", line 1: expected id channel speaker"),
        ("x.rttm", "SPEAKER u 1 0 1 <NA> <NA> Ana Pop <NA> <NA>", ", line 1: expected SPEAKER"),
        ("x.txt", "<?xml version='1.0'?><a>b</a>", ": this is XML"),
        ("x.wav", "RIFF", " is a recording"),
        ("x.ctm", "a 1 0 1 w\nb 1 0 1 w", " holds 2 recordings"),
        ("x.txt", "just words", " has no times"),
    ],
)
def test_bad_files_are_named(save, name, text, message):
    with pytest.raises(InputError, match=name + message):
        read_spans(save(name, text))


@pytest.mark.parametrize(
    "unit", ["(", "(a", '"', '"a ', "[", "{", "{/", "1", "1 ", "a_", "0.0 ", "\\"]
)
def test_a_runaway_line_is_read_or_refused(unit):
    """A pattern that backtracks would take hours over any of these."""
    for format in (None, *InputFormat):
        with contextlib.suppress(InputError):
            found = read_transcripts(
                io.BytesIO(b"x" + unit.encode() * 20_000 + b"x"), format=format
            )
            assert len(found.by_id) == 1


def test_the_timit_sample(shared_data):
    words, phones = (
        read_transcripts(shared_data / "timit-sample", level=v) for v in ("word", "phone")
    )
    assert words.by_id.keys() == phones.by_id.keys()
    assert len(words.by_id) == 80
    assert all(spans[0].label == "h#" for spans in phones.by_id.values())
