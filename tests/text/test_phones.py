import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.errors import InputError, ModelError
from sonorant.languages import load_language
from sonorant.text import CustomPronunciation, Frontend, Options, read_pronunciations
from sonorant.text._alphabets import from_x_sampa, to_x_sampa
from sonorant.text.g2p import G2PModel

RO, EN = Frontend("ro"), Frontend("en")

ROMANIAN = """
poți:potsʲ soare:ˈso̯a.re ceas:tʃas chem:cem fiu:fiw iubire:ju.ˈbi.re faci:fatʃ și:ʃi
leoarcă:ˈle̯o̯ar.kə taxi:ta.ˈksi codri:ˈko.dri ghiață:ˈɟa.tsə oameni:ˈo̯a.menʲ ziua:ˈzi.wa
examen:e.ˈɡza.men este:ˈjes.te el:jel kilogram:ci.lo.ˈɡram geam:dʒam pâine:ˈpɨj.ne
beau:be̯aw s-a:sa într-o:ɨn.ˈtro dă-mi:dəmʲ mi-a:mja ne-am:ne̯am nu-i:nuj dați-mi:ˈda.tsimʲ
i-a:ja văzut-o:və.ˈzu.to ducându-se:du.ˈkɨn.du.se se-ntoarce:sen.ˈto̯ar.tʃe site-ul:ˈsaj.tul
a-și:aʃʲ
"""


@pytest.mark.parametrize(("word", "ipa"), [pair.split(":") for pair in ROMANIAN.split()])
def test_romanian_words(word, ipa):
    assert RO.phonemize(word) == ipa


def test_each_stage_alone():
    assert RO.restore("Fata merge la scoala.") == "Fata merge la școală."
    assert RO.syllabify("Ureche, 2 case nord-vestic") == "U-re-che, do-uă ca-se nord-ves-tic"
    assert RO.stress("Copil frumos și casă!") == "Copˈil frumˈos și cˈasă!"
    assert RO.phonemize("Am 2 mere.\n\nGata!") == "am ˈdo.wə ˈme.re\n\nˈɡa.ta"


def test_a_token_carries_every_stage():
    text = "Am 20 de carti"
    token = RO.analyze(text).tokens[3]
    assert (token.text, token.spelling, text[token.start : token.end]) == (
        "carti",
        "cărți",
        "carti",
    )
    word = RO.analyze(text).tokens[1].words[0]
    assert (word.syllables, word.stress, word.stressed_vowel) == (("do", "uă", "zeci"), 2, 5)
    assert word.phones == ("d", "o", "w", "ə", "z", "e", "tʃ")


def test_diacritics_are_restored_only_where_a_line_has_none():
    options = Options(stage="normalize", restore="auto")
    text = "scoala\nmerg la scoala\nmâine la scoala"
    assert RO.analyze(text, options).output == "scoala\nmerg la școală\nmâine la scoala"
    assert RO.normalize(text) == text


def test_restoring_changes_nothing_else():
    text = "“Mâine”  merg\tla scoala… www.scoala-tara.ro/si cafe\u0301\xa0😀\n\n"
    assert RO.restore(text) == text.replace("la scoala", "la școală")


def test_alphabets():
    assert EN.phonemize("Hello, extra FBI") == "hə.ˈloʊ ˈɛk.stɹə ˈɛf ˈbi ˈaɪ"
    assert EN.phonemize("hello cat", alphabet="model") == "HH AH0 L OW1  K AE1 T"
    assert EN.phonemize("hello", alphabet="x-sampa") == 'h@."loU'
    assert RO.phonemize("poți soare", alphabet="x-sampa") == 'pots_j "so_^a.re'
    assert EN.syllabify("Hello!") == "hə.ˈloʊ!"


@pytest.mark.parametrize("code", ["ro", "en"])
def test_x_sampa_is_ascii_and_reversible(code):
    phones = load_language(code).table("phones")
    for phone in phones.get("inventory", "").split() or phones["symbols"].values():
        assert to_x_sampa(phone).isascii()
        assert from_x_sampa(to_x_sampa(phone)) == phone


@given(st.lists(st.text("aăâeiîouybcdghknqrsștțwxéüß-' .ˈ§1я中\n", max_size=9), max_size=8))
def test_any_word_list_gets_one_answer_each_in_the_inventory(words):
    said = RO.pronounce(words)
    assert len(said) == len(words)
    inventory = load_language("ro").table("phones")["inventory"].split()
    for word in said:
        assert set(word.phones) <= set(inventory)
        assert "".join(word.syllables) in (word.text, "")


