"""Each reader gives the same for a file as people save it as for the clean file."""

import csv
import io
import unicodedata

import pytest

from sonorant.cli.options.steering import SteeringOptions
from sonorant.corpus import read_corpus, read_sentences, read_transcript, read_words
from sonorant.errors import InputError
from sonorant.formats import read_spans, read_transcripts
from sonorant.lexicon import parse_lexicon, read_lexicon
from sonorant.results import Span
from sonorant.scoring import load_homophones, load_label_map
from sonorant.text._trainable.transcriptions import read_rows
from sonorant.text.syllables import read_hyphenations
from tests.corpus.making import make, read_leniently, textgrid

SAID = 'Ţară şi viaţă, "zise" d\'Artagnan'
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "curly": lambda text: text.replace("'", "’").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "spaces": lambda text: text.replace(" ", "\xa0").replace("\n", "\u200b\n\ufeff").encode(),
}


def written(rows, delimiter="\t", quoting=csv.QUOTE_MINIMAL):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return file.getvalue()


def layouts(rows):
    commas = [[c.replace(".", ",") if c[:1].isdigit() else c for c in row] for row in rows]
    yield from (written(rows, each, quoting) for each in "\t,;" for quoting in (0, csv.QUOTE_ALL))
    yield "sep=;\n" + written(commas, ";")
    for delimiter in "\t,;":
        blank = [""] * (len(rows[0]) + 2)
        yield written([[*rows[0], "", ""], blank, [], *([*r, "", ""] for r in rows[1:])], delimiter)


def headed(header, rows):
    yield from layouts([header, *rows])
    yield written([[f" {name.upper()} " for name in header], *rows, header])
    yield written([["File"], ["Saved by", "Ana Pop"], [], header, *rows], ",")
    yield written([["", *row[::-1]] for row in [header, *rows]], ";")
    yield written([[*header, "Remarks"], *([*row, "to be checked"] for row in rows)])


def corpus(path):
    return [(u.id, u.text, u.speaker, u.start, u.end) for u in read_corpus(path)]


def transcripts(path):
    return read_transcripts(path).by_id


def steering(phrases=None, grammar=None):
    return SteeringOptions(phrases=phrases, grammar=grammar).read(None)


