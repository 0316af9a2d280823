import pytest

import sonorant
from sonorant.errors import InputError
from sonorant.text import Frontend, TextConfig


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Dr. Lee paid $5.50.", "English.*--lang en"),
        ("THE TRAIN LEAVES AT 9 AND WE ARE LATE", "English.*--lang en"),
        ("Ich habe 2 Äpfel gekauft und gegessen.", "--lang CODE"),
        ("J'ai acheté 2 pommes et il les a mangées.", "--lang CODE"),
        ("Привет, у меня 2 яблока", "another script"),
        ("我有2个苹果", "another script"),
    ],
)
def test_another_language_is_asked_for(text, advice):
    with pytest.raises(InputError, match=f"not seem to be in Romanian.*{advice}"):
        sonorant.normalize(text)
    assert sonorant.normalize(text, "ro")


@pytest.mark.parametrize(
    "text",
    [
        *("", "25", "Ion", "weekend", "2 case", "Shakespeare, WhatsApp", "contra cost"),
        *("weekend\nsoftware\nwhisky\nhobby", "Am vazut The Lord of the Rings de 2 ori."),
        *("Instalez update-ul pe Windows 10", "Vezi https://example.com/what/is/this/thing"),
    ],
)
def test_short_and_ordinary_text_is_read(text):
    assert sonorant.normalize(text) == sonorant.normalize(text, "ro")


def test_a_quotation_later_in_a_romanian_stream_is_read():
    frontend = Frontend.of(TextConfig())
    frontend.normalize("Acum vorbim despre această carte și despre autorul ei.")
    assert frontend.normalize("to be or not to be") == "to be or not to be"


def test_ssml_may_name_the_language_itself():
    document = '<speak xml:lang="en">He paid $5 for the book.</speak>'
    assert "five dollars" in Frontend.of(TextConfig()).ssml(document, ssml_input=True)


def test_a_server_asks_too(client):
    with pytest.raises(InputError, match="--lang en"):
        client.text.analyze("He paid $5 for the book.")
