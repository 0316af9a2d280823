"""Ports, TLS, tokens, limits, clients that leave, and a server that stops."""

import asyncio
import base64
import signal
import socket
import ssl
import time
from contextlib import closing, suppress

import aiohttp
import pytest
import trustme

from sonorant.errors import ServerError
from sonorant.services._network import ports
from sonorant.services._server import running
from sonorant.services._settings import Settings
from tests.services.http.asking import LIVE, answer_on, ask, begin, connect, converse, form, talk
from tests.serving import running_server, sonorant
from tests.speech import CLIP, SPEECH, pcm
from tests.trainers import until

TOKEN = "a-token/with+signs=0123"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
STREAM = "Recognizer/StreamingRecognize"
RECOGNIZE, LIST = "/v1/Recognizer/Recognize", "/v1/Recognizer/ListModels"
OPENAI = "/v1/audio/transcriptions"


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    tokens = tmp_path_factory.mktemp("secrets") / "tokens"
    tokens.write_text(f"use {TOKEN} shop\n")
    with running_server(
        "--services=recognizer,trainer",
        f"--tokens={tokens}",
        "--http-hosts=Speech.test,other.test",
        "--max-calls=1",
        "--max-message-mb=1",
        "--max-upload-mb=2",
        "--max-audio-seconds=3",
        "--idle-seconds=1.5",
    ) as server:
        yield server


def settled(server, request_id):
    return server.wait_for_log(request_id=request_id)["code"]


def test_the_second_line_names_the_console(strict):
    assert strict.process.stdout.readline() == f"console at http://{strict.address_of('http')}/\n"


def test_tokens_are_those_of_grpc(strict):
    for path, body in [(LIST, {}), (OPENAI, []), ("/v1/models", None), ("/console/export", {})]:
        answer = ask(strict, path, body, {"Authorization": "Bearer wrong"})
        assert answer.failure == (401, "bad_token")
    assert answer.headers["WWW-Authenticate"] == "Bearer"
    assert ask(strict, f"{LIST}?token={TOKEN}", {}).status == 401
    assert ask(strict, "/v1/Trainer/ListJobs", {}, BEARER).failure == (403, "not_allowed")
    assert ask(strict, LIST, {}, BEARER).status == 200
    assert ask(strict, "/").status == ask(strict, "/healthz").status == 200


def test_a_websocket_brings_its_token_and_no_log_shows_it(strict):
    encoded = base64.urlsafe_b64encode(TOKEN.encode()).decode().rstrip("=")
    method, offered = "Recognizer/ListModels", f"bearer.{encoded}"
    for options in ({"protocols": ["sonorant", offered]}, {"headers": BEARER}):
        assert "result" in converse(strict, method, [{}], **options)[0][0]
    assert converse(strict, method, [])[0][0]["error"]["code"] == "bad_token"
    with pytest.raises(aiohttp.WSServerHandshakeError, match="400"):
        converse(strict, method, [], protocols=[offered])
    host, port = strict.address_of("http").split(":")
    with socket.create_connection((host, int(port))) as malformed:
        malformed.sendall(f"GET / HTTP/1.1\r\nAuthorization Bearer {TOKEN}\r\n\r\n".encode())
        assert b" 400 " in malformed.recv(100)
    log = strict.log_file.read_text()
    assert '"caller": "shop"' in log
    assert TOKEN not in log
    assert encoded not in log


def test_named_hosts_are_admitted_and_an_absent_service_is_named(strict):
    behind_a_proxy = {"Host": "speech.test", "Origin": "https://speech.test"}
    assert ask(strict, LIST, {}, BEARER | behind_a_proxy).status == 200
    assert ask(strict, "/", None, {"Host": "third.test"}).status == 403
    assert ask(strict, "/v1/TextFrontend/Analyze", {}, BEARER).failure == (404, "not_hosted")


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        (LIST, b" " * (1 << 20) + b"{}", "--max-message-mb"),
        (RECOGNIZE, [("audio", bytes(600_000))] * 2, "--max-message-mb"),
        (OPENAI, [("prompt", "a" * 1_100_000)], "--max-message-mb"),
        (OPENAI, [("file", bytes(3 << 20))], "--max-upload-mb"),
        (f"/v1/{STREAM}", [("config", {"wholeFile": True}), ("audio", bytes(3 << 20))], "2 MiB"),
        (OPENAI, [("file", CLIP.read_bytes())], "3 s"),
    ],
    ids=range(6),
)
def test_limits_on_size_hold(strict, path, body, cause):
    answer = ask(strict, path, body, BEARER)
    assert answer.failure == (413, "over_limit")
    assert cause in answer.json["error"]["message"]


def test_a_websockets_message_is_limited(strict):
    async def conversation(socket):
        with suppress(ConnectionError):
            await socket.send_bytes(bytes(2 << 20))
        return [frame async for frame in socket if frame.type == aiohttp.WSMsgType.TEXT]

    # Had it been read, the server would have answered that it is no config.
    assert talk(strict, STREAM, conversation, headers=BEARER | {"X-Request-Id": "large"}) == []
    assert settled(strict, "large") == "CANCELLED"


