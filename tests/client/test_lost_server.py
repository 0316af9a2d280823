"""A server that dies or freezes while its client waits for a slow source."""

import asyncio
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

from sonorant.client import AsyncClient, Client, _channel
from sonorant.errors import ServerUnavailableError
from tests.serving import SONORANT, running_server
from tests.speech import RAW, SPEECH, pcm


def test_a_frozen_server_is_noticed(monkeypatch):
    monkeypatch.setattr(_channel, "_KEEPALIVE_MS", 1000)
    monkeypatch.setattr(_channel, "_PING_TIMEOUT_MS", 2000)
    over, answered = threading.Event(), threading.Semaphore(0)

    def microphone():
        yield pcm(SPEECH)
        over.wait()

    def listen():
        with Client(server.address) as client:
            updates = client.events.stream(microphone(), raw=RAW)
            next(updates)
            answered.release()
            list(updates)

    async def listen_async():
        async with AsyncClient(server.address) as client:
            updates = client.events.stream(microphone(), raw=RAW)
            await anext(updates)
            answered.release()
            return [update async for update in updates]

    with ThreadPoolExecutor() as pool, running_server("--services=events") as server:
        calls = [pool.submit(listen), pool.submit(asyncio.run, listen_async())]
        assert all(answered.acquire(timeout=60) for _ in calls)
        server.process.send_signal(signal.SIGSTOP)
        try:
            for call in calls:
                assert isinstance(call.exception(30), ServerUnavailableError)
        finally:
            over.set()


PROGRAM = """
import asyncio, sys
from sonorant.audio import RawFormat
from sonorant.client import AsyncClient
from sonorant.errors import ServerUnavailableError

client = AsyncClient(sys.argv[1], retry=True)
call = client.recognizer.transcribe(sys.stdin.buffer, raw=RawFormat("s16le", 16000))
try:
    asyncio.run(call)
except ServerUnavailableError:
    sys.exit(75)
"""


def test_a_silent_pipe_holds_neither_the_call_nor_the_process(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    transcribe = [*SONORANT, "transcribe", "--raw", "s16le:16000"]
    commands = [
        [*transcribe, "-", "--server"],
        [*transcribe, fifo, "--server"],
        [sys.executable, "-c", PROGRAM],
    ]
    with running_server("--services=recognizer", "--grace-seconds=0") as server:
        clients = [
            subprocess.Popen([*command, server.address], stdin=subprocess.PIPE, bufsize=0)
            for command in commands
        ]
        try:
            with fifo.open("wb", buffering=0) as named:
                # More than a pipe holds, so each client has begun its call once this is written.
                for pipe in (clients[0].stdin, named, clients[2].stdin):
                    pipe.write(bytes(400_000))
                server.process.terminate()
                assert [client.wait(30) for client in clients] == [75, 75, 75]
        finally:
            for client in clients:
                client.kill()
                client.communicate()
