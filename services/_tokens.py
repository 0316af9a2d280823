"""Bearer tokens, and the rights that they give."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from sonorant._textfile import decode_text
from sonorant.errors import AccessError, AuthenticationError, InputError
from sonorant.services._call import Call
from sonorant.services._log import Log
from sonorant.services._watched import Watched

_RIGHTS = ("use", "manage")
_SHORTEST = 16


class _Holder(NamedTuple):
    name: str
    rights: frozenset[str]


class Tokens:
    """A file with lines of `RIGHTS TOKEN [NAME]`. The Trainer takes `manage`, all else `use`."""

    def __init__(self, file: Path, log: Log) -> None:
        self._holders = Watched("tokens", [file], lambda texts: _parse(texts[0], file), log)

    def check(self, call: Call) -> None:
        scheme, _, token = call.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationError(
                "the server needs a token: set SONORANT_TOKEN, or send the header "
                "`authorization: Bearer TOKEN`"
            )
        if (holder := self._holders.get().get(_digest(token.strip()))) is None:
            raise AuthenticationError("the server does not know this token")
        call.facts["caller"] = holder.name
        needed = "manage" if call.method.partition("/")[0].endswith(".Trainer") else "use"
        if needed not in holder.rights:
            raise AccessError(f"this call needs a token with the right `{needed}`")


def _digest(token: str) -> bytes:
    """Looked up in place of the token, so that the time this takes tells nothing of it."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _parse(content: bytes, file: Path) -> dict[bytes, _Holder]:
    holders: dict[bytes, _Holder] = {}
    text = decode_text(content, str(file))
    for number, line in enumerate(text.splitlines(), 1):
        if not (words := line.split(None, 2)) or words[0].startswith("#"):
            continue
        # No message quotes the line, which is a secret.
        place, rights = f"{file}, line {number}", frozenset(words[0].split(","))
        if len(words) < 2 or not rights.issubset(_RIGHTS):
            raise InputError(
                f"{place}: expected `RIGHTS TOKEN [NAME]`, with the rights use, manage or "
                "use,manage"
            )
        if not re.fullmatch(f"[!-~]{{{_SHORTEST},}}", words[1]):
            raise InputError(
                f"{place}: a token needs at least {_SHORTEST} characters, all ASCII; make one "
                "with `openssl rand -hex 24`"
            )
        if (digest := _digest(words[1])) in holders:
            raise InputError(f"{place}: this token is listed twice; join its rights with a comma")
        holders[digest] = _Holder(words[2].strip() if words[2:] else f"line {number}", rights)
    return holders
