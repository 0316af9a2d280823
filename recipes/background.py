"""Rebuilds the model that commands are calibrated against: `python -m recipes.background`."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sonorant.audio import Audio
from sonorant.catalog.bundles import write_bundle
from sonorant.commands import _background as background
from sonorant.commands._endpoints import BANDS, activity
from sonorant.corpus import read_corpus
from sonorant.features import FrontEnd

RATE, HOP = background.ANALYSIS.rate, background.ANALYSIS.shift_in_samples
# Of each corpus: how many speakers, and how many pieces by each.
SOURCES = {"librispeech": (22, 3), "speechocean": (34, 1)}
PIECE_FRAMES = 120


def busiest(audio: Audio) -> np.ndarray:
    """The piece of a recording that has the most speech, at a standard level."""
    speech = activity(BANDS.compute(audio)).speech
    first = int(np.convolve(speech, np.ones(PIECE_FRAMES), "valid").argmax())
    piece = audio.samples[first * HOP :][: PIECE_FRAMES * HOP]
    return piece * (0.04 / piece.std())


def pitch_of(samples: np.ndarray) -> np.ndarray:
    """By the peak of the autocorrelation between 70 and 400 Hz; 0 where that is low."""
    frames = sliding_window_view(np.pad(samples, 3 * HOP // 2), 4 * HOP)[::HOP]
    lags = np.fft.irfft(np.abs(np.fft.rfft(frames, 8 * HOP)) ** 2)
    period = RATE // 400 + lags[:, RATE // 400 : RATE // 70].argmax(axis=1)
    voiced = lags[np.arange(len(lags)), period] > 0.35 * lags[:, 0]
    return np.where(voiced, RATE // period, 0).astype(np.uint16)


def pieces(data: Path) -> np.ndarray:
    random, found = np.random.default_rng(0), []
    for name, (speakers, each) in SOURCES.items():
        by_speaker = defaultdict(list)
        for utterance in read_corpus(data / name / "train.tsv"):
            by_speaker[utterance.speaker].append(utterance)
        for speaker in random.permutation(sorted(by_speaker))[:speakers]:
            chosen = random.permutation(len(by_speaker[speaker]))[:each]
            found += [busiest(by_speaker[speaker][k].read(rate=RATE)) for k in chosen]
    return np.concatenate(random.permutation(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()
    samples = pieces(options.data)
    exact = FrontEnd(background.ANALYSIS).compute(Audio(samples, RATE))
    codes = np.rint((exact - background.LOWEST) / background.STEP).clip(0, 255).astype(np.uint8)
    pitch = pitch_of(samples)
    sound = background.vocode(background.LOWEST + background.STEP * codes, pitch)
    error = np.abs(FrontEnd(background.ANALYSIS).compute(sound) - exact).mean() * 10 / np.log(10)
    with write_bundle(options.output, background.KIND, background.FORMAT_VERSION) as draft:
        draft.add_array("energies", codes)
        draft.add_array("pitch", pitch)
        draft.card.update(
            description="The band energies and pitch of ordinary speech, which enrolment "
            "calibrates commands against",
            training_data="100 pieces of 1.2 s by 56 speakers of LibriSpeech train-clean-5 and "
            "of speechocean762's training set, in random order",
            credits=[
                "LibriSpeech: Panayotov, Chen, Povey and Khudanpur, from LibriVox (CC BY 4.0)",
                "speechocean762: Zhang et al., SpeechOcean (free for commercial and other use)",
            ],
            licence="CC BY 4.0",
            quality={"mean_band_error_decibels": round(float(error), 2)},
        )
    print(f"wrote {options.output}; its sound is within {error:.2f} dB in the mean band")


if __name__ == "__main__":
    main()
