"""How soon the server is ready, how much memory it holds, and what gRPC adds to a call.

PocketSphinx, which has no server, is started and made to recognise the same clip for comparison.
Memory is read from /proc, so this runs on Linux.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sonorant.audio import read_audio
from sonorant.client import Client
from sonorant.recognition import Recognizer

CLIP = Path(__file__).resolve().parent.parent / "examples" / "clip.wav"
SONORANT = [sys.executable, "-m", "sonorant"]
# Without the name, a server would take Whisper if its user has pulled it.
SERVE = [*SONORANT, "serve", "--port=0", "--model=en"]
POCKETSPHINX = """
import sys, wave
from pocketsphinx import Decoder
decoder = Decoder(loglevel="FATAL")
print("ready", flush=True)
sys.stdin.readline()
decoder.start_utt()
decoder.process_raw(wave.open(sys.argv[1]).readframes(10**6), full_utt=True)
decoder.end_utt()
print("done", flush=True)
sys.stdin.readline()
"""


@contextmanager
def started(command: list[str]) -> Iterator[tuple[subprocess.Popen[str], str, float]]:
    """The process, the first line that it prints, and the seconds that took."""
    start = time.perf_counter()
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet, text=True) as process:
        try:
            line = process.stdout.readline()
            if not line:
                sys.exit(f"{command[:4]} did not start; is the `bench` extra installed?")
            yield process, line, time.perf_counter() - start
        finally:
            process.kill()


def peak_megabytes(process: subprocess.Popen[str]) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def start_server() -> tuple[float, float]:
    with started(SERVE) as (process, line, ready):
        with Client(line.split()[-1]) as client:
            client.recognizer.transcribe(CLIP)
            client.recognizer.align(CLIP, CLIP.with_suffix(".txt").read_text())
        return ready, peak_megabytes(process)


def start_pocketsphinx() -> tuple[float, float]:
    with started([sys.executable, "-c", POCKETSPHINX, str(CLIP)]) as (process, _, ready):
        print(file=process.stdin, flush=True)
        process.stdout.readline()
        return ready, peak_megabytes(process)


def call_times(repeats: int) -> tuple[float, float]:
    """The fastest recognition of the clip in this process, and through a server."""
    recognizer, data = Recognizer(), CLIP.read_bytes()
    with started(SERVE) as (_, line, _), Client(line.split()[-1]) as c:
        pairs = [
            (
                seconds(lambda: recognizer.transcribe(read_audio(data))),
                seconds(lambda: c.recognizer.transcribe(data)),
            )
            for _ in range(repeats)
        ]
    local, remote = zip(*pairs, strict=True)
    return min(local), min(remote)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats

    runs = [(start_server(), start_pocketsphinx()) for _ in range(repeats)]
    for name, results in zip(
        ("sonorant serve", "PocketSphinx"), zip(*runs, strict=True), strict=True
    ):
        ready, memory = map(statistics.median, zip(*results, strict=True))
        print(f"{name:<16} ready in {ready:.2f} s, peak memory {memory:.0f} MB")

    def show_help() -> None:
        subprocess.run([*SONORANT, "--help"], stdout=subprocess.DEVNULL, check=True)

    print(f"sonorant --help  {statistics.median(seconds(show_help) for _ in range(repeats)):.2f} s")
    local, remote = call_times(4 * repeats)
    print(
        f"the example clip {local * 1000:.1f} ms in-process, {remote * 1000:.1f} ms over gRPC "
        f"({remote / local - 1:+.1%})"
    )


if __name__ == "__main__":
    main()