def test_a_stalled_upload_holds_its_place_until_the_idle_limit(strict):
    with closing(begin(strict, OPENAI, form([("file", bytes(9000))]), 500, BEARER)) as stalled:
        busy = until(lambda: (a := ask(strict, "/v1/models", None, BEARER)).status != 200 and a, 30)
        assert (*busy.failure, busy.headers["Retry-After"]) == (429, "busy", "1")
        assert answer_on(stalled).failure == (408, "timeout")
    assert ask(strict, LIST, {}, BEARER).status == 200


def test_a_silent_websocket_is_ended(strict):
    [answer], _ = converse(strict, STREAM, [LIVE], headers=BEARER)
    assert answer["error"]["code"] == "timeout"


def test_work_ends_when_its_client_leaves(server):
    """These calls write nothing until their end, and so cannot notice by writing."""
    audio, raw = pcm(SPEECH) * 150, LIVE["config"]["audioFormat"]
    body = form([("audio_format", raw), ("audio", audio)])
    with closing(begin(server, RECOGNIZE, body, None, {"X-Request-Id": "left"})):
        time.sleep(0.5)
    assert settled(server, "left") == "CANCELLED"

    async def conversation(socket):
        await socket.send_json({"audioFormat": raw, "audio": base64.b64encode(audio).decode()})
        await asyncio.sleep(0.5)

    talk(server, "Recognizer/Recognize", conversation, headers={"X-Request-Id": "closed"})
    assert settled(server, "closed") == "CANCELLED"


def test_a_stopping_server_lets_calls_finish_within_the_grace():
    body = form([("input", {"text": "2"}), ("config", {"stage": "TEXT_STAGE_TOKENIZE"})])
    with (
        running_server("--services=text", "--grace-seconds=2") as server,
        closing(connect(server)) as probe,
        closing(begin(server, "/v1/TextFrontend/Analyze", body, 60)) as finishing,
        closing(begin(server, "/v1/TextFrontend/Analyze", body, 60)) as stalled,
    ):

        def health():
            probe.request("GET", "/healthz")
            return answer_on(probe).status

        async def conversation(socket):
            assert health() == 200
            await socket.send_json({"config": {"stage": "TEXT_STAGE_TOKENIZE"}})
            assert "result" in await socket.receive_json()
            server.process.send_signal(signal.SIGTERM)
            server.wait_for_log(event="draining")
            assert health() == 503
            finishing.send(body[60:])
            assert answer_on(finishing).json["analysis"]["output"].strip() == "2"
            await socket.send_json({"input": {"text": "2"}})
            return [frame.json() async for frame in socket]

        during, last = talk(server, "TextFrontend/StreamingAnalyze", conversation)
        assert ("result" in during, last["error"]["code"]) == (True, "unavailable")
        assert answer_on(stalled).failure == (503, "unavailable")
        assert server.process.wait(30) == 0
        assert "Traceback" not in server.log_file.read_text()


def test_tls_is_mutual_and_follows_its_files(tmp_path):
    def renew():
        authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        own = authority.issue_cert("127.0.0.1")
        own.private_key_and_cert_chain_pem.write_to_path(tmp_path / "own")
        authority.cert_pem.write_to_path(tmp_path / "ca")
        authority.configure_trust(context)
        authority.issue_cert("client.test").configure_cert(context)
        return authority, context

    def answers(context):
        with suppress(OSError):
            return ask(server, "/healthz", tls=context).status == 200

    authority, first = renew()
    files = {"cert": "own", "key": "own", "client-ca": "ca"}
    flags = [f"--tls-{flag}={tmp_path / name}" for flag, name in files.items()]
    with running_server("--services=text", *flags) as server:
        assert server.process.stdout.readline().startswith("console at https://")
        authority.configure_trust(anonymous := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
        assert answers(first)
        assert not answers(anonymous)
        assert not answers(None)
        authority, second = renew()
        until(lambda: answers(second), 30)
        authority.configure_trust(first)  # It trusts the server again, but is not trusted.
        assert not answers(first)


def test_only_a_port_that_was_asked_for_must_be_free(monkeypatch):
    def http_port(grpc_port, **http):
        async def start():
            settings = Settings(port=grpc_port, services=("text",), **http)
            async with running(settings) as addresses:
                return int(addresses.get("http", ":0").split(":")[1])

        return asyncio.run(start())

    def free_port():
        with socket.create_server(("127.0.0.1", 0)) as probe:
            return probe.getsockname()[1]

    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr(ports, "HTTP_PORT", default := taken.getsockname()[1])
        assert http_port(free_port()) not in (0, default)
        assert http_port(0, http_port=default, no_http=True) == 0
        with pytest.raises(ServerError, match="--http-port"):
            http_port(0, http_port=default)
    assert http_port(free_port()) == default
    assert http_port(0) != default


def test_a_url_is_no_host_name():
    done = sonorant("serve", "--port=0", "--http-hosts=https://speech.test")
    assert done.returncode == 2
    assert "--http-hosts" in done.stderr
