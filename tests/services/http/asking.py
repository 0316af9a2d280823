"""Plain HTTP from the standard library, and WebSockets, against a test's own server."""

import asyncio
import http.client
import json
from contextlib import closing
from typing import NamedTuple

import aiohttp

BOUNDARY = "a-boundary"
FORM = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
LIVE = {"config": {"audioFormat": {"raw": {"encoding": 1, "sampleRateHertz": 16000}}}}


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def lines(self):
        return [json.loads(line) for line in self.body.splitlines()]

    @property
    def failure(self):
        return self.status, self.json["error"]["code"]


def connect(server, tls=None):
    address = server.address_of("http")
    if tls:
        return http.client.HTTPSConnection(address, timeout=60, context=tls)
    return http.client.HTTPConnection(address, timeout=60)


def answer_on(connection):
    response = connection.getresponse()
    return Answer(response.status, response.headers, response.read())


def ask(server, path, body=None, headers=(), *, tls=None):
    """GET without a body. A dict goes as JSON, and a list of pairs as a form."""
    headers = dict(headers)
    if isinstance(body, list):
        body, headers = form(body), FORM | headers
    elif isinstance(body, dict):
        body = json.dumps(body)
    with closing(connect(server, tls)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        return answer_on(connection)


def begin(server, path, body, sent, headers=()):
    """A connection on which only the first `sent` bytes of a form have gone."""
    connection = connect(server)
    headers = FORM | {"Content-Length": len(body)} | dict(headers)
    connection.request("POST", path, body[:sent], headers)
    return connection


def form(fields):
    parts = []
    for name, value in fields:
        value = json.dumps(value) if isinstance(value, dict) else value
        head = f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'
        parts += [head.encode(), value.encode() if isinstance(value, str) else value, b"\r\n"]
    return b"".join([*parts, f"--{BOUNDARY}--\r\n".encode()])


def talk(server, method, conversation, **options):
    """What the coroutine `conversation(socket)` returns."""

    async def run():
        url = f"ws://{server.address_of('http')}/v1/{method}"
        async with (
            asyncio.timeout(60),
            aiohttp.ClientSession() as session,
            session.ws_connect(url, **options) as socket,
        ):
            return await conversation(socket)

    return asyncio.run(run())


def converse(server, method, messages, **options):
    """Send all the messages. Returns all the answers, and the code that the socket closed with."""

    async def conversation(socket):
        for message in messages:
            sends = {bytes: socket.send_bytes, str: socket.send_str, dict: socket.send_json}
            await sends[type(message)](message)
        return [frame.json() async for frame in socket], socket.close_code

    return talk(server, method, conversation, **options)
