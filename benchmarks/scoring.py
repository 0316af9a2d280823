"""Edit alignment beside RapidFuzz and jiwer, on one core: `python -m benchmarks.scoring`.

References are sentences of the English novels. Hypotheses are the same with a fifth of the words
substituted, deleted or followed by an insertion.
"""

import argparse
import lzma
import multiprocessing
import random
import re
import resource
import time
from itertools import accumulate, islice
from pathlib import Path

from benchmarks._race import race
from sonorant.results import Span
from sonorant.scoring import align, align_many, word_error_rate

PAIRS = 30_000
LONG_WORDS = 200_000
TRACK_SECONDS = 10 * 3600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    with lzma.open(parser.parse_args().data / "text/en/novels.txt.xz", "rt") as novels:
        sentences = re.split(r"[.!?]", novels.read(5_000_000).lower())
    found = (re.findall(r"[a-z']+", sentence) for sentence in sentences)
    references = [" ".join(words) for words in islice(filter(None, found), PAIRS)]
    words = " ".join(references).split()
    rng = random.Random(0)
    hypotheses = [" ".join(_garbled(text.split(), words, rng)) for text in references]
    _sentences(references, hypotheses, len(words))

    long = " ".join(words[:LONG_WORDS])
    garbled = " ".join(_garbled(words[:LONG_WORDS], words, rng))
    print("One long pair: CPU time, and the peak memory of a fresh process, inputs included")
    for name, pair, method in [
        (f"{LONG_WORDS:,} words", (long, garbled), "levenshtein"),
        (f"{LONG_WORDS:,} words", (long, garbled), "sclite"),
        ("ten hours of phones", None, "aat"),
        ("ten hours of phones", None, "aat-confusion"),
        ("ten hours of phones", None, "htk"),
    ]:
        # Forked from a small server, since a child starts with its parent's peak.
        with multiprocessing.get_context("forkserver").Pool(1) as pool:
            print(f"  {name:24} {method:14} {pool.apply(_long, (pair, method))}")


def _sentences(references: list[str], hypotheses: list[str], words: int) -> None:
    import jiwer
    from rapidfuzz.distance import Levenshtein

    def by_rapidfuzz() -> int:
        pairs = zip(references, hypotheses, strict=True)
        return sum(len(Levenshtein.editops(r.split(), h.split())) for r, h in pairs)

    def by_jiwer() -> int:
        output = jiwer.process_words(references, hypotheses)
        return output.substitutions + output.deletions + output.insertions

    results = race({"jiwer": by_jiwer}, rounds=2) | race(
        {
            "RapidFuzz": by_rapidfuzz,
            "Sonorant, align_many": lambda: (
                align_many(references, hypotheses, threads=1).counts.errors
            ),
            "Sonorant, word_error_rate": lambda: round(
                word_error_rate(references, hypotheses, threads=1) * words
            ),
        },
        rounds=10,
    )
    (errors,) = {errors for _, errors in results.values()}
    print(f"{len(references):,} pairs, {words:,} reference words; all find {errors:,} errors")
    for name, (seconds, _) in results.items():
        ratios = (f"{results[peer][0] / seconds:5.1f} x {peer}" for peer in ("RapidFuzz", "jiwer"))
        print(f"  {name:26} {words / seconds / 1e6:5.1f} M words/s ", *ratios)


def _garbled(words: list[str], vocabulary: list[str], rng: random.Random) -> list[str]:
    garbled = []
    for word in words:
        chance, other = rng.random(), rng.choice(vocabulary)
        if chance >= 0.03:
            garbled += [other] if chance < 0.17 else [word, other] if chance < 0.2 else [word]
    return garbled


def _tracks() -> tuple[list[Span], list[Span]]:
    """Phones of 90 ms on average; the hypothesis has a fifth wrong and is up to 15 ms off."""
    rng, phones = random.Random(0), [f"p{k}" for k in range(40)]
    times = list(accumulate(rng.uniform(0.04, 0.14) for _ in range(round(TRACK_SECONDS / 0.09))))
    reference = list(map(Span, rng.choices(phones, k=len(times)), times, times[1:]))
    kept = [span for span in reference if rng.random() > 0.03]
    labels = (span.label if rng.random() > 0.17 else rng.choice(phones) for span in kept)
    times = [span.start + rng.uniform(-0.015, 0.015) for span in kept]
    return reference, list(map(Span, labels, times, times[1:]))


def _long(pair: tuple[str, str] | None, method: str) -> str:
    reference, hypothesis = pair or _tracks()
    start = time.process_time()
    rate = align(reference, hypothesis, method=method).counts.error_rate
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return f"{seconds:5.2f} s {peak:4.0f} MB  ({rate:.1%} errors)"


if __name__ == "__main__":
    main()
