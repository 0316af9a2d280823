"""The speed of voice commands, beside plain DTW: `python -m benchmarks.commands`."""

import argparse
import time
from pathlib import Path

import numpy as np
from dtaidistance import dtw_ndim

from benchmarks._race import race
from sonorant.audio import Audio
from sonorant.commands import CommandRecognizer, CommandSpotter, enroll
from sonorant.corpus import read_corpus
from sonorant.features import Analysis, FrontEnd

TEMPLATES, SPOTTED, QUERIES = 1000, 10, 20
CHUNK_SECONDS = 0.1


def vocabulary(digits: list[Audio], words: int) -> list[Audio]:
    """Commands of so many digits each, drawn at random. Only their length matters here."""
    drawn = np.random.default_rng(0).integers(0, len(digits), (TEMPLATES, words))
    return [
        Audio(np.concatenate([digits[k].samples for k in own]), digits[0].rate) for own in drawn
    ]


def answering(digits: list[Audio]) -> None:
    commands = vocabulary(digits, 1)[: TEMPLATES // 2] + vocabulary(digits, 2)[TEMPLATES // 2 :]
    start = time.process_time()
    model = enroll({str(number): [audio] for number, audio in enumerate(commands)})
    enrolment, recognizer = time.process_time() - start, CommandRecognizer(model)
    queries = commands[:: TEMPLATES // QUERIES]
    front_end = FrontEnd(Analysis(rate=commands[0].rate, bands=20))
    frames = [front_end.compute(audio).astype(np.float64) for audio in commands]

    typical = sorted(queries, key=lambda audio: audio.duration)[QUERIES // 2]

    def plain() -> None:
        query = front_end.compute(typical).astype(np.float64)
        min(dtw_ndim.distance_fast(query, template) for template in frames)

    times = race({"own": lambda: list(map(recognizer.transcribe, queries)), "peer": plain}, 3)
    print(
        f"{TEMPLATES} templates of {np.mean([audio.duration for audio in commands]):.2f} s: "
        f"an answer in {times['own'][0] / len(queries) * 1e3:.1f} ms, features included; "
        f"MFCC with dtaidistance {times['peer'][0] * 1e3:.0f} ms; enrolled in {enrolment:.0f} s"
    )


def spotting(digits: list[Audio], speech: Audio) -> None:
    commands = vocabulary(digits, 2)[:SPOTTED]
    spotter = CommandSpotter(enroll({str(k): [audio] for k, audio in enumerate(commands)}))
    size = round(CHUNK_SECONDS * speech.rate)

    def listen() -> None:
        stream = spotter.stream(speech.rate)
        for start in range(0, len(speech.samples), size):
            stream.accept(speech.samples[start : start + size])
        stream.finish()

    seconds = race({"own": listen}, 3)["own"][0]
    share = seconds / speech.duration
    print(f"spotting {SPOTTED} commands in chunks of {CHUNK_SECONDS} s: {share:.2%} of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    options = parser.parse_args()
    digits = [each.read() for each in read_corpus(options.data / "fsdd/all.tsv")]
    sentences = [
        each.read(rate=16000) for each in read_corpus(options.data / "librispeech/dev.tsv")[:8]
    ]
    spotting(digits, Audio(np.concatenate([audio.samples for audio in sentences]), 16000))
    answering(digits)


if __name__ == "__main__":
    main()
