import mailbox
from email.message import EmailMessage
from xml.etree import ElementTree

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sonorant.errors import InputError, LimitError
from sonorant.text import Frontend

RO = Frontend("ro")


def message(body="Salut", subject="Ședință", **content):
    mail = EmailMessage()
    mail["From"], mail["Subject"] = "Ana Țurcanu <ana@example.org>", subject
    mail.set_content(body, **content)
    return mail


def paragraphs(data, **options):
    return [p.text for p in ElementTree.fromstring(RO.read_mail(data, **options)).iter("p")]


def test_a_message_goes_through_the_whole_pipeline():
    written = RO.mail(bytes(message("Vin maine la scoala cu 2\nfete & <b>.")))
    ElementTree.fromstring(written)
    assert '<mark name="message-1-subject"/>' in written
    assert '<phoneme alphabet="ipa" ph="ˈmɨj.ne">mâine</phoneme>' in written
    assert '<sub alias="două">2</sub>' in written


@pytest.mark.parametrize("cte", ["base64", "quoted-printable", "8bit"])
@pytest.mark.parametrize("charset", ["utf-8", "iso-8859-16"])
def test_encodings(charset, cte):
    mail = message("Bună,\nȘtefan!\n\n> Da\n-- \nAna", charset=charset, cte=cte)
    assert paragraphs(bytes(mail)) == [
        *("De la: Ana Țurcanu", "Subiect: Ședință", "Bună, Ștefan!"),
        *("Citat: Da", "Sfârșitul citatului.", "Ana"),
    ]


def test_undeclared_and_wrong_character_sets():
    raw = "Subject: Ţară\r\nContent-Type: text/plain; charset=nothing\r\n\r\nmâţă"
    for data, encoding in (
        (raw.encode(), None),
        (raw.encode("utf-16"), None),
        (raw.encode("cp1250"), "cp1250"),
    ):
        assert paragraphs(data, encoding=encoding) == ["Subiect: Ţară", "mâţă"]
    with pytest.raises(InputError, match=r"message 1, body, line 1: .*--encoding"):
        paragraphs(raw.encode("cp1250"))
    with pytest.raises(InputError, match=r"message 1, body, line 2: .*correct its charset"):
        paragraphs(b"Content-Type: text/plain; charset=utf-8\n\nda\ncas\xe3")


def test_html_is_read_as_it_is_seen():
    html = """<!DOCTYPE html><head><title>T</title><style>p>a{}</style></head><!-- <p>no</p> -->
    <div style="display: none">a<div>b</div>c</div><p title="a>b">Un <b>tex</b>t&nbsp;&lt;3<br>nou
    <table><tr><td>x</td><td><img alt="poză"></td></tr></table><script>1<2</script>1 < 2"""
    assert paragraphs(bytes(message(html, subtype="html")))[2:] == [
        "Un text <3 nou",
        "x poză",
        "1 < 2",
    ]


def test_one_alternative_is_read_and_attachments_are_named():
    mail = message("Simplu")
    mail.add_alternative("<p>Bogat</p>", subtype="html")
    mail.add_attachment("nu se citește", filename="notă.txt")
    assert paragraphs(bytes(mail))[2:] == ["Simplu", "Atașamente: notă.txt"]


def test_an_mbox_numbers_its_messages(tmp_path):
    box = mailbox.mbox(tmp_path / "box")
    box.add(message("Unu\nFrom here on"))
    box.add(message("Doi", subject=""))
    box.close()
    assert paragraphs(tmp_path / "box") == [
        *("Mesajul 1", "De la: Ana Țurcanu", "Subiect: Ședință", "Unu From here on"),
        *("Mesajul 2", "De la: Ana Țurcanu", "Doi"),
    ]


def test_what_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not e-mail"):
        RO.read_mail(b"Just a note.\n")
    with pytest.raises(InputError, match="cannot be read"):
        RO.read_mail(tmp_path / "missing.eml")
    with pytest.raises(LimitError, match="nested parts"):
        RO.read_mail(b"Content-Type: message/rfc822\n\n" * 5000)


DAMAGE = [b"\0", b"\xff", b"\n", b"\n\n", b"=?x?q?=ff?=", b"(", b'"', b";", b"*0*=", b"<", b"--"]


@given(st.lists(st.tuples(st.integers(0, 700), st.sampled_from(DAMAGE)), max_size=8))
@example([(191, b"\0")])  # In the name of a charset.
def test_damaged_mail_is_read_or_refused(changes):
    mail = message("<p>Bună</p>", subtype="html")
    mail.add_attachment(b"x", "image", "png", filename="poză.png")
    mail.set_boundary("b")
    data = bytearray(bytes(mail))
    for position, damage in changes:
        data[position:position] = damage
    try:
        document = RO.read_mail(bytes(data))
    except InputError:
        return
    assert ElementTree.fromstring(document).tag == "speak"


def test_tracking_links_are_not_read_out():
    body = (
        "Vezi oferta <https://t.example.com/c?u=1&id=2> sau https://www.example.com/a?utm=x.\n\n"
        "Pe https://example.com/oferte"
    )
    assert paragraphs(bytes(message(body)))[2:] == [
        "Vezi oferta sau example.com.",
        "Pe https://example.com/oferte",
    ]


@pytest.mark.parametrize(
    ("body", "subtype"),
    [
        ("Da.\n> Vii?\n>\n> Azi.\n", "plain"),
        ("Da.<blockquote><p>Vii?</p>Azi.</blockquote>", "html"),
    ],
)
def test_a_quoted_reply_is_marked(body, subtype):
    mail = bytes(message(body, subtype=subtype))
    assert paragraphs(mail)[2:] == ["Da.", "Citat: Vii?", "Azi.", "Sfârșitul citatului."]
    assert '<mark name="message-1-quote"/>' in RO.read_mail(mail)