def test_words_without_phones_are_reported():
    analysis = RO.analyze("casă Привет 😀 café")
    assert (len(analysis.output.split()), analysis.unpronounced) == (2, ("😀", "привет"))


def test_letters_are_phones_when_nothing_else_is_known():
    assert Frontend("sw").phonemize("Habari 2", alphabet="model") == "h a b a r i  m b i l i"
    with pytest.raises(InputError, match="sonorant train stress"):
        Frontend("sw").stress("habari")


def test_a_chosen_g2p_model_writes_its_own_symbols(tmp_path):
    lexicon = {"km": [["K", "M"]], "ka": [["K", "A"]], "ma": [["M", "A"]]}
    G2PModel.train(lexicon, method="ngram").save(tmp_path / "model")
    frontend = Frontend(models=[tmp_path / "model"])
    assert frontend.phonemize("km\n\nKa ma\nя") == "K M\n\nK A  M A\n"
    assert [word.guessed for word in frontend.pronounce(["ka", "kama"])] == [False, True]
    custom = Frontend(models=[tmp_path / "model"], pronunciations=[CustomPronunciation("x", "k s")])
    with pytest.raises(InputError, match="phones that the model lacks: k s"):
        custom.phonemize("x")
    with pytest.raises(InputError, match="two g2p models"):
        Frontend(models=[tmp_path / "model", "en-g2p"])
    with pytest.raises(ModelError, match="no model 'nothing'"):
        Frontend(models=["nothing"])


def test_tsv_pronunciations(tmp_path):
    path = tmp_path / "words.tsv"
    path.write_text("Nice\t/'ni:s/\nsql\tS IY1 K W AH0 L\nC++\tˈsiplʌs\n", encoding="utf-16")
    frontend = Frontend("en", pronunciations=[path])
    assert frontend.phonemize("Nice nice SQL C++") == "ˈniːs ˈnaɪs ˈsi.kwəl ˈsiplʌs"
    assert frontend.phonemize("Nice-based", alphabet="model") == "N IY1 S  B EY1 S T"
    assert EN.phonemize("Nice") == "ˈnaɪs"
    with pytest.raises(InputError, match=r"pronunciation of 'sql'.*not IPA"):
        Frontend("ro", pronunciations=[path])


PLS = """<?xml version="1.0"?>
<lexicon version="1.0" xmlns="http://www.w3.org/2005/01/pronunciation-lexicon" alphabet="ipa">
  <lexeme><grapheme>New York</grapheme><grapheme>NY</grapheme><phoneme>nju jork</phoneme></lexeme>
  <lexeme><grapheme>cache</grapheme><phoneme>ka.ke</phoneme>
    <phoneme prefer="true" alphabet="x-sampa">keS</phoneme></lexeme>
  <lexeme><grapheme>W3C</grapheme><alias>consorțiul 3</alias></lexeme>
</lexicon>"""


def test_pls_pronunciations(tmp_path):
    path = tmp_path / "words.pls"
    path.write_text(PLS, encoding="utf-8")
    frontend = Frontend("ro", pronunciations=[path])
    assert frontend.phonemize("New York, NY și Cache") == "nju jork nju jork ʃi keʃ"
    assert frontend.normalize("La W3C.") == "La consorțiul trei."


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</lexicon>", "", "line 7, column 1: no element found"),
        ("nju jork", "NYU", "line 3.*not IPA"),
        ("x-sampa", "pinyin", "line 5.*unknown alphabet"),
        ("<alias>consorțiul 3</alias>", "", "line 6.*needs a grapheme, and a phoneme"),
        ("?>", "?><!DOCTYPE lexicon [<!ENTITY a 'b'>]>", "line 1.*DOCTYPE"),
    ],
)
def test_faulty_pls(tmp_path, old, new, message):
    path = tmp_path / "words.pls"
    path.write_text(PLS.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"words.pls, {message}"):
        read_pronunciations(path)


def test_a_kaldi_lexicon_serves_too(tmp_path):
    (tmp_path / "lexicon.txt").write_text("!SIL SIL\n<UNK> SPN\nROOM R UH1 M\n")
    assert Frontend("en", pronunciations=tmp_path / "lexicon.txt").phonemize("Room") == "ˈɹʊm"
