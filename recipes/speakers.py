"""Rebuilds the speaker model: `python -m recipes.speakers -o FOLDER`."""

import argparse
import multiprocessing
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from recipes._speaker_examples import Examples, Speech
from recipes._speaker_voices import RATE, training_voices, without_pauses
from sonorant._runtime.cpus import thread_count
from sonorant.audio import read_audio
from sonorant.catalog.bundles import check_destination
from sonorant.corpus import Utterance
from sonorant.training._neural.noises import noise_bank
from sonorant.training._workers import prefetched

NOISES = ("coffee-shop", "city", "train", "rain")
# Examples cost more to make than to learn from, so a batch is drawn from the latest ones.
BATCH, NEW_PER_BATCH, KEPT = 128, 16, 32768
STEPS = 12000
# For so many steps the examples are made beforehand.
_AHEAD = 64

_examples: Examples


def speech_of(said: list[Utterance]) -> Speech:
    parts = [without_pauses(utterance.read(rate=RATE).samples) for utterance in said]
    return Speech(np.concatenate([part * (0.05 / part.std()) for part in parts if len(part)]))


def _start_worker(examples: Examples) -> None:
    global _examples
    _examples = examples
    threadpool_limits(1)


def _draw(seed: int) -> tuple[np.ndarray, ...]:
    return _examples.draw(seed, NEW_PER_BATCH)


def batches(fresh: Iterable[tuple[np.ndarray, ...]]) -> Iterator[tuple[np.ndarray, ...]]:
    random, kept = np.random.default_rng(0), []
    for step, new in enumerate(fresh):
        kept = kept or [np.empty((KEPT, *each.shape[1:]), each.dtype) for each in new]
        for store, each in zip(kept, new, strict=True):
            store[step * NEW_PER_BATCH % KEPT :][:NEW_PER_BATCH] = each
        chosen = random.integers(min((step + 1) * NEW_PER_BATCH, KEPT), size=BATCH)
        yield tuple(store[chosen] for store in kept)


def trained(data: Path, steps: int) -> bytes:
    from recipes._speaker_network import train

    speakers = [speech_of(said) for said in training_voices(data).values()]
    print(f"{len(speakers)} speakers, {sum(len(s.signal) for s in speakers) / RATE / 60:.0f} min")
    recorded = [read_audio(data / f"noise/{name}.flac", rate=RATE) for name in NOISES]
    examples = Examples(speakers, noise_bank(recorded, speakers, RATE, np.random.default_rng(0)))
    # The workers are forked before JAX starts its threads.
    workers = max(thread_count(None) - 1, 1)
    with multiprocessing.get_context("fork").Pool(workers, _start_worker, [examples]) as pool:
        coming = prefetched((pool.apply_async(_draw, [seed]) for seed in range(steps)), _AHEAD)
        return train(batches(each.get() for each in coming), steps, examples.voices)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--network", type=Path, help="keep the network here, or take it from here")
    parser.add_argument("-o", "--output", type=Path, help="without it, only train the network")
    options = parser.parse_args()
    if options.output:
        check_destination(options.output)
    elif not options.network:
        parser.error("give --output, --network or both")
    if options.network and options.network.exists():
        network = options.network.read_bytes()
    else:
        network = trained(options.data, options.steps)
        if options.network:
            options.network.write_bytes(network)
    if options.output:
        from recipes._speaker_calibration import write_model

        write_model(network, options.data, options.output)


if __name__ == "__main__":
    main()
