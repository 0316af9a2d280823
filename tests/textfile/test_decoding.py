import bz2
import gzip
import lzma
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant._textfile import composed, decode_text, plain
from sonorant.errors import InputError

TEXT = "Ştiinţă şi viaţă\nal doilea rând\n"


def decode(data, encoding=None):
    return decode_text(data, "a.txt", encoding)


@pytest.mark.parametrize("text", [TEXT, "да", "Здравствуйте, уважаемые\n", "你好 世界\n", "a\n"])
def test_unicode_shows_itself_whatever_encoding_is_named(text):
    wide = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]
    for codec in ["utf-8", "utf-8-sig", *wide]:
        for newline in ("\n", "\r\n", "\r"):
            data = text.replace("\n", newline).encode(codec)
            assert [decode(data, named) for named in (None, "cp1250", "ro")] == [text] * 3


@pytest.mark.parametrize(
    "compress", [gzip.compress, lzma.compress, partial(bz2.compress, compresslevel=1)]
)
def test_compressed_files_are_read_and_truncation_is_named(compress):
    packed = compress(TEXT.encode())
    assert decode(packed) == TEXT
    with pytest.raises(InputError, match="compressed file is damaged"):
        decode(packed[:-9])


@pytest.mark.parametrize(
    ("codecs", "text"),
    [
        ("cp1250 iso8859-2 cp852", TEXT),
        ("cp1250", "ţară"),
        ("cp1250", "ÎŞI ÎNCHIDE UŞA ŞI FEREASTRĂ"),
        ("cp1250", "Nu mai este acasă, a fost cu el."),
        ("cp1250", "„Aşa e” – zise Müller."),
        ("iso8859-16", "„Așa e”, zise țăranul."),
        ("cp1250 iso8859-2", "Zażółć gęślą jaźń, proszę się nie śmiać"),
        ("cp1250 iso8859-2", "Příliš žluťoučký kůň úpěl ďábelské ódy, že ještě může"),
        ("cp1252", "It’s “fine” – 20 °C, £5, a café"),
        ("cp1252", "Le père et les frères sont à la mer"),
        ("cp1252", "El niño y los años que pasan"),
        ("cp1252 mac-roman cp850", "Schöne Grüße für die Mädchen und Brüder"),
        ("cp1254", "Yağmur yağıyor, çocuklar üşümüş görünüyor"),
        ("cp1251 koi8-r cp866", "Он очень долго стоял на старом мосту и смотрел на тёмную воду"),
        ("cp1253", "Καλημέρα σας, τι κάνετε σήμερα το πρωί στην πόλη"),
        ("gbk", "今天天气很好，我们一起去学校看书"),
        ("cp932", "今日はとても良い天気ですね"),
    ],
)
def test_a_code_page_that_leaves_no_doubt_is_read(codecs, text):
    for codec in codecs.split():
        assert decode(text.encode(codec)) == text


@pytest.mark.parametrize(
    ("text", "codec", "language"),
    [("o casă", "cp1250", "ro-MD"), ("são", "cp1252", "pt"), ("są", "cp1250", "pl")],
)
def test_a_doubt_is_shown_and_the_language_or_the_page_settles_it(text, codec, language):
    data = f"ok\r{text}".encode(codec)
    with pytest.raises(InputError, match=rf"a\.txt, line 2: .*\({codec}\).*--encoding"):
        decode(data)
    assert decode(data, codec) == decode(data, language) == f"ok\n{text}"


def test_foreign_names_do_not_outweigh_the_expected_language():
    text = "Mérimée, Léotard, Cézanne, André, René, Hervé, Sévigné, Bézier la masă"
    assert decode(text.encode("cp1250"), "ro") == text


def test_plain_evidence_outweighs_the_expected_language():
    assert decode(TEXT.encode("cp1250"), "en") == TEXT


def test_a_named_page_holds_for_a_word_that_is_utf8_by_chance():
    assert decode("目录".encode("gbk"), "gbk") == "目录"


def test_a_declared_encoding_is_honoured():
    for text in ('<?xml version="1.0" encoding="windows-1250"?>casă', "#JSGF V1.0 Cp1250;casă"):
        assert decode(text.encode("cp1250")) == text


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (TEXT.encode() + b"caf\xe9", "ro", "line 3: .* though other words"),
        (TEXT.encode("cp1250") + "ţări".encode(), None, "line 1: "),
        ("a\nbă".encode()[:-1], None, r"line 2: byte 3 \(0xc4\)"),
        (b"\xef\xbb\xbfa\n\xe3", None, r"line 2: byte 5 \(0xe3\) is not valid utf-8"),
        ("Ċ\nb".encode("utf-16")[:-1], None, "line 2: .* not valid utf-16"),
        (b"a\n\x81", "cp1250", "line 2: .* not valid cp1250"),
        (b"PK\x03\x04\x14\0", None, "a workbook.*save it as plain text or CSV"),
        (b"{\\rtf1\\ansi hello}", None, "Rich Text"),
        (bytes(range(256)), None, "not a text file"),
        (b"a", "win-1250", "unknown text encoding 'win-1250'"),
        (b"a", "zip", "unknown text encoding"),
    ],
)
def test_what_cannot_be_decoded_is_named(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, encoding)


@given(st.binary(max_size=30), st.sampled_from([None, "ro", "zh", "cp1250", "utf-16"]))
def test_any_bytes_are_read_or_refused(data, encoding):
    try:
        assert "\r" not in decode(data, encoding)
    except InputError as error:
        assert str(error).startswith("a.txt")  # noqa: PT017


def test_tidying_keeps_what_belongs_to_a_spelling():
    assert composed("l’a\u0306\xa0fru\xadmos\u200b") == "l’ă\xa0frumos"
    assert plain("‘em\xa0l’a o‘z ʼa") == "'em l'a o‘z ʼa"
    assert plain("ไทย\u200bไทย می\u200cرود") == "ไทย ไทย می\u200cرود"
