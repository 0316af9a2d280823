"""What the pages of other sites cannot do. `tests/console` tries it with a real browser."""

import aiohttp
import pytest

from tests.services.http.asking import ask, converse

LIST = "/v1/Recognizer/ListModels"


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "http://{own}.other.test"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://{own}"},
    ],
)
def test_another_origin_is_refused_everywhere(server, headers):
    headers = {name: text.format(own=server.address_of("http")) for name, text in headers.items()}
    for path, body in [
        (LIST, {}),
        ("/v1/audio/transcriptions", []),
        ("/v1/models", None),
        ("/", None),
    ]:
        answer = ask(server, path, body, headers)
        assert answer.failure == (403, "bad_origin")
        assert not [name for name in answer.headers if name.lower().startswith("access-control")]
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        converse(server, "Recognizer/ListModels", [{}], headers=headers)


@pytest.mark.parametrize(
    "host", ["other.test:8051", "localhost.other.test", "127.0.0.1.test", "a@localhost"]
)
def test_a_rebound_name_is_refused(server, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert ask(server, LIST, {}, headers).failure == (403, "bad_host")


@pytest.mark.parametrize("host", ["localhost:9", "LOCALHOST.", "[::1]:8051", "192.0.2.7"])
def test_the_servers_own_page_is_admitted(server, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert ask(server, LIST, {}, headers).status == 200


def test_a_link_may_open_the_console_and_nothing_else(server):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    page = ask(server, "/", None, link)
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert ask(server, "/", None, link | {"Sec-Fetch-Dest": "iframe"}).status == 403
    assert ask(server, "/v1/models", None, link).status == 403
    assert ask(server, LIST, {}, link).status == 403


@pytest.mark.parametrize("name", ["../_server.py", "..%2F_server.py", "%2e%2e", "missing.js"])
def test_only_the_consoles_own_files_are_served(server, name):
    assert ask(server, f"/console/{name}").status == 404