SPANS = (Span("ţară, şi", 0.5, 1.25), Span("d'a", 1.25, 2))
TABLES = {
    "manifest": (
        corpus,
        ["audio", "speaker", "start", "end", "text"],
        [["a.wav", "Ştefan", "0.5", "1.25", SAID], ["b.wav", "Ana", "1", "2", "da"]],
        [("a", SAID, "Ştefan", 0.5, 1.25), ("b", "da", "Ana", 1, 2)],
    ),
    "list": (
        corpus,
        ["audio", "text"],
        [["a.wav", SAID], ["b.wav", "da"]],
        [("a", SAID, None, None, None), ("b", "da", None, None, None)],
    ),
    "texts": (transcripts, ["id", "text"], [["u1", SAID], ["u2", "da"]], {"u1": SAID, "u2": "da"}),
    "labels": (
        read_spans,
        ["start", "end", "label"],
        [["0.5", "1.25", "ţară, şi"], ["1.25", "2.0", "d'a"]],
        SPANS,
    ),
    "lexicon": (
        read_lexicon,
        ["word", "phones"],
        [["ţară", "ts a r @"], ["d'aşa", "d a S a"], ["şi", "S i"]],
        {"ţară": (("ts", "a", "r", "@"),), "d'aşa": (("d", "a", "S", "a"),), "şi": (("S", "i"),)},
    ),
    "stresses": (
        lambda path: [row[1:] for row in read_rows(path, None)],
        ["word", "transcription"],
        [["ţară", "'tsar@"], ["aşa", "a'Sa"]],
        [("ţară", "'tsar@"), ("aşa", "a'Sa")],
    ),
    "map": (
        load_label_map,
        ["label", "replacement"],
        [["ţară", "d'a şi"], ["aşa", ""]],
        {"ţară": "d'a şi", "aşa": ""},
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables(tmp_path, kind):
    read, header, rows, expected = TABLES[kind]
    texts = [*headed(header, rows), *(layouts(rows) if kind != "manifest" else ())]
    files = [text.encode() for text in texts]
    files += [save(written([header, *rows])) for save in SAVINGS.values()]
    for path in (tmp_path / "a.csv", tmp_path / "a.txt"):
        for data in files:
            path.write_bytes(data)
            assert read(path) == expected, data


@pytest.mark.parametrize(
    ("name", "read", "text"),
    [
        ("a.txt", transcripts, f"{SAID}\nda\n"),
        ("a.trn", transcripts, f"{SAID} (a_1)\n"),
        ("a.ctm", transcripts, "u 1 0.5 1 ţară\nu 1 2 1 d'aşa\n"),
        ("a.srt", transcripts, f"1\n00:00:01,000 --> 00:00:02,000\n{SAID}\n"),
        ("a.TextGrid", transcripts, textgrid({"words": [(0, 1, "ţară d'aşa")]})),
        ("a.jsonl", corpus, '{"audio": "a.wav", "text": "ţară d\'aşa"}\n'),
        ("wav.scp", corpus, "ţară a.wav\nd'aşa b.wav\n"),
        ("a.txt", lambda path: list(read_sentences([path], None, None)), f"{SAID}\nda\n"),
        ("a.txt", lambda path: read_words(path, None, None), "ţară 1\nd'aşa 2\n"),
        ("a.txt", load_homophones, "ţară, d'aşa\n"),
        ("a.txt", steering, f"{SAID}\nda\n"),
        ("a.gram", lambda path: steering(grammar=path).jsgf.strip(), "public <a> = ţară d'aşa;\n"),
    ],
)
def test_other_files(tmp_path, name, read, text):
    make(tmp_path, {name: text})
    expected = read(tmp_path / name)
    assert "ţară" in str(expected).lower()
    for saving, save in SAVINGS.items():
        make(tmp_path, {name: save(text)})
        assert read(tmp_path / name) == expected, saving


def test_other_manifests_serve_as_references(tmp_path):
    nemo = '// Exported\n{"audio_filepath": "a.wav", "text": "ten"}'
    make(tmp_path, {"metadata.csv": "a|10|ten\n", "wavs/a.wav": "", "m.json": nemo})
    assert (
        transcripts(tmp_path / "metadata.csv") == transcripts(tmp_path / "m.json") == {"a": "ten"}
    )


def test_a_list_from_a_spreadsheet(tmp_path):
    make(tmp_path, {"a.csv": 'sep=;\n"on, please";;\n;;\noff;;\n'})
    assert steering(tmp_path / "a.csv").phrases == ("on, please", "off")


def test_a_transcript_keeps_its_typography(tmp_path):
    make(tmp_path, {"a.txt": "l’e\u0301te\u0301\u200b\xa0!"})
    assert read_transcript(tmp_path / "a.txt") == "l’été\xa0!"


def test_subtitles_below_a_title(tmp_path):
    text = "My film\n\n1\n00:00:01.000 --> 00:00:02.000\n<i>Hi</i> there\n"
    make(tmp_path, {"a.txt": text})
    assert transcripts(tmp_path / "a.txt") == {"a": "Hi there"}


def test_a_corpus_in_a_code_page_needs_its_encoding(tmp_path):
    make(tmp_path, {"a.wav": "", "m.tsv": "a.wav\to casă".encode("cp1250")})
    with pytest.raises(InputError, match=r"m\.tsv, line 1: .*--encoding"):
        read_corpus(tmp_path)
    assert [u.text for u in read_corpus(tmp_path, encoding="cp1250")] == ["o casă"]


def test_paths_written_on_another_system(tmp_path):
    decomposed = unicodedata.normalize("NFD", "clips/țară.wav")
    rows = ["CLIPS\\A.WAV", "C:\\Users\\Ana\\corpus\\clips\\b.wav", "clips/țară.wav", decomposed]
    make(tmp_path, dict.fromkeys(["clips/a.wav", "clips/b.wav", "b.wav", decomposed], ""))
    for row, found in zip(
        rows, ["clips/a.wav", "clips/b.wav", decomposed, decomposed], strict=True
    ):
        make(tmp_path, {"m.tsv": f"{row}\tx"})
        assert read_corpus(tmp_path / "m.tsv", within=[tmp_path])[0].audio == tmp_path / found
    assert transcripts(tmp_path / "m.tsv") == {"țară": "x"}


@pytest.mark.parametrize(
    "table",
    [
        "audio;Start (s);End time [sec]\na.wav;61,5;1.200,25",
        "audio;start_ms;duration_ms\na.wav;61500;1138750",
        "audio;begin;stop\na.wav;1:01.5;00:20:00,250",
        'audio,start,end\na.wav,61.5,"1,200.25"',
        "audio;start;end\na.wav;61,5;1\xa0200,25",
    ],
)
def test_times_as_people_write_them(tmp_path, table):
    make(tmp_path, {"m.csv": table})
    assert corpus(tmp_path / "m.csv") == [("a", None, None, 61.5, 1200.25)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("audio;start;end\na.wav;0.5;1,200", "line 2: 1,200 may be a fraction or thousands"),
        ("audio,text,\na.wav,yes, and no,", "line 2: 3 fields, not 2; quote"),
        ("a.wav,yes, and no\nb.wav,yes", "line 1: 3 fields, not 2; quote"),
    ],
)
def test_doubtful_rows_are_named(tmp_path, table, message):
    make(tmp_path, {"m.csv": table})
    (problem,) = read_leniently(tmp_path / "m.csv")[1]
    assert message in problem


@pytest.mark.parametrize("delimiter", "\t,;")
def test_swapped_columns_are_put_right(tmp_path, delimiter):
    rows = [["K AE T", "cat"], ["D AO G", "dog"], ["AH", "a"]]
    expected = {word: (tuple(phones.split()),) for phones, word in rows}
    assert parse_lexicon(written(rows, delimiter)) == expected
    assert parse_lexicon(f"ˈkasə{delimiter}casă") == {"casă": (("ˈkasə",),)}
    make(tmp_path, {"a.txt": f"ca-să{delimiter}casă"})
    assert read_hyphenations(tmp_path / "a.txt") == [("ca", "să")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("K AE T\tcat\n", "line 1: .* phones seem to come before the word; .* header"),
        ("K AE T cat\nD AO G dog\n", "line 1: .* phones seem to come before the word"),
        ("My little words\n\ncat K AE T\ndog D AO G\n", "line 1: .* looks like a title"),
        ("cuvânt;pronunție\ncat;K AE T\n", "line 1: .* looks like a title or a header"),
        ("cat\tK AE T\tnoun\n", "line 1: .* 3 columns; name two"),
    ],
)
def test_a_doubtful_lexicon_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_lexicon(text)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("U S A\tjuːɛsˈeɪ\nE U\tiːˈjuː\nU K\tjuːˈkeɪ\n", "U S A"),
        ("bà ba\tb a b a\n", "bà ba"),
        ("<noise> NOISE\ncat K AE T\n", "<noise>"),
        ("中 zh ong1\n张 zh ang1\n王 w ang2\n", "中"),
        ("read 0,4 R EH D\na 1,0 AH\n", "read"),
        ('casă\t"k a s @\nmasă\t"m a s @\n', "casă"),
    ],
)
def test_unusual_lexicons_are_left_as_they_are(text, first):
    lexicon = parse_lexicon(text)
    assert (next(iter(lexicon)), len(lexicon)) == (first, text.count("\n"))


@pytest.mark.parametrize("delimiter", "\t,")
def test_a_quoted_cell_may_be_very_long(tmp_path, delimiter):
    text = 'He said "yes".\n' * 20_000 + "End"
    make(tmp_path, {"m.csv": written([["audio", "text"], ["a.wav", text]], delimiter)})
    assert read_corpus(tmp_path / "m.csv")[0].text == text
