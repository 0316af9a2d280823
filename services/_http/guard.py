"""Keeps the pages of other sites from driving the server through their visitor's browser."""

import ipaddress
import re
from collections.abc import Iterable

from aiohttp import web

from sonorant.services._http.errors import RefusedError

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


class Guard:
    def __init__(self, hosts: Iterable[str]) -> None:
        self._hosts = {"localhost", *(host.lower().rstrip(".") for host in hosts)}

    def check(self, request: web.Request) -> None:
        authority = request.headers.get("Host", "").lower()
        # After DNS rebinding, another site's page counts as the same origin, and only the `Host`
        # header shows its name. No browser leaves that header out.
        if authority and not self._is_ours(authority):
            raise RefusedError(
                403,
                "BAD_HOST",
                f"the server does not answer to {authority[:100]!r}; add the name to --http-hosts",
            )
        if _is_foreign(request, authority) and not _follows_a_link(request):
            raise RefusedError(
                403, "BAD_ORIGIN", "the pages of other sites may not use this server"
            )

    def _is_ours(self, authority: str) -> bool:
        if (match := _AUTHORITY.fullmatch(authority)) is None:
            return False
        name = (match[1] or match[2]).rstrip(".")
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return "*" in self._hosts or name in self._hosts
        return True


def _is_foreign(request: web.Request, authority: str) -> bool:
    if request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        return True
    # Without TLS here, a proxy in front may have it.
    schemes = ("https",) if request.secure else ("http", "https")
    own = [f"{scheme}://{authority}" for scheme in schemes]
    return any(origin.lower() not in own for origin in request.headers.getall("Origin", ()))


def _follows_a_link(request: web.Request) -> bool:
    """Opening the console in a window of its own does nothing by itself."""
    destination = request.headers.get("Sec-Fetch-Dest")
    return (request.method, request.path, destination) == ("GET", "/", "document")
