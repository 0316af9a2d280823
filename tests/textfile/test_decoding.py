import bz2
import gzip
import lzma
import tracemalloc
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant._textfile import composed, decode_text, plain
from sonorant.errors import InputError, LimitError

TEXT = "Ştiinţă şi viaţă\nal doilea rând\n"
COMPRESSORS = [gzip.compress, partial(lzma.compress, preset=0), bz2.compress]


def decode(data, encoding=None):
    return decode_text(data, "a.txt", encoding)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_byte_order_mark_outranks_the_named_encoding(codec, newline):
    data = ("\ufeff" + TEXT).replace("\n", newline).encode(codec)
    assert decode(data) == decode(data, "cp1250") == TEXT


@pytest.mark.parametrize("codec", ["cp1250", "ISO-8859-2", "cp852", "utf-16be"])
def test_any_other_encoding_must_be_named(codec):
    assert decode(TEXT.encode(codec), codec) == TEXT
    with pytest.raises(InputError, match=r"a\.txt, line .: .*--encoding"):
        decode(TEXT.encode(codec))


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compressed_files_are_read_and_truncation_is_named(compress):
    packed = compress(TEXT.encode())
    assert decode(packed + packed) == TEXT * 2
    with pytest.raises(InputError, match="compressed file is damaged"):
        decode(packed[:-9])


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_a_gigabyte_from_a_small_file_is_refused_in_little_memory(compress):
    packed = compress(b"a" * 1_000_000) * 1000
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=r"a\.txt: expands to more than 50 times"):
            decode(packed)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


def test_a_caller_may_set_a_lower_limit():
    packed = gzip.compress(b"a" * 1000)
    assert len(decode_text(packed, "a.txt", limit=1000)) == 1000
    with pytest.raises(LimitError, match="limit of 999 bytes"):
        decode_text(packed, "a.txt", limit=999)


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (TEXT.encode() + b"caf\xe9", None, "line 3: byte .* is not UTF-8; .*--encoding"),
        (b"a\rb\r\n\xe3", None, "line 3: "),
        (b"\xef\xbb\xbfa\n\xe3", "cp1250", "line 2: byte 5 .0xe3. is not UTF-8"),
        ("Ċ\nb".encode("utf-16")[:-1], None, "line 2: .* not UTF-16"),
        (b"a\n\x81", "cp1250", "line 2: .* not CP1250"),
        ("yes".encode("utf-16-le"), None, "line 1: .* has a NUL character.*--encoding"),
        ("yes".encode("utf-32"), None, "line 1: .* has a NUL character"),
        (b"PK\x03\x04\x14\0", None, "a workbook.*save it as plain text or CSV"),
        (b"{\\rtf1\\ansi hello}", None, "Rich Text"),
        (b"a", "win-1250", "unknown text encoding 'win-1250'"),
        (b"a", "ro", "unknown text encoding 'ro'"),
        (b"a", "zip", "unknown text encoding"),
        (b"a", "punycode", "unknown text encoding"),
    ],
)
def test_what_cannot_be_decoded_is_named(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, encoding)


@given(st.binary(max_size=30), st.sampled_from([None, "gbk", "cp1250", "utf-16"]))
def test_any_bytes_are_read_or_refused(data, encoding):
    try:
        assert "\r" not in decode(data, encoding)
    except InputError as error:
        assert str(error).startswith("a.txt")  # noqa: PT017


def test_tidying_keeps_what_belongs_to_a_spelling():
    assert composed("l’a\u0306\xa0fru\xadmos\u200b") == "l’ă\xa0frumos"
    assert plain("‘em\xa0l’a o‘z ʼa") == "'em l'a o‘z ʼa"
    assert plain("ไทย\u200bไทย می\u200cرود") == "ไทย ไทย می\u200cرود"
