"""The limits on a request's text and its own pronunciations."""

from collections.abc import Sequence

from sonorant.errors import LimitError
from sonorant.services._calls.call import note
from sonorant.services._calls.items import check_items
from sonorant.services._servicers.base import Resources
from sonorant.text import Frontend
from sonorant.v1 import text_frontend_pb2 as pb

# Of an alias or a pronunciation, which is repeated for each occurrence of its spelling.
_LONGEST_REPLACEMENT = 200


def check_pronunciations(entries: Sequence[pb.CustomPronunciation], resources: Resources) -> None:
    resources.check_text(sum(len(e.spelling + e.pronunciation + e.alias) for e in entries))
    if any(len(e.pronunciation + e.alias) > _LONGEST_REPLACEMENT for e in entries):
        raise LimitError(f"each may have {_LONGEST_REPLACEMENT} characters at most")


def read_input(given: pb.TextInput, frontend: Frontend, resources: Resources) -> str:
    """Mail is read into SSML first, since the limit is on its text. It blocks."""
    text = given.ssml or given.text
    if given.HasField("mail"):
        lines = max(given.mail.count(b"\n"), given.mail.count(b"\r"))
        check_items(lines, resources.limits.max_message_items)  # Each may begin a MIME part.
        text = frontend.read_mail(given.mail, encoding=given.mail_encoding or None)
    resources.check_text(len(text))
    note(characters=len(text))
    return text
