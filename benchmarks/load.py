"""A server under load: `python -m benchmarks.load streams|overhead|overload|restarts|soak`.

Each scenario starts its own servers on loopback, and stops by itself. The callers share the
machine with them. Memory is read from /proc, so this runs on Linux.
"""

import argparse
import asyncio
import contextlib
import random
import re
import socket
import statistics
import time
import urllib.request
from pathlib import Path

import grpc

from benchmarks._load import (
    BYTES_A_SECOND,
    DIRECT,
    RATE,
    Server,
    Tally,
    arrivals,
    recognise,
    server,
    speak,
    speakers,
)
from sonorant.audio import RawFormat, read_audio
from sonorant.client import Client
from sonorant.corpus import read_corpus
from sonorant.recognition import Recognizer
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub

CLIP_SECONDS = 5
MANUAL = Path(__file__).resolve().parent.parent / "docs/server.md"


async def streams(clips: list[bytes], options: argparse.Namespace) -> None:
    """Live streams in chunks of 100 ms, with partial results."""
    async with server(*options.flags) as running:
        await warm_up(running, clips)
        idle, peak = running.megabytes(), 0.0
        load = asyncio.create_task(speakers(running.stub, clips, options.streams, options.seconds))
        await asyncio.sleep(4)
        cpu, began = running.cpu_seconds(), time.perf_counter()
        for _ in range(round(options.seconds) - 4):
            await asyncio.sleep(1)
            peak = max(peak, running.megabytes())
        cores = (running.cpu_seconds() - cpu) / (time.perf_counter() - began)
        print(f"{options.streams} streams, finals: {await load}")
        each = (peak - idle) / options.streams
        print(f"{cores:.2f} cores; {idle:.0f} MB idle, {peak:.0f} at most: {each:.1f} MB a stream")


async def overhead(clips: list[bytes], options: argparse.Namespace) -> None:
    """The same clips in turn through the library and through the Python client."""
    recognizer, raw, times = Recognizer(), RawFormat("s16le", RATE), []
    async with server(*options.flags) as running:
        with Client(running.address) as client:
            for clip in 4 * clips:
                began = time.perf_counter()
                recognizer.transcribe(read_audio(clip, raw=raw))
                between = time.perf_counter()
                client.recognizer.transcribe(clip, raw=raw)
                times.append((between - began, time.perf_counter() - between))
    local, remote = (
        1000 * statistics.mean(each) for each in zip(*times[len(clips) :], strict=True)
    )
    print(f"{local:.1f} ms in-process, {remote:.1f} ms over gRPC: {remote / local - 1:+.1%}")


async def overload(clips: list[bytes], options: argparse.Namespace) -> None:
    """Unary calls below capacity, and at three times it. For streams, give `streams` more."""
    async with server(*options.flags) as running:
        await warm_up(running, clips)
        began, chance = time.perf_counter(), random.Random(0)
        for _ in range(3):
            await warm_up(running, clips)
        capacity = 3 * len(clips) / (time.perf_counter() - began)
        print(f"capacity: {capacity:.0f} calls a second")
        for share in (0.7, 3):
            tally = Tally()
            await arrivals(
                lambda tally=tally: recognise(running.stub, chance.choice(clips), tally),
                share * capacity,
                options.seconds,
            )
            print(f"{share} times that: {tally}")


