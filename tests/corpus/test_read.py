import pytest

from sonorant.corpus import Utterance, read_corpus
from sonorant.errors import InputError
from tests.corpus.making import make


@pytest.mark.parametrize(
    "table",
    [
        'audio\tspeaker\ttext\nx/a.wav\tAna\tȘi "da", nu\n',
        'audio\tspeaker\ttext\nx/a.wav\tAna\t"Și ""da"", nu"\n',
        '\ufeffText,Audio,Speaker\r\n\r\n"Și ""da"", nu", x/a.wav, Ana\r\n,,\r\n',
        'My corpus, take 2\n\nFile name;Speaker ID;Transcript\nx\\a.wav;Ana;Și "da", nu',
        'client_id\tpath\tsentence\tup_votes\nAna\tx/a.wav\tȘi "da", nu\t2\n'.encode("utf-16"),
    ],
)
def test_manifests_as_people_save_them(tmp_path, table):
    make(tmp_path, {"list.csv": table})
    expected = Utterance("a", tmp_path / "x/a.wav", 'Și "da", nu', "Ana")
    assert read_corpus(tmp_path / "list.csv") == [expected]


def test_quotation_marks_in_tsv_swallow_no_rows(tmp_path):
    make(tmp_path, {"list.tsv": 'a.wav\t"Well\nb.wav\tthen"\nc.wav\t"x\ny"\nd.wav\t"x\ty"'})
    texts = [utterance.text for utterance in read_corpus(tmp_path / "list.tsv")]
    assert texts == ['"Well', 'then"', "x\ny", "x\ty"]


def test_a_plain_list_of_files(tmp_path):
    make(tmp_path, {"list.txt": "a.wav\nb c.flac\n"})
    assert [(u.id, u.text) for u in read_corpus(tmp_path / "list.txt")] == [
        ("a", None),
        ("b c", None),
    ]


def test_every_bad_row_is_reported_with_its_line(tmp_path):
    rows = "id,audio,text\n1,a.wav,fine\n2,b.wav,yes, and no\n3,,lost\n1,d.wav,again\n4,e.wav,\n"
    make(tmp_path, {"list.csv": rows})
    with pytest.raises(InputError, match=r"(?s)line 3: 4 fields.*line 4: no audio.*line 5: '1'"):
        read_corpus(tmp_path / "list.csv")
    problems = []
    good = read_corpus(tmp_path / "list.csv", on_error=problems.append)
    assert ([(u.id, u.text) for u in good], len(problems)) == ([("1", "fine"), ("4", "")], 3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Dear diary\n", "not a manifest"),
        ("audio,text\na.wav,x\nThe end\n", "line 3: no audio file"),
        ("audio\ttext\n", "holds no recordings"),
        ('audio,text\na.wav,"open\nb.wav,x\n', "line 2: check the quotation marks"),
    ],
)
def test_unusable_manifests(tmp_path, table, message):
    make(tmp_path, {"list.csv": table})
    with pytest.raises(InputError, match=message):
        read_corpus(tmp_path / "list.csv")


def test_a_folder(tmp_path):
    files = {"ana/A.WAV": "", "ana/A.TXT": "0 46797 She had.\n", "b.flac": "", "b.lab": "0 1 2\n"}
    make(tmp_path, files | {"c.v2.mp3": "", "._c.mp3": "", ".git/d.wav": "", "notes.txt": "x"})
    (tmp_path / "ana/loop").symlink_to(tmp_path)
    assert read_corpus(tmp_path) == [
        Utterance("A", tmp_path / "ana/A.WAV", "She had.", "ana"),
        Utterance("b", tmp_path / "b.flac", "0 1 2"),
        Utterance("c.v2", tmp_path / "c.v2.mp3"),
    ]


def test_equal_stems_get_longer_ids(tmp_path):
    make(tmp_path, {"x/a.wav": "", "y/a.wav": ""})
    assert [u.id for u in read_corpus(tmp_path)] == ["x/a", "y/a"]
    make(tmp_path, {"y/a.mp3": ""})
    assert [u.id for u in read_corpus(tmp_path)] == ["x/a.wav", "y/a.mp3", "y/a.wav"]


def test_a_transcript_in_a_code_page(tmp_path):
    make(tmp_path, {"a.wav": "", "a.txt": "casă".encode("cp1250")})
    with pytest.raises(InputError, match=r"a\.txt, line 1: byte 3"):
        read_corpus(tmp_path)
    assert read_corpus(tmp_path, encoding="cp1250")[0].text == "casă"
    assert read_corpus(tmp_path, transcripts=False)[0].text is None
