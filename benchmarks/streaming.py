"""How soon a server's last result follows the end of a stream: `python -m benchmarks.streaming`."""

import argparse
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.server import SERVE, started
from sonorant.audio import RawFormat
from sonorant.client import Client
from sonorant.corpus import read_corpus
from sonorant.results import Transcript
from sonorant.scoring import word_error_rate

RATE, CHUNK = 16000, 0.1
# Only the end of each recording is sent in real time, which is long enough to clear any backlog.
PACED_CHUNKS = 20


def microphone(samples: np.ndarray, ends: list[float]) -> Iterator[bytes]:
    size = round(RATE * CHUNK)
    for start in range(0, len(samples), size):
        if len(samples) - start <= PACED_CHUNKS * size:
            time.sleep(CHUNK)
        yield samples[start : start + size].astype("<f4").tobytes()
    ends.append(time.perf_counter())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifest", nargs="?", default=Path("../shared/data/librispeech/test.tsv"))
    parser.add_argument("--every", type=int, default=10, help="take every so-manieth recording")
    options = parser.parse_args()
    utterances = read_corpus(options.manifest)[:: options.every]
    raw, ends, waits, streamed, unary = RawFormat("f32le", RATE), [], [], [], []
    with started(SERVE) as (_, line, _), Client(line.split()[-1]) as c:
        for utterance in utterances:
            chunks = microphone(utterance.read(rate=RATE).samples, ends)
            segments = list(c.recognizer.stream(chunks, raw=raw))
            waits.append(1000 * (time.perf_counter() - ends[-1]))
            streamed.append(Transcript.from_segments(segments).text)
            unary.append(c.recognizer.transcribe(utterance.audio).text)
    print(f"last result after {statistics.median(waits):.0f} ms, at worst {max(waits):.0f} ms")
    references = [(utterance.text or "").lower() for utterance in utterances]
    for name, texts in (("streamed", streamed), ("unary", unary)):
        print(f"{name:9} {word_error_rate(references, texts):.1%} word errors")


if __name__ == "__main__":
    main()
