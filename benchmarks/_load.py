"""Servers on loopback, and the callers that put them under load."""

import asyncio
import os
import random
import re
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

import grpc
import numpy as np

from benchmarks.server import SERVE
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub

RATE, CHUNK_SECONDS = 16000, 0.1
BYTES_A_SECOND = 2 * RATE
RAW = {"raw": {"encoding": "SAMPLE_ENCODING_S16LE", "sample_rate_hertz": RATE}}
DIRECT = [("grpc.enable_http_proxy", 0)]

_CONFIG = pb.StreamingRecognizeRequest(config={"audio_format": RAW, "partial_results": True})


@dataclass
class Server:
    process: asyncio.subprocess.Process
    address: str
    stub: RecognizerStub

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) * 1024 / 1e6

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def count(self, what: str) -> int:
        """Of `fd` or `task`."""
        return len(list(Path(f"/proc/{self.process.pid}/{what}").iterdir()))


@asynccontextmanager
async def server(*flags: str) -> AsyncIterator[Server]:
    """It gets SIGTERM at the end of the block."""
    with tempfile.TemporaryDirectory() as store:
        process = await asyncio.create_subprocess_exec(
            *SERVE,
            *("--services=recognizer", f"--store={store}", *flags),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
        )
        try:
            ready = (await process.stdout.readline()).split() or sys.exit("no server started")
            address = ready[-1].decode()
            async with grpc.aio.insecure_channel(address, DIRECT) as channel:
                yield Server(process, address, RecognizerStub(channel))
        finally:
            process.terminate()
            await process.wait()


@dataclass
class Tally:
    """The seconds that calls took, by the names of their codes."""

    seconds: dict[str, list[float]] = field(default_factory=dict)

    def add(self, code: str, since: float) -> None:
        self.seconds.setdefault(code, []).append(time.perf_counter() - since)

    def counts(self) -> dict[str, int]:
        return {code: len(times) for code, times in self.seconds.items()}

    def __str__(self) -> str:
        return "; ".join(
            f"{len(times)} {code}, median {1000 * np.median(times):.1f} ms, "
            f"99 % within {1000 * np.quantile(times, 0.99):.1f} ms"
            for code, times in sorted(self.seconds.items())
        )


async def speak(stub: RecognizerStub, clip: bytes, tally: Tally, *, hang_up: bool = False) -> bool:
    """Stream a clip as a microphone would, and tally each final result.

    Its delay counts from when the audio that closed it was due, so a late sender hides nothing.
    """
    began, size = time.perf_counter(), round(BYTES_A_SECOND * CHUNK_SECONDS)
    call = stub.StreamingRecognize(timeout=120)

    async def send() -> None:
        await call.write(_CONFIG)
        for start in range(0, len(clip), size):
            chunk = clip[start : start + size]
            await asyncio.sleep(began + (start + len(chunk)) / BYTES_A_SECOND - time.perf_counter())
            await call.write(pb.StreamingRecognizeRequest(audio=chunk))
        if hang_up:
            call.cancel()
        else:
            await call.done_writing()

    sender = asyncio.create_task(send())
    try:
        async for response in call:
            if response.segment.is_final:
                tally.add("OK", began + response.audio_consumed.ToNanoseconds() / 1e9)
    except grpc.aio.AioRpcError as error:
        tally.add(error.code().name, began)
        return False
    except asyncio.CancelledError:
        if not (hang_up and sender.done()):
            raise
    finally:
        sender.cancel()
        await asyncio.gather(sender, return_exceptions=True)
    return True


async def recognise(
    stub: RecognizerStub, clip: bytes, tally: Tally, timeout: float = 120, *, declared: bool = True
) -> None:
    request = pb.RecognizeRequest(audio=clip, audio_format=RAW if declared else None)
    began = time.perf_counter()
    try:
        await stub.Recognize(request, timeout=timeout)
    except grpc.aio.AioRpcError as error:
        tally.add(error.code().name, began)
    else:
        tally.add("OK", began)


async def speakers(
    stub: RecognizerStub, clips: Sequence[bytes], count: int, seconds: float
) -> Tally:
    """`count` people who say one clip after another. One who is refused tries again in a while."""
    tally, until = Tally(), time.perf_counter() + seconds

    async def speaker(chance: random.Random) -> None:
        await asyncio.sleep(chance.uniform(0, 3))
        while time.perf_counter() < until:
            clip = chance.choice(clips)
            if not await speak(stub, clip, tally):
                await asyncio.sleep(len(clip) / BYTES_A_SECOND * chance.uniform(0.5, 1.5))

    await asyncio.gather(*(speaker(random.Random(seed)) for seed in range(count)))
    return tally


async def arrivals(call: Callable[[], Awaitable[object]], rate: float, seconds: float) -> None:
    """Start calls at random, `rate` a second, whether or not the earlier ones have ended."""
    chance, due = random.Random(0), time.perf_counter()
    until = due + seconds
    async with asyncio.TaskGroup() as calls:
        while (due := due + chance.expovariate(rate)) < until:
            await asyncio.sleep(due - time.perf_counter())
            calls.create_task(call())
