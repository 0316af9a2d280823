"""Who may call what: bearer tokens, and the rights of callers where there are none."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sonorant._textfile import decode_text
from sonorant.errors import AccessError, AuthenticationError, InputError
from sonorant.services._calls.call import Call
from sonorant.services._monitoring.log import Log
from sonorant.services._network.ports import is_loopback
from sonorant.services._settings import Settings
from sonorant.services._watched import Watched

_RIGHTS = frozenset({"use", "manage"})
_SHORTEST = 16


def authorizer(settings: Settings, log: Log) -> Callable[[Call], None]:
    """What sets the rights of a call, and raises if they are not enough for it."""
    security = settings.security
    if security.tokens:
        return Tokens(security.tokens, log).check
    rights = _RIGHTS
    if not (is_loopback(settings.host) or security.tls_client_ca):
        rights = _RIGHTS if security.manage_without_tokens else frozenset({"use"})
        log.warning(
            "anyone who can reach this server may call it; see --tokens", rights=sorted(rights)
        )

    def check(call: Call) -> None:
        call.rights = rights
        if call.route.right not in rights:
            raise AccessError(
                "a server that listens beyond loopback trains and manages models only for callers "
                "that it knows; start it with --tokens, or with --manage-without-tokens"
            )

    return check


def wyoming_authorizer(settings: Settings) -> Callable[[Call], None]:
    """That protocol identifies nobody, so whoever reaches its port has the right `use`."""
    security = settings.security
    if (security.tokens or security.tls_client_ca) and not security.wyoming_without_tokens:
        raise InputError(
            "Wyoming has no authentication, so --wyoming-port would admit callers that --tokens or "
            "--tls-client-ca keep out; if its network is trusted, add --wyoming-without-tokens"
        )

    def check(call: Call) -> None:
        call.rights = frozenset({"use"})

    return check


class _Holder(NamedTuple):
    name: str
    rights: frozenset[str]


class Tokens:
    """A file with lines of `RIGHTS TOKEN [NAME]`."""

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
        call.facts["caller"], call.rights = holder
        if call.route.right not in call.rights:
            raise AccessError(f"this call needs a token with the right `{call.route.right}`")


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
