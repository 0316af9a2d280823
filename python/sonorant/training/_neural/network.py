"""Trains a network on the Gaussians' alignments, or fine-tunes one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.fft import idct

from sonorant.acoustic.scorers import Network
from sonorant.audio import Audio
from sonorant.features import FrontEnd
from sonorant.hmm import SILENCE, STATES_PER_PHONE, Floats
from sonorant.training._checkpoints import key_of
from sonorant.training._examples import prior_mean, spread
from sonorant.training._neural import biphones, layers
from sonorant.training._neural.augmenter import Augmenter
from sonorant.training._neural.export import delay, export, weights_of
from sonorant.training._neural.layers import BANDS, Shape
from sonorant.training._neural.noises import noise_bank
from sonorant.training._neural.schedule import Schedule
from sonorant.training._neural.speech import Recording, recordings
from sonorant.training._neural.trainer import MmiTrainer
from sonorant.training._run import Bootstrap, Run

# The network for a corpus of up to so many hours.
_SHAPES = (
    (0.2, Shape(filters=16, width=64, inner=128, blocks=3)),
    (2.0, Shape(filters=24, width=128, inner=256, blocks=5)),
    (30.0, Shape(filters=32, width=192, inner=512, blocks=7)),
    (np.inf, Shape(filters=48, width=320, inner=960, blocks=10)),
)
# Brings log energies to a spread of about 1.
_INPUT_SCALE = 0.3
_SAMPLED_RECORDINGS = 200
_TUNING_EPOCHS, _TUNING_RATE = 10, 0.1


def train_network(bootstrap: Bootstrap, run: Run) -> Network:
    run.checkpoints.reporter.begin("network", 0.3)
    speech, random = recordings(bootstrap, run), np.random.default_rng(run.seed)
    sample = spread(speech, _SAMPLED_RECORDINGS / len(speech))
    front_end = _front_end(bootstrap.examples[0].front_end, sample)
    rate, padding = front_end.analysis.rate, _silence(front_end, sample)
    hours = sum(each.length for each in speech) / rate / 3600

    units = (SILENCE, *bootstrap.acoustics.hmms.phones)
    counts = biphones.count_trigrams((each.labels.phones()[0] for each in speech), len(units))
    hmms, phone_model = biphones.tied_biphones(units, counts), biphones.phone_model(counts)
    shape = next(shape for most, shape in _SHAPES if hours <= most)
    weights = layers.initial(shape, hmms.native.states, len(units) * STATES_PER_PHONE, random)
    epochs = bootstrap.sizes.epochs or int(np.clip(40 / hours**0.4, 5, 80))
    size = sum(each.size for each in weights.values())
    run.checkpoints.reporter.say(f"{size:,} weights, {hmms.native.states} states, {epochs} epochs")

    noises = noise_bank(bootstrap.augmentation.noises, speech, rate, random)
    schedule = Schedule(speech, Augmenter(front_end, noises, padding), epochs)
    trainer = MmiTrainer.of(biphones.state_table(hmms), phone_model)
    weights = schedule.train(trainer, weights, key_of(bootstrap.key, shape, epochs), run)
    return Network(front_end, hmms, export(weights), delay(weights), padding, phone_model)


def tune_network(network: Network, bootstrap: Bootstrap, run: Run) -> Network:
    """Fine-tune on new speech, at a low learning rate."""
    speech, random = recordings(bootstrap, run), np.random.default_rng(run.seed)
    noises = noise_bank((), speech, network.sample_rate, random)
    augmenter = Augmenter(network.front_end, noises, network.padding)
    schedule = Schedule(speech, augmenter, _TUNING_EPOCHS, _TUNING_RATE)
    trainer = MmiTrainer.of(biphones.state_table(network.hmms), network.phone_model)
    weights = schedule.train(trainer, weights_of(network.graph), bootstrap.key, run)
    return replace(network, graph=export(weights))


def _front_end(gaussians: FrontEnd, sample: Sequence[Recording]) -> FrontEnd:
    """Log band energies. They are normalised as cepstra, whose first value is the level."""
    kind = "mfcc" if gaussians.analysis.kind == "lpc-cepstra" else gaussians.analysis.kind
    analysis = replace(
        gaussians.analysis, kind=kind, bands=BANDS, coefficients=BANDS, lifter=0.0, energy=False
    )
    assert gaussians.normalization is not None
    plain = FrontEnd(analysis)
    cepstra = (plain.compute(Audio(each.samples(), analysis.rate)) for each in sample)
    normalization = prior_mean(analysis, gaussians.normalization, cepstra)
    bands = idct(np.eye(BANDS), norm="ortho", axis=0)
    return FrontEnd(analysis, normalization, bands * _INPUT_SCALE)


def _silence(front_end: FrontEnd, sample: Sequence[Recording]) -> Floats:
    """A typical frame from the quietest tenth of each recording."""
    frames = []
    for recording in sample:
        rows = front_end.compute(Audio(recording.samples(), front_end.analysis.rate))
        levels = rows.mean(axis=1)
        frames.append(rows[levels <= np.quantile(levels, 0.1)].mean(axis=0))
    return np.median(frames, axis=0).astype(np.float32)
