"""The front ends and the small hybrid, clean and in noise: `python -m recipes.front_ends`."""

import argparse
import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from recipes._digits import MFCC, RATE, SNRS, Fold, Hybrids, Texts, folds
from sonorant.acoustic import SpeechModel
from sonorant.features import Analysis
from sonorant.scoring import Report, bootstrap_test, score
from sonorant.training._checkpoints import open_checkpoints
from sonorant.training._progress import Reporter
from sonorant.training._run import Run, start_workers


def named(name: str, **changes: float) -> Analysis:
    return replace(Analysis.named(name, rate=RATE), **changes)


BASELINE, GAUSSIAN_BASELINE = "fixed 24 ms", "Gaussians, mfcc"
FIXED = named("mfcc", frame_length=0.024)
ADAPTIVE = "intensity-blend", "voicing-switch", "two-pass-vowels", "two-pass-voicing"
WAVELETS = "wavelet-morlet", "wavelet-db4", "wavelet-haar", "packets-db4", "packets-haar"
FRONT_ENDS = {
    BASELINE: FIXED,
    "fixed 16 ms": named("mfcc", frame_length=0.016),
    "fixed 32 ms": named("mfcc", frame_length=0.032),
    **{name: named(name) for name in ADAPTIVE},
    "intensity-blend, gain 5": named("intensity-blend", change_gain=5),
    **{name: named(name) for name in WAVELETS},
}
# The baseline's network, with a part of its search changed.
SEARCHES = {
    "no duration limits": {"short": 0, "long": 0},
    "no garbage": {"garbage_rank": 0},
    "garbage free of charge": {"garbage": 0},
}
GAUSSIANS = {
    GAUSSIAN_BASELINE: MFCC,
    **{f"Gaussians, {name}": named(name) for name in ADAPTIVE[:2]},
}
SYSTEMS = (*FRONT_ENDS, *SEARCHES, *GAUSSIANS)


def models(
    fold: Fold, systems: list[str], options: argparse.Namespace
) -> Iterator[tuple[str, int, SpeechModel]]:
    with start_workers(None) as workers, open_checkpoints(None, Reporter(None)) as checkpoints:
        hybrids = None
        for name in systems:
            for seed in range(options.seeds):
                if name in GAUSSIANS:
                    yield name, seed, fold.train(analysis=GAUSSIANS[name], seed=seed)
                    continue
                run = Run(workers, checkpoints, 0)
                hybrids = hybrids or Hybrids(fold, run, options.frames, options.epochs)
                analysis = FRONT_ENDS.get(name, FIXED)
                yield name, seed, hybrids.model(analysis, seed, **SEARCHES.get(name, {}))


def report(said: Texts, heard: list[Texts], snrs: tuple[float | None, ...]) -> Report:
    """All versions of an utterance, under all seeds, make one block for the bootstrap."""
    keys = {f"{s} {key}": (s, key) for s in range(len(heard)) for key in said if key[0] in snrs}
    return score(
        {name: said[key] for name, (_, key) in keys.items()},
        {name: heard[seed][key] for name, (seed, key) in keys.items()},
        speakers={name: key[1] for name, (_, key) in keys.items()},
    )


def row(said: Texts, own: list[Texts], baseline: list[Texts] | None) -> list[str]:
    def rate(snrs: tuple[float | None, ...], heard: list[Texts] = own) -> str:
        return f"{100 * report(said, heard, snrs).counts.error_rate:.1f}"

    def change(snrs: tuple[float | None, ...]) -> str:
        if baseline is None or baseline is own:
            return ""
        found = bootstrap_test(report(said, own, snrs), report(said, baseline, snrs), by="speaker")
        return f"{100 * found.difference:+.1f} ({100 * found.low:+.1f}, {100 * found.high:+.1f})"

    clean, noisy = SNRS[:1], SNRS[1:]
    seeds = sorted((rate(noisy, [texts]) for texts in own), key=float)
    missed = 100 - 100 * report(said, own, noisy).counts.correctness
    cells = [rate(clean), change(clean), *(rate((snr,)) for snr in noisy), rate(noisy)]
    return [*cells, change(noisy), f"{seeds[0]}–{seeds[-1]}", f"{missed:.1f}"]


def print_table(said: Texts, heard: dict[str, list[Texts]]) -> None:
    """`Missed` leaves out insertions, as the original's measure may have done."""
    print("| System | Clean | Change | 12 dB | 6 dB | 0 dB | In noise | Change | Seeds | Missed |")
    print("|---" * 10 + "|")
    for name, own in heard.items():
        baseline = heard.get(GAUSSIAN_BASELINE if name in GAUSSIANS else BASELINE)
        print(f"| {name} | {' | '.join(row(said, own, baseline))} |", flush=True)


def measure(corpus: str, options: argparse.Namespace, work: Path) -> None:
    """What each system heard is kept in `work`, so that a run can be broken off and taken up."""
    said: Texts = {}
    heard: dict[str, list[Texts]] = {n: [{} for _ in range(options.seeds)] for n in options.systems}
    (audio := work / "audio").mkdir(parents=True, exist_ok=True)
    every = folds(corpus, options.data, audio, development=options.dev)
    for number, fold in enumerate(islice(every, options.folds)):
        said |= fold.said()
        setup = corpus, "dev" if options.dev else "test", number, options.frames, options.epochs
        files = {
            name: [work / f"{(*setup, name, seed)}.json" for seed in range(options.seeds)]
            for name in options.systems
        }
        missing = [name for name in files if not all(file.exists() for file in files[name])]
        for name, seed, model in models(fold, missing, options):
            files[name][seed].write_text(json.dumps(list(fold.heard_by(model).values())))
        for name in files:
            for texts, file in zip(heard[name], files[name], strict=True):
                texts.update(zip(fold.said(), json.loads(file.read_text()), strict=True))
    words = sum(len(text.split()) for text in said.values()) // len(SNRS)
    print(f"\n{corpus}, {words} words: % word errors, and changes with their 95 % intervals\n")
    print_table(said, heard)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--corpora", nargs="+", choices=["an4", "fsdd"], default=["an4", "fsdd"])
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS, metavar="NAME")
    parser.add_argument("--dev", action="store_true", help="measure on the development sets")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--folds", type=int, help="hold out only the first speakers of FSDD")
    parser.add_argument("--frames", type=int, default=200, help="drawn from each category")
    parser.add_argument("--epochs", type=int, default=8)
    parser.add_argument("--work", type=Path, help="keep results here, and resume from them")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for corpus in options.corpora:
            measure(corpus, options, options.work or Path(temporary))


if __name__ == "__main__":
    main()
