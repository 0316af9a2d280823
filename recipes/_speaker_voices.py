"""Which voices train the speaker model, which tune its clustering, and which measure it."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from sonorant.corpus import Utterance, read_corpus

RATE = 16000
# The manifests, and how many speakers of each are held out for tuning.
_TRAINING = {"librispeech/train.tsv": 4, "speechocean/train.tsv": 12, "an4/train.tsv": 8}
# The readers of LibriSpeech have twenty times as much speech as the others, and give only these.
_READER_UTTERANCES = 24

Voices = dict[str, list[Utterance]]


def voices_of(manifest: Path) -> Voices:
    voices = defaultdict(list)
    for utterance in read_corpus(manifest):
        voices[f"{manifest.parent.name}-{utterance.speaker}"].append(utterance)
    return dict(sorted(voices.items()))


def _split(manifest: Path, held_out: int) -> tuple[Voices, Voices]:
    voices = voices_of(manifest)
    names = np.random.default_rng(0).permutation(list(voices)).tolist()
    return {n: voices[n] for n in names[held_out:]}, {n: voices[n] for n in names[:held_out]}


def training_voices(data: Path) -> Voices:
    voices: Voices = {}
    for manifest, held_out in _TRAINING.items():
        for name, said in _split(data / manifest, held_out)[0].items():
            spread = np.unique(np.linspace(0, len(said) - 1, _READER_UTTERANCES).astype(int))
            voices[name] = [said[k] for k in spread] if name.startswith("libri") else said
    return voices


def tuning_voices(data: Path) -> dict[str, Voices]:
    """By corpus."""
    found = {m.split("/")[0]: _split(data / m, count)[1] for m, count in _TRAINING.items()}
    found["librispeech"] |= voices_of(data / "librispeech/dev.tsv")
    return found


def without_pauses(samples: np.ndarray) -> np.ndarray:
    """The parts within 0.12 s of a sound that is no more than 25 dB under the loud ones."""
    hop = RATE // 100
    frames = samples[: len(samples) // hop * hop].reshape(-1, hop)
    power = frames.var(axis=1)
    loud = power > max(np.percentile(power, 95) / 10**2.5, 3 * np.percentile(power, 5))
    return frames[np.convolve(loud, np.ones(25))[12:-12] > 0].ravel()