async def restarts(clips: list[bytes], options: argparse.Namespace) -> None:
    """Two replicas, restarted in turn, under callers with the documented service config."""
    ports, calls, chance = [free_port(), free_port()], Tally(), random.Random(0)
    replicas = [contextlib.AsyncExitStack() for _ in ports]

    async def start(index: int) -> None:
        flags = (f"--port={ports[index]}", "--drain-delay-seconds=1", *options.flags)
        await replicas[index].enter_async_context(server(*flags))

    documented = re.findall(r"```json\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[0]
    target = "ipv4:" + ",".join(f"127.0.0.1:{port}" for port in ports)
    async with (
        replicas[0],
        replicas[1],
        grpc.aio.insecure_channel(
            target, [*DIRECT, ("grpc.service_config", documented)]
        ) as channel,
    ):
        await asyncio.gather(start(0), start(1))
        stub = RecognizerStub(channel)
        load = asyncio.gather(
            speakers(stub, clips, options.streams // 5, options.seconds),
            arrivals(lambda: recognise(stub, chance.choice(clips), calls), 5, options.seconds),
        )
        restarted = 0
        while await asyncio.sleep(3, not load.done()):
            await replicas[restarted % 2].aclose()
            await start(restarted % 2)
            restarted += not load.done()
        print(f"{restarted} restarts\nfinals of streams: {(await load)[0]}\nunary calls: {calls}")


async def soak(clips: list[bytes], options: argparse.Namespace) -> None:
    """Good calls among hang-ups, dropped connections, missed deadlines and bad requests."""
    port, tally, chance = free_port(), Tally(), random.Random(0)
    async with server(f"--metrics-port={port}", *options.flags) as running:

        async def drop_connection(clip: bytes) -> None:
            own = [*DIRECT, ("grpc.use_local_subchannel_pool", 1)]
            async with grpc.aio.insecure_channel(running.address, own) as channel:
                speaking = asyncio.create_task(speak(RecognizerStub(channel), clip, Tally()))
                await asyncio.sleep(chance.uniform(0, 2))
            await asyncio.gather(speaking, return_exceptions=True)

        stub = running.stub
        kinds = [
            lambda clip: speak(stub, clip, tally),
            lambda clip: recognise(stub, clip, tally),
            lambda clip: speak(stub, clip[: chance.randrange(1, 60_000)], Tally(), hang_up=True),
            drop_connection,
            lambda clip: recognise(stub, clip, tally, timeout=chance.uniform(0.001, 0.02)),
            lambda clip: recognise(stub, clip + b"odd", tally),
            lambda clip: recognise(stub, clip, tally, declared=False),
        ]
        await warm_up(running, clips)
        for tenth in range(1, 11):
            await arrivals(
                lambda: chance.choice(kinds)(chance.choice(clips)),
                options.rate,
                options.seconds / 10,
            )
            await asyncio.sleep(0.5)
            print(
                f"{tenth * options.seconds / 600:4.1f} min: {running.megabytes():.0f} MB, "
                f"{running.count('fd')} files, {running.count('task')} threads, "
                f"{open_calls(port)} open calls",
                flush=True,
            )
    print(tally.counts())


async def warm_up(running: Server, clips: list[bytes]) -> None:
    """Every clip once, four at a time."""

    async def caller(share: list[bytes]) -> None:
        for clip in share:
            await recognise(running.stub, clip, Tally())

    await asyncio.gather(*(caller(clips[first::4]) for first in range(4)))


def open_calls(metrics_port: int) -> int:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{metrics_port}/metrics", timeout=30) as page:
        return int(re.findall(r"\nsonorant_open_calls (\d+)", page.read().decode())[0])


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        return reserved.getsockname()[1]


def main() -> None:
    scenarios = {each.__name__: each for each in (streams, overhead, overload, restarts, soak)}
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to the server.")
    parser.add_argument("scenario", choices=scenarios)
    parser.add_argument("--manifest", default=Path("../shared/data/librispeech/dev.tsv"))
    parser.add_argument("--seconds", type=float, help="default: 60, and 1200 for the soak")
    parser.add_argument("--streams", type=int, default=50)
    parser.add_argument("--rate", type=float, default=3, help="the soak's calls a second")
    options, flags = parser.parse_known_args()
    options.flags = flags
    options.seconds = options.seconds or (1200 if options.scenario == "soak" else 60)
    size = CLIP_SECONDS * BYTES_A_SECOND
    recordings = (each.read(rate=RATE).samples for each in read_corpus(options.manifest))
    clips = [(32767 * each.clip(-1, 1)).astype("<i2").tobytes()[:size] for each in recordings]
    asyncio.run(scenarios[options.scenario]([c for c in clips if len(c) == size], options))


if __name__ == "__main__":
    main()
