"""Fits an English model's confidences: `python -m recipes.en_calibration MODEL --output FOLDER`.

`recipes.en` ends with this step. Run it alone after changing a model's search or language model.
"""

import argparse
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio, read_audio
from sonorant.catalog.bundles import check_destination
from sonorant.corpus import read_corpus
from sonorant.recognition import calibrate
from sonorant.robustness import add_noise, reverberate, synthetic_noise

# The other noises, and the recorded room, are kept for testing.
NOISES = ("coffee-shop", "rain")


def held_out(data: Path, every: int = 1) -> Iterator[tuple[Audio, str]]:
    """The development set as it is and once degraded, and the noises alone."""
    noises = [read_audio(data / f"noise/{name}.flac", rate=16000) for name in NOISES]
    noises.append(synthetic_noise("pink"))
    utterances = read_corpus(data / "librispeech/dev.tsv")[::every]
    for seed, (utterance, noise) in enumerate(zip(utterances, cycle(noises))):
        audio, text = utterance.read(), utterance.text or ""
        yield audio, text
        match seed % 4:
            case 0:
                yield audio.resampled(8000), text
            case 1:
                yield reverberate(audio, seed=seed), text
            case other:
                yield add_noise(audio, noise, 10 if other == 2 else 3, seed=seed), text
    yield from ((noise, "") for noise in noises)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--output", type=Path, required=True)
    options = parser.parse_args()
    check_destination(options.output)
    model = calibrate(SpeechModel.load(options.model), held_out(options.data))
    print(model.calibration)
    model.save(options.output)


if __name__ == "__main__":
    main()
