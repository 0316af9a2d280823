"""Transfers are limited by stalls, not by their length. The store is a slow server on loopback."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sonorant._store import s3
from sonorant.errors import ServerUnavailableError
from tests.trainers import contents, dummy_aws_environment

STALL = 0.5
PIECES = 12


class SlowStore(BaseHTTPRequestHandler):
    """Keeps one object, and takes over twice `STALL` to receive or to send it."""

    def do_PUT(self):
        size, body = int(self.headers["Content-Length"]), b""
        while len(body) < size:
            time.sleep(STALL / 5)
            body += self.rfile.read(min(size // PIECES + 1, size - len(body)))
        self.server.body = body
        if self.server.moving.wait():
            self.answer(0)

    def do_GET(self):
        body = self.server.body
        self.answer(len(body))
        for piece in range(PIECES):
            self.wfile.write(body[len(body) * piece // PIECES : len(body) * (piece + 1) // PIECES])
            time.sleep(STALL / 5)
            self.server.moving.wait()

    def answer(self, length):
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", self.date_time_string())
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(s3, "_STALL_SECONDS", STALL)
    with ThreadingHTTPServer(("127.0.0.1", 0), SlowStore) as server:
        server.moving, server.handle_error = threading.Event(), lambda *_: None
        server.moving.set()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        endpoint = f"http://127.0.0.1:{server.server_port}"
        try:
            with dummy_aws_environment(endpoint):
                server.backend = s3.S3Backend("s3://bucket", endpoint)
                yield server
        finally:
            server.moving.set()
            server.shutdown()


def test_a_slow_transfer_succeeds_and_a_stalled_one_fails(server, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/file").write_bytes(bytes(range(256)) * 400)
    server.backend.add_folder("key", tmp_path / "in")
    assert contents(server.backend.folder("key", tmp_path / "out")) == contents(tmp_path / "in")

    server.moving.clear()
    with pytest.raises(ServerUnavailableError, match="does not answer"):
        server.backend.folder("key", tmp_path / "stalled")
    (tmp_path / "in/file").write_bytes(b"small")
    with pytest.raises(ServerUnavailableError, match="does not answer"):
        server.backend.add_folder("key", tmp_path / "in")
