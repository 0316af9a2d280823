"""Rebuilds the bundled English model: `python -m recipes.en --output FOLDER`."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from recipes import _english, en_calibration
from sonorant._runtime.cpus import thread_count
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.audio import read_audio
from sonorant.catalog.bundles import check_destination
from sonorant.corpus import read_corpus
from sonorant.features import Normalization
from sonorant.recognition import Recognizer, calibrate
from sonorant.scoring import word_error_rate
from sonorant.training import Augmentation, train_acoustic

CORPORA = ("librispeech/train.tsv", "speechocean/train.tsv", "an4/train.tsv")
# The other noises, and the recorded room, are kept for testing.
NOISES = ("coffee-shop", "rain")
TESTS = ("test", "test-mp3")
LANGUAGE_MODEL_BYTES = 10_000_000
# Chosen on the development set, and on the prompts of Debian's asterisk-core-sounds-en.
DECODING = Decoding(beam=12, max_active=1700, language_weight=0.9, word_score=-1, pause_score=-1)

CARD = {
    "description": "Recognises English with a streaming network, and aligns it with Gaussians",
    "training_data": (
        "LibriSpeech train-clean-5, 1,024 sentences of speechocean762 and AN4's training set, at "
        "many speeds and through simulated rooms, microphones, noises and codecs. The language "
        "model is a 4-gram of 90 novels of 1840-1920 and of those transcripts, mixed with the "
        "frequencies of today's words."
    ),
    "credits": [
        "LibriSpeech: Panayotov, Chen, Povey and Khudanpur, from LibriVox (CC BY 4.0)",
        "speechocean762: Zhang et al., SpeechOcean (free for commercial and other use)",
        "AN4: Carnegie Mellon University (BSD-style licence)",
        "CMUdict: Carnegie Mellon University (BSD-2-Clause)",
        "Novels: ELTeC, COST Action CA16204 (public domain)",
        "Word frequencies: wordfreq, by Robyn Speer, and its sources (CC BY-SA 4.0)",
        "Noises: stephan (public domain); gezortenplotz, SDLx and alex36917 (CC BY)",
    ],
    "licence": "CC BY-SA 4.0",
}


def error_rate(model: SpeechModel, manifest: Path, every: int) -> float:
    recognizer, test = Recognizer(model), read_corpus(manifest)[::every]
    with ThreadPoolExecutor(thread_count()) as pool:
        heard = list(pool.map(lambda each: recognizer.transcribe(each.read()).text, test))
    return round(word_error_rate([(each.text or "").lower() for each in test], heard), 4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--checkpoints", type=Path)
    parser.add_argument("--every", type=int, default=1, help="use only one item in so many")
    parser.add_argument("--epochs", type=int)
    options = parser.parse_args()
    data, every = options.data, options.every
    check_destination(options.output)
    corpus = [each for name in CORPORA for each in read_corpus(data / name)[::every]]
    noises = [read_audio(data / f"noise/{name}.flac") for name in NOISES]
    transcripts = (each.text or "" for each in corpus)
    model = train_acoustic(
        corpus,
        language="en",
        recipe="neural",
        language_model=_english.language_model(data, transcripts, LANGUAGE_MODEL_BYTES, every),
        # This model meets every kind of microphone, so it must leave its prior mean quickly.
        normalization=Normalization(prior_weight=0.25),
        augmentation=Augmentation(voices=1, channels=2, noises=noises),
        epochs=options.epochs,
        held_out=0,
        checkpoints=options.checkpoints,
        progress=lambda progress: print(progress, file=sys.stderr, flush=True),
    )
    model = calibrate(replace(model, decoding=DECODING), en_calibration.held_out(data, every))
    quality = {
        f"librispeech_{name}_word_error_rate": error_rate(
            model, data / f"librispeech/{name}.tsv", every
        )
        for name in TESTS
    }
    print(quality)
    replace(model, card={**CARD, **model.card, "quality": quality}).save(options.output)


if __name__ == "__main__":
    main()
