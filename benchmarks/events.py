"""The bundled event detector, on one core: `python -m benchmarks.events`.

Its accuracy on the TIMIT sample and on Debian's `festvox-ru`, its speed, delay and memory.
"""

import argparse
import tracemalloc
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks._events import Labelled, scores, timit
from benchmarks._race import race
from recipes import _festvox
from sonorant.audio import Audio
from sonorant.corpus import read_corpus
from sonorant.events import ClassSet, EventDetector
from sonorant.results import Span
from sonorant.training._events.closures import split_closures
from sonorant.training._events.examples import covering

# The voice's own symbols, by their nearest in TIMIT. A doubled letter is soft or stressed.
RUSSIAN = {
    "pau": "pau",
    "t": "p pp b bb t tt d dd k kk g gg",
    "ch": "c ch",
    "s": "f ff v vv s ss z zz sh sch zh h hh",
    "aa": "a aa ae ay e ee i ii oo u ur uu y yy j l ll m mm n nn r rr",
}
RUSSIAN_SENTENCES = 60


def report(name: str, detector: EventDetector, sentences: Sequence[Labelled]) -> None:
    found = [detector.detect(each.audio).events for each in sentences]
    phones = [each.phones for each in sentences]
    print(f"{name:34}", *(scores(phones, found, "events", m) for m in ("htk", "aat")), sep=" | ")


def russian(detector: EventDetector) -> None:
    """The voice's labels give a stop one span, so one side must follow the other's convention."""
    folds = {phone: like for like, phones in RUSSIAN.items() for phone in phones.split()}
    sentences = []
    for each in read_corpus(_festvox.VOICE)[:RUSSIAN_SENTENCES]:
        phones = [Span(folds[span.label], span.start, span.end) for span in _festvox.phones(each)]
        audio = each.read()
        sentences.append(Labelled(audio, covering(phones, audio.duration), False))
    with_closures = EventDetector(detector.model, classes=joined_classes(detector.model.phones))
    found = [with_closures.detect(each.audio).events for each in sentences]
    phones = [each.phones for each in sentences]
    results = (scores(phones, found, "events", method) for method in ("htk", "aat"))
    print(f"{'Russian, closures joined to stops':34}", *results, sep=" | ")
    events = ClassSet.load("events")
    divided = [s._replace(phones=split_closures(s.audio, s.phones, events)) for s in sentences]
    report("Russian, labels split by rule", detector, divided)


def joined_classes(phones: Sequence[str]) -> dict[str, str]:
    events = ClassSet.load("events")
    return {p: "stop" if p.endswith("cl") else str(events.get(p)) for p in phones}


def syllables(detector: EventDetector, sentences: Sequence[Labelled]) -> None:
    nuclei = ClassSet.load("nuclei")
    said = np.array([sum(nuclei.get(p.label) == "nucleus" for p in s.phones) for s in sentences])
    heard = np.array([detector.detect(each.audio).summary.syllables for each in sentences])
    error = np.mean(np.abs(heard - said) / said)
    print(f"Syllables: {heard.sum()} heard of {said.sum()}; a sentence's count is {error:.1%} off")


def streamed(detector: EventDetector, audio: Audio, seconds: float) -> list[float]:
    """How long after its end each event came."""
    stream, delays = detector.stream(audio.rate), []
    for start, end in pairwise(range(0, len(audio.samples), round(seconds * audio.rate))):
        update = stream.accept(audio.samples[start:end])
        delays += [update.consumed - event.end for event in update.events]
    return delays


def growth(detector: EventDetector, audio: Audio, rounds: int) -> float:
    """The kilobytes that a stream holds after so many more rounds than after the first."""
    stream = detector.stream(audio.rate)
    tracemalloc.start()
    held = []
    for _ in range(rounds + 1):
        stream.accept(audio.samples)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return (held[-1] - held[0]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="events")
    options = parser.parse_args()
    detector, sample = EventDetector(options.model), timit(options.data)
    test = [each for each in sample if not each.development]
    print("Correctness, accuracy and boundaries within 20 ms, by HTK's costs and by AAT")
    report("TIMIT, development four", detector, [each for each in sample if each.development])
    report("TIMIT, other four", detector, test)
    report("TIMIT, all eight", detector, sample)
    report(
        "Other four, at 8 kHz", detector, [s._replace(audio=s.audio.resampled(8000)) for s in test]
    )
    if _festvox.VOICE.is_dir():
        russian(detector)
    syllables(detector, test)

    audio = Audio(np.concatenate([each.audio.samples for each in test]), 16000)
    runners = {
        "whole sentences": lambda: [detector.detect(each.audio) for each in test],
        "one long recording": lambda: detector.detect(audio),
        "a stream of 100 ms chunks": lambda: streamed(detector, audio, 0.1),
    }
    for name, (seconds, _) in race(runners, rounds=5).items():
        print(f"Speed, {name}: {audio.duration / seconds:.0f} × real time")
    for rate in (8000, 16000, 48000):
        delays = streamed(detector, Audio(audio.samples[:320_000], 16000).resampled(rate), 0.01)
        print(f"Delay at {rate} Hz, in 10 ms chunks: at most {1000 * max(delays):.0f} ms")
    rounds = round(1800 / audio.duration)
    print(f"Arrays held after half an hour more: {growth(detector, audio, rounds):+.0f} kB")


if __name__ == "__main__":
    main()
