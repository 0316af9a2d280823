import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.acoustic import SpeechModel
from sonorant.errors import InputError
from sonorant.languages import load_language
from sonorant.lexicon import Lexicon, in_phones, parse_lexicon, read_lexicon

READ = {"read": (("R", "IY", "D"), ("R", "EH", "D")), "a": (("AH",),)}


@pytest.mark.parametrize(
    "text",
    [
        "read\tR IY D\nread\tR EH D\nread\tR EH D\n\na\tAH\n",
        "word\tphones\nread\tR\tIY\tD\nread\tR\tEH\tD\t\na\tAH\n",
        '"read"\t"R IY D"\nread\t"R EH D"\n"a"\tAH\n',
        ";;; CMUdict\nread  R IY D\nread(2) R EH D # past\na AH",
        "# Kaldi\nread 0.4 R EH D #1\nread 1 R IY D\na 1 AH\n",
        "read 0.4 0.1 1.0 1.2 R EH D\nread 1.0 0.1 1.0 1.0 R IY D\na 1.0 0.2 0.9 1.0 AH\n",
        "read\t0.4\t0.1\t1\t1\tR EH D\nread\t0.99\t0.1\t1.0\t1.0\tR IY D\na\tAH\n",
        "read 1.0\tR IY D\nread 1.0\tR EH D\na  1.0\tAH\n",
        "read 0.4 0.1 1 1 R EH D\nread 1 0.1 1 1.2 R IY D\na 1 0.2 1 1 AH\n",
        "read\tR IY D\nread\t0.4\tR EH D\na\t1\t0.2\t1\t1\tAH\n",
    ],
    ids=[
        "tsv",
        "tabs",
        "quoted",
        "cmudict",
        "kaldi",
        "kaldi-silence",
        "mfa",
        "prepare-lang",
        "bare",
        "mixed",
    ],
)
def test_every_form_gives_the_same_lexicon(text):
    assert parse_lexicon(text) == READ


def test_symbols_that_look_like_syntax_are_kept():
    lexicon = parse_lexicon("#sharp SH\n;semi S\n(1) W\neux 2\noeuf 9 f\nNew York\tn j\n")
    assert list(lexicon) == ["#sharp", ";semi", "(1)", "eux", "oeuf", "New York"]
    assert lexicon["oeuf"] == (("9", "f"),)
    assert lexicon.phones == ("2", "9", "S", "SH", "W", "f", "j", "n")


def test_files_are_decoded_and_composed(tmp_path):
    path = tmp_path / "lexicon.tsv"
    path.write_text("casa\u0306\tk a s ə\r\n", encoding="utf-16")
    assert read_lexicon(path) == {"casă": (("k", "a", "s", "ə"),)}
    path.write_text("casă\tk a s @\n", encoding="cp1250")
    assert list(read_lexicon(path, encoding="cp1250")) == ["casă"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a AH\n\nb\n", "line 3: 'b' has no phones"),
        ("a AH\nb\t0.5\n", "line 2: 'b' has no phones"),
        ("a AH\n\tB IY\n", "line 2: the word before the tab is missing"),
        ("b\tnoun\tB IY\n", "line 1: only probabilities"),
        ("b -0.5 B IY\n", "line 1: the probability -0.5 is negative"),
        (";;; nothing\n", "holds no pronunciations"),
    ],
)
def test_faults_are_located(text, message):
    with pytest.raises(InputError, match=message):
        parse_lexicon(text)


@pytest.mark.parametrize(
    "entries", [{"a": ["AH"]}, {"a": []}, {"a": [[]]}, {"a": [["A H"]]}, {" ": [["A"]]}]
)
def test_a_malformed_mapping_is_refused(entries):
    with pytest.raises(InputError):
        Lexicon(entries)


@given(st.text("ab1.#;(2) \t\n-"))
def test_any_text_is_read_or_refused(text):
    try:
        lexicon = parse_lexicon(text)
    except InputError:
        return
    assert all(word and all(variants) for word, variants in lexicon.items())


def test_the_an4_dictionary(shared_data):
    lexicon = read_lexicon(next((shared_data / "an4").glob("*.dic*")))
    assert len(lexicon["A"]) == 2


@pytest.mark.parametrize(
    "text",
    [
        "cat,K AE T\ndog,D AO G\n",
        "Word;Pronunciation\ncat;K AE T\n;\ndog;D AO G\n",
        '"cat","K AE T"\n"dog","D AO G"\n',
        '"cat"\t"K AE T"\n"dog"\t"D AO G"\n',
        "My own words\n\nword\tphones\ncat\tK AE T\ndog\tD AO G\n",
    ],
)
def test_a_spreadsheet_reads_like_a_plain_file(text):
    assert parse_lexicon(text) == {"cat": (("K", "AE", "T"),), "dog": (("D", "AO", "G"),)}


ARPABET = [name for name in load_language("en").table("phones")["symbols"] if name.isalpha()]


@pytest.mark.parametrize(
    "written",
    [
        "B AH1 T AH0 N HH OW2 L",
        "b ah t ah n hh ow l",
        "B_B AH1_I T_I AH0_I N_I HH_I OW2_I L_E sil",
        "b ʌ t ə n h oʊ l",
        "/ˈbʌt.n̩ˌhəʊl/",
        "b ɐ ʔ n̩ h ow ɫ",
    ],
)
def test_other_phone_sets_become_the_models(written):
    lexicon = parse_lexicon(f"!SIL\tSIL\n<unk>\tspn\nbuttonhole\t{written}\n")
    converted = in_phones(lexicon, ARPABET, load_language("en"))
    assert converted == {"buttonhole": (("B", "AH", "T", "AH", "N", "HH", "OW", "L"),)}


def test_a_model_in_ipa_takes_marked_ipa_and_keeps_what_it_knows():
    phones = ["k", "a", "s", "ə", "tʃ", "i", "n", "ʲ", "spn"]
    lexicon = parse_lexicon("casă\tˈka.sə\ncinci\tt͡ʃ i n t͡ʃ ʲ\nhm\tspn\nx\tk q\n")
    assert in_phones(lexicon, phones, load_language("ro")) == {
        "casă": (("k", "a", "s", "ə"),),
        "cinci": (("tʃ", "i", "n", "tʃ", "ʲ"),),
        "hm": (("spn",),),
        "x": (("k", "q"),),
    }


def test_a_speech_model_takes_such_a_lexicon_and_names_what_is_left():
    model = SpeechModel.load("en")
    added = model.with_lexicon(parse_lexicon("<UNK> SPN\nKNOLLYS N OW1 L Z\n")).pronouncer
    assert added.dictionary["knollys"][0].units == added.dictionary["knolls"][0].units
    with pytest.raises(InputError, match=r"unknown to the model: QQ \(in a\)\."):
        model.with_lexicon(parse_lexicon("a AH0 QQ\n"))
