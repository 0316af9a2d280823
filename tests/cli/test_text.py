import json

import pytest

from tests.serving import sonorant

LINES = "Am 2 carti.\n\n😀\nPSD".encode()


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("restore", "Am 2 cărți.\n\n😀\nPSD\n"),
        ("normalize --restore auto", "Am două cărți.\n\n😀\npe se de\n"),
        ("phonemize", "am ˈdo.wə kərtsʲ\n\n\npe se de\n"),
    ],
)
def test_a_line_for_each_line_with_and_without_a_server(server, command, expected):
    for where in ([], ["--server", server.address]):
        assert sonorant("text", *command.split(), *where, stdin=LINES).stdout == expected


def test_syllabify_and_stress():
    assert sonorant("text", "syllabify", stdin=b"ureche\n").stdout == "u-re-che\n"
    assert sonorant("text", "stress", stdin=b"ureche\n").stdout == "urˈeche\n"


def test_json_has_offsets():
    done = sonorant("text", "tokenize", "-l", "en", "-f", "json", stdin=b"Hi.\nPay $5.")
    second = json.loads(done.stdout.splitlines()[1])
    assert [(t["text"], t["start"]) for t in second["tokens"]] == [("Pay", 4), ("$5", 8), (".", 10)]


def test_a_code_page_is_named(tmp_path):
    path = tmp_path / "vechi.txt"
    path.write_bytes("da\r\n2 fete tăcute\r\n".encode("cp1250"))
    assert (
        sonorant("text", "normalize", path, "--encoding", "cp1250").stdout
        == "da\ndouă fete tăcute\n"
    )


def test_the_ending_says_what_a_file_holds(tmp_path, server):
    (tmp_path / "a.eml").write_text("Subject: 2\n\nDa")
    (tmp_path / "a.tsv").write_text("da\tjes\n")
    arguments = ["text", "ssml", tmp_path / "a.eml", "--lexicon", tmp_path / "a.tsv"]
    local = sonorant(*arguments).stdout
    assert '<phoneme alphabet="ipa" ph="jes">Da</phoneme>' in local
    assert sonorant(*arguments, "--server", server.address).stdout == local

    (tmp_path / "a.ssml").write_text("<speak>\n<p></speak>")
    assert "a.ssml, line 2, column 6" in sonorant("text", "ssml", tmp_path / "a.ssml").stderr
