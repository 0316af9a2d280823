"""Adapts a model to a speaker or a room: a feature transform (fMLLR), then MAP means."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np

from sonorant._runtime.cpus import thread_count
from sonorant._runtime.extras import require
from sonorant.acoustic import SpeechModel
from sonorant.acoustic.scorers import Gaussians, Network
from sonorant.corpus import Utterance
from sonorant.corpus.pronounced import PronouncedCorpus
from sonorant.errors import InputError
from sonorant.training._augmentation import Augmentation
from sonorant.training._checkpoints import open_checkpoints
from sonorant.training._estimation import Sums
from sonorant.training._examples import Example, frames_in, prepare
from sonorant.training._passes import Aligned, GmmHmm, align, fixed_totals, nearest
from sonorant.training._progress import Progress, Reporter
from sonorant.training._quality import error_rates, hold_out
from sonorant.training._run import Bootstrap, Run, Sizes, start_workers
from sonorant.training._training_set import TrainingSet
from sonorant.training._transforms import SHARD
from sonorant.training._workers import Workers

_FEWEST_SECONDS = 15.0
_ROUNDS = 3
_ROW_ROUNDS = 10
# A Gaussian's old mean counts as this many frames.
_PRIOR_FRAMES = 10.0
_HELD_OUT = 0.1


def adapt(
    model: str | os.PathLike[str] | SpeechModel,
    corpus: str | os.PathLike[str] | Iterable[Utterance],
    *,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> SpeechModel:
    """A copy of `model` that suits the speaker, room and microphone of a few transcribed minutes.

    It is worse than `model` on other speech. From 20 utterances on, a tenth are held out, and the
    card gives their error rates before and after. A network is trained on, which needs the `train`
    extra.
    """
    model, reporter = SpeechModel.of(model), Reporter(progress)
    gaussians = model.gaussians
    if gaussians is None or gaussians.front_end.transform is None:
        raise InputError("this model has no Gaussians on a feature transform to adapt")
    if model.network is not None:
        if not isinstance(model.network, Network):
            raise InputError("this kind of network cannot be adapted; train it on all the speech")
        require("train", "adapting a model that has a network")
    training_set = TrainingSet(corpus, lambda: model, None, reporter, threads)
    reporter.begin("features", 0.0)
    texts = PronouncedCorpus.by(model.pronouncer, training_set.utterances)
    training_set.skip(texts.skipped)
    front_end = replace(gaussians.front_end, transform=None)
    acoustics = GmmHmm(gaussians.front_end.transform, gaussians.hmms, gaussians.mixtures)

    with start_workers(threads) as workers, open_checkpoints(None, reporter) as checkpoints:
        examples = prepare(texts.items, front_end, Augmentation(), 0, workers, checkpoints)
        training_set.skip(examples.skipped)
        training, held = hold_out(examples.items, _HELD_OUT)
        run = Run(workers, checkpoints, 0)
        acoustics, aligned = _adapted(acoustics, training, run)
        fitting = training_set.fitting(training, {item.example.id for item in aligned})
        network = model.network
        if isinstance(network, Network):
            from sonorant.training._neural.network import tune_network

            bootstrap = Bootstrap(acoustics, training, Augmentation(), Sizes(), examples.key)
            network = tune_network(network, bootstrap, run)

    front_end = replace(front_end, transform=acoustics.transform)
    gaussians = Gaussians(
        front_end, acoustics.hmms, acoustics.mixtures.compact(), gaussians.sentence_leniency
    )
    adapted = replace(model, gaussians=gaussians, network=network)
    quality: dict[str, Any] = {}
    if held:
        reporter.begin("quality", 0.9)
        before, quality = (error_rates(m, held, thread_count(threads)) for m in (model, adapted))
        quality["word_error_rate_before"] = before["word_error_rate"]
        reporter.say(
            f"held-out word errors went from {before['word_error_rate']:.1%} "
            f"to {quality['word_error_rate']:.1%}"
        )
    seconds = front_end.analysis.seconds(frames_in(fitting))
    report = {
        "utterances": len(fitting),
        "seconds": round(seconds, 1),
        "skipped": training_set.skipped,
    }
    return replace(adapted, card={**model.card, "adaptation": report, "quality": quality})


def _adapted(
    acoustics: GmmHmm, examples: Sequence[Example], run: Run
) -> tuple[GmmHmm, list[Aligned]]:
    """The adapted Gaussians, and the alignments that they come from."""
    reporter, analysis = run.checkpoints.reporter, examples[0].front_end.analysis
    for round_ in range(_ROUNDS):
        reporter.begin("adaptation", 0.1 + 0.2 * round_ / _ROUNDS)
        aligned = align(acoustics, examples, run.workers)
        seconds = analysis.seconds(frames_in([item.example for item in aligned]))
        if seconds < _FEWEST_SECONDS:
            raise InputError(
                f"adaptation needs {_FEWEST_SECONDS:.0f} s of speech that fits its transcript, "
                f"and this corpus has {seconds:.1f} s"
            )
        reporter.say(f"round {round_ + 1} of {_ROUNDS}, on {seconds:.0f} s of speech")
        acoustics = _transformed(acoustics, aligned, run.workers)
    return _with_moved_means(acoustics, aligned, run.workers), aligned


def _transformed(acoustics: GmmHmm, aligned: Sequence[Aligned], workers: Workers) -> GmmHmm:
    """The affine map of the features under which they are likeliest (Gales, 1998)."""
    size = len(acoustics.transform)

    def gather(shard: Sequence[Aligned]) -> Sums:
        """For each dimension, the weighted scatter of `[features, 1, its mean]`."""
        frames, means, precisions = nearest(acoustics, shard)
        columns = np.column_stack([frames, np.ones((len(frames), 2))])
        scatters = np.zeros((size, size + 2, size + 2))
        for row in range(size):
            columns[:, -1] = means[:, row]
            scatters[row] = (columns * precisions[:, row, None]).T @ columns
        return scatters

    count = frames_in([item.example for item in aligned])
    scatters = reduce(iadd, workers.map(gather, aligned, SHARD)) / count
    inverses = np.linalg.inv(scatters[:, :-1, :-1] + 1e-6 * np.eye(size + 1))
    affine = np.eye(size, size + 1)
    for _ in range(_ROW_ROUNDS):
        for row, (inverse, target) in enumerate(zip(inverses, scatters[:, :-1, -1], strict=True)):
            cofactors = np.append(np.linalg.inv(affine[:, :-1])[:, row], 0)
            a, b = cofactors @ inverse @ cofactors, cofactors @ inverse @ target
            # The root of a·step² + b·step = 1 that keeps the determinant's sign.
            step = (np.sqrt(b * b + 4 * a) - b) / (2 * a)
            affine[row] = inverse @ (step * cofactors + target)
    # The front end has no bias, so the means take it instead.
    mixtures = replace(acoustics.mixtures, means=acoustics.mixtures.means - affine[:, -1])
    transform = (affine[:, :-1] @ acoustics.transform).astype(np.float32)
    return replace(acoustics, transform=transform, mixtures=mixtures)


def _with_moved_means(acoustics: GmmHmm, aligned: Sequence[Aligned], workers: Workers) -> GmmHmm:
    sums, means = fixed_totals(acoustics, aligned, workers).sums, acoustics.mixtures.means
    moved = (sums[:, 1 : means.shape[1] + 1] + _PRIOR_FRAMES * means) / (
        sums[:, :1] + _PRIOR_FRAMES
    )
    return replace(acoustics, mixtures=replace(acoustics.mixtures, means=moved))
