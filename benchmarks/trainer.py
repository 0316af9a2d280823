"""How much a training job slows recognition on the same server, by the job's priority."""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.server import CLIP, SERVE, seconds, started
from sonorant.client import Client
from sonorant.jobs import AcousticTask


def latency(client: Client) -> float:
    return seconds(lambda: client.recognizer.transcribe(CLIP))


def measure(niceness: int, manifest: Path, calls: int) -> tuple[list[float], list[float]]:
    """The seconds of each call, without a job and beside one that uses every core."""
    store = manifest.with_name(f"store-{niceness}")
    command = [*SERVE, f"--store={store}", f"--job-niceness={niceness}"]
    with started(command) as (_, line, _), Client(line.split()[-1]) as client:
        alone = [latency(client) for _ in range(calls + 1)][1:]
        job = client.trainer.start("model", AcousticTask(corpus=manifest, channels=4))
        while client.trainer.get_job(job.id).state == "queued":
            time.sleep(0.1)
        time.sleep(2)
        beside = [latency(client) for _ in range(calls)]
        if (state := client.trainer.cancel(job.id).state) != "cancelled":
            raise SystemExit(f"the job {state} before the last call")
    return alone, beside


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=15)
    calls = parser.parse_args().calls
    row = {"audio": str(CLIP), "text": CLIP.with_suffix(".txt").read_text()}
    with tempfile.TemporaryDirectory() as folder:
        manifest = Path(folder, "corpus.jsonl")
        manifest.write_text("\n".join(json.dumps({"id": str(n), **row}) for n in range(2000)))
        print("Recognising the example clip, in ms: median (slowest)")
        for niceness in (19, 0):
            alone, beside = (
                f"{statistics.median(times) * 1e3:.0f} ({max(times) * 1e3:.0f})"
                for times in measure(niceness, manifest, calls)
            )
            print(f"--job-niceness {niceness:2}: {alone} alone, {beside} beside a job")


if __name__ == "__main__":
    main()
