"""E-mail messages and mbox files as SSML: sender, subject and body."""

import codecs
import email
import email.policy
import email.utils
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from email.message import Message

import regex
import webencodings

from sonorant._textfile.reading import decode_bytes
from sonorant.errors import InputError, LimitError
from sonorant.languages import Language
from sonorant.text._html import html_text
from sonorant.text._xml import escape

MAX_MAIL_BYTES = 200_000_000
MAX_CONTAINERS = 100

_LONGEST_HEADER = 2000
_SEPARATOR = regex.compile(rb"(?m)^From [^\n]*+\n(?=[\x21-\x39\x3b-\x7e]++:)")
_ESCAPED = regex.compile(rb"(?m)^>(?=>*+From )")
_CONTAINER = regex.compile(rb"(?im)^content-type:\s*+(?:multipart|message)/")
_QUOTE_MARKS = regex.compile(r"(?m)^(?:> ?)++")
# Outlook quotes without `>`, below a line such as `-----Original Message-----`.
_ORIGINAL = regex.compile(r"-{5} ?\p{L}++ \p{L}++ ?-{5} *+")
_LINK = regex.compile(
    r"(?i)(?P<open>[<(\[] ?)?\b(?:https?://(?:www\.)?|www\.)(?P<host>[\w.-]++)"
    r"(?P<rest>(?:[^\s<>()\[\]]{0,5000}[\w/=])?)(?(open) ?[>)\]])"
)
_LONGEST_PATH = 24
_RULE = regex.compile(r"(?m)^[-_=*]{2,}+ *+$")
_PARAGRAPH = regex.compile(r"\n\s*\n|\n(?= *+(?:[-*•]|\d{1,2}[.)]) )")
_NOT_PYTHON_CODECS = ("replacement", "x-user-defined")
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def mail_document(data: bytes, language: Language, encoding: str | None = None) -> str:
    """An SSML document that reads out `data`. `encoding` serves parts that declare none."""
    if len(data) > MAX_MAIL_BYTES:
        raise LimitError(f"the mail has {len(data)} bytes, and the limit is {MAX_MAIL_BYTES}")
    if data.startswith(_MARKS):  # Saved by an editor, so the headers too need decoding.
        data, encoding = decode_bytes(data, "the mail", None).encode(), None
    data = data.lstrip()
    is_mbox = _SEPARATOR.match(data) is not None
    raws = [_ESCAPED.sub(b"", raw) for raw in _SEPARATOR.split(data)[1:]] if is_mbox else [data]
    labels = language.table("mail")
    lines = ["<speak>"]
    for number, raw in enumerate(raws, 1):
        if len(_CONTAINER.findall(raw)) > MAX_CONTAINERS:
            raise LimitError(f"message {number} has more than {MAX_CONTAINERS} nested parts")
        message = email.message_from_bytes(raw)
        if not any(name in message for name in ("from", "subject", "to", "date", "content-type")):
            raise InputError(f"message {number} is not e-mail: it has no From, To, Subject or Date")
        if len(raws) > 1:
            lines.append(f"<p>{escape(labels.get('message', ''))} {number}</p>")
        counts = Counter[str]()
        for field, paragraphs in _fields(message, _Decoder(f"message {number}", encoding)):
            if paragraphs:
                counts[field] += 1
                name = f"{field}-{counts[field]}" if counts[field] > 1 else field
                lines.append(f'<mark name="message-{number}-{name}"/>')
                if field in labels:
                    paragraphs[0] = f"{labels[field]}: {paragraphs[0]}"
                if field == "quote" and "unquote" in labels:
                    paragraphs.append(labels["unquote"])
                lines += (f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs)
    return "\n".join([*lines, "</speak>"])


@dataclass(frozen=True)
class _Decoder:
    name: str
    encoding: str | None

    def body(self, data: bytes, charset: str | None) -> str:
        # US-ASCII is the default of mail, so it says no more than a missing charset does.
        declared = webencodings.lookup(charset) if charset and charset != "us-ascii" else None
        if declared is None or declared.name in _NOT_PYTHON_CODECS:
            return decode_bytes(data, f"{self.name}, body", self.encoding)
        remedy = "correct its charset, or remove that and name the encoding with --encoding"
        return decode_bytes(data, f"{self.name}, body", declared.codec_info.name, remedy)

    def header(self, message: Message, field: str) -> str:
        raw = next((value for key, value in message.raw_items() if key.lower() == field), "")
        place = f"{self.name}, {field.title()} header"
        text = decode_bytes(raw.encode(errors="surrogateescape"), place, self.encoding)
        return " ".join(text[:_LONGEST_HEADER].split())


def _words(header: str) -> str:
    """A header with its RFC 2047 encoded words decoded."""
    try:
        return str(email.policy.default.header_factory("subject", header))
    except (ValueError, LookupError):
        return header


def _fields(message: Message, decoder: _Decoder) -> Iterator[tuple[str, list[str]]]:
    sender = decoder.header(message, "from")
    name, address = email.utils.parseaddr(sender) if sender.count("(") < 20 else ("", "")
    body: list[str] = []
    attachments: list[str] = []
    _collect(message, decoder, body, attachments)
    text = _LINK.sub(_short_link, "\n\n".join(body))
    stretches = [
        ("quote" if is_quoted else "body", _RULE.sub("", _QUOTE_MARKS.sub("", "\n".join(lines))))
        for is_quoted, lines in _stretches(text)
    ]
    for field, paragraphs in (
        ("sender", [_words(name) or address or sender]),
        ("subject", [_words(decoder.header(message, "subject"))]),
        *((field, _PARAGRAPH.split(stretch)) for field, stretch in stretches),
        ("attachments", [", ".join(attachments)]),
    ):
        yield field, [words for paragraph in paragraphs if (words := " ".join(paragraph.split()))]


def _short_link(link: regex.Match[str]) -> str:
    """A link that nobody could write down is said as its site, or not at all beside its label."""
    if len(link["rest"]) <= _LONGEST_PATH and "?" not in link["rest"]:
        return link[0]
    return "" if link["open"] else link["host"]


def _stretches(text: str) -> list[tuple[bool, list[str]]]:
    """The lines in runs that are quoted or not. Blank lines go with the run before them."""
    runs: list[tuple[bool, list[str]]] = []
    is_original = False
    for line in text.split("\n"):
        is_original = is_original or _ORIGINAL.fullmatch(line) is not None
        is_quoted = is_original or line.startswith(">")
        if not runs or (line.strip() and runs[-1][0] != is_quoted):
            runs.append((is_quoted, []))
        runs[-1][1].append(line)
    return runs


def _collect(part: Message, decoder: _Decoder, body: list[str], attachments: list[str]) -> None:
    if part.is_multipart():
        versions: list[list[str]] = []
        for child in part.get_payload():
            if isinstance(child, Message):
                versions.append([])
                _collect(child, decoder, versions[-1], attachments)
        if part.get_content_subtype() == "alternative":  # The plainest comes first.
            versions = [texts for texts in versions if "".join(texts).strip()][:1]
        body += (text for texts in versions for text in texts)
    elif part.get_content_disposition() != "attachment" and part.get_content_type() in (
        "text/plain",
        "text/html",
        "multipart/mixed",  # One whose boundary is missing.
    ):
        data = part.get_payload(decode=True)
        text = decoder.body(data if isinstance(data, bytes) else b"", part.get_content_charset())
        body.append(html_text(text) if part.get_content_subtype() == "html" else text)
    elif name := part.get_filename():
        attachments.append(_words(" ".join(name[:_LONGEST_HEADER].split())))
