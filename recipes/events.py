"""Rebuilds the bundled event detector: `python -m recipes.events --output FOLDER`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks._events import scores, timit
from recipes import _synthetic_noise
from sonorant.audio import read_audio
from sonorant.catalog.bundles import check_destination
from sonorant.corpus import read_corpus
from sonorant.events import EventDetector, EventModel
from sonorant.training import Augmentation, train_events

CORPORA = ("librispeech/train.tsv", "speechocean/train.tsv", "an4/train.tsv")
# How often each is drawn, beside 36 synthetic ones. The other noises are kept for testing.
NOISES = {"coffee-shop": 16, "rain": 5}
EPOCHS = 3

CARD = {
    "description": "Detects silences, fricatives, stops and sonorants, and speech, in any language",
    "training_data": (
        "LibriSpeech train-clean-5, 1,024 sentences of speechocean762 and AN4's training set, each "
        "also twice through a simulated room, microphone, noise and telephone line. The labels are "
        "automatic: forced alignment, then rules on the signal for closures, bursts and taps."
    ),
    "credits": [
        "LibriSpeech: Panayotov, Chen, Povey and Khudanpur, from LibriVox (CC BY 4.0)",
        "speechocean762: Zhang et al., SpeechOcean (free for commercial and other use)",
        "AN4: Carnegie Mellon University (BSD-style licence)",
        "CMUdict: Carnegie Mellon University (BSD-2-Clause)",
        "Noises: stephan (public domain); gezortenplotz, SDLx and alex36917 (CC BY)",
    ],
    "licence": "CC BY 4.0",
}


def quality(model: EventModel, data: Path) -> dict[str, Any]:
    test, detector = [each for each in timit(data) if not each.development], EventDetector(model)
    found = [detector.detect(each.audio).events for each in test]
    result = scores([each.phones for each in test], found, "events", "aat")
    return {
        "timit_sample_test_speakers_aat_accuracy": round(result.accuracy, 4),
        "timit_sample_test_speakers_boundaries_within_20_ms": round(result.within_20_ms, 4),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--step", type=int, default=1, help="use every STEPth utterance, to try it")
    options = parser.parse_args()
    data = options.data
    check_destination(options.output)
    noises = [
        noise
        for name, times in NOISES.items()
        for noise in [read_audio(data / f"noise/{name}.flac", rate=16000)] * times
    ]
    model = train_events(
        [each for name in CORPORA for each in read_corpus(data / name)[:: options.step]],
        augmentation=Augmentation(channels=2, noises=noises + _synthetic_noise.noises(36)),
        epochs=EPOCHS,
        held_out=0.02,
        progress=lambda progress: print(progress, file=sys.stderr, flush=True),
    )
    measured = model.card.get("quality", {}) | quality(model, data)
    print(measured)
    replace(model, card={**model.card, **CARD, "quality": measured}).save(options.output)


if __name__ == "__main__":
    main()
