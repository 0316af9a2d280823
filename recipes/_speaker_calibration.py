"""Tunes the clustering for one network, on dialogues of voices that it has not heard."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recipes._speaker_dialogues import conditions
from recipes._speaker_voices import tuning_voices
from sonorant._runtime.onnx import open_session
from sonorant.catalog.bundles import write_bundle
from sonorant.results import Segment, Span, Word
from sonorant.scoring import score_diarization
from sonorant.speakers import Diarization, SpeakerModel
from sonorant.speakers._clustering import Calibration, Speech, Voice, cluster, similarities
from sonorant.speakers._embedded import embedded_speech
from sonorant.speakers._model import FORMAT_VERSION, NETWORK

CARD = {
    "description": "Speaker embeddings, for diarisation and for naming known voices",
    "training_data": "165 minutes of read English by 200 speakers of LibriSpeech train-clean-5, "
    "speechocean762 and AN4, as 1,000 voices in simulated rooms, noises and telephone lines. "
    "The clustering is tuned on 26 other speakers",
    "credits": [
        "LibriSpeech: Panayotov, Chen, Povey and Khudanpur, from LibriVox (CC BY 4.0)",
        "speechocean762: Zhang et al., SpeechOcean (free for commercial and other use)",
        "AN4: Carnegie Mellon University (BSD-style licence)",
        "Noises: stephan (public domain); gezortenplotz, SDLx and alex36917 (CC BY)",
    ],
    "licence": "CC BY 4.0",
}
START = Calibration(
    noise_seconds=1.5,
    same_speaker=0.56,
    known_voice=0.6,
    caution=0.22,
    change_cost=0.3,
    pause_cost=0.1,
    final_costs=0.2,
    least_seconds=2.1,
    least_share=0.02,
)
_STEPS = {
    "same_speaker": 0.02,
    "noise_seconds": 0.3,
    "caution": 0.06,
    "change_cost": 0.08,
    "pause_cost": 0.05,
    "final_costs": 0.2,
    "least_seconds": 0.6,
}
_ROUNDS = 3
# A wrong number of speakers counts as so much error besides.
_WRONG_COUNT = 0.1
# The share of strangers who may pass for a given known voice, whose sample has so many seconds.
_STRANGERS_NAMED, _SAMPLE_SECONDS = 0.025, 5
# Of each kind.
_RECORDINGS = 36
_PIECES_PER_WINDOW, _SMOOTHING = 6, 0.3


class Trial(NamedTuple):
    speech: Speech
    turns: list[Span]

    def transformed(self, matrix: np.ndarray) -> "Trial":
        return Trial(self.speech._replace(embeddings=self.speech.embeddings @ matrix), self.turns)

    def by_speaker(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The embeddings and the seconds of each true speaker's pieces."""
        speech, starts = self.speech, [turn.start for turn in self.turns]
        places = np.searchsorted(starts, (speech.starts + speech.ends) / 2, "right") - 1
        owners = np.array([turn.label for turn in self.turns])[places]
        own = (owners == name for name in np.unique(owners))
        return [(speech.embeddings[each], speech.seconds[each]) for each in own]


def write_model(network: bytes, data: Path, output: Path) -> None:
    session, corpora = open_session(network), list(tuning_voices(data).values())
    unchanged = np.eye(session.get_outputs()[0].shape[1] - 1, dtype=np.float32)
    model = SpeakerModel(session, unchanged, START)
    recordings = conditions(corpora, _RECORDINGS, np.random.default_rng(0))
    trials = [Trial(embedded_speech(each.audio, model), each.turns) for _, each in recordings]
    whitening = whitening_of(trials)
    calibration = calibrated(trials := [trial.transformed(whitening) for trial in trials])
    rates, miscounts = np.transpose([outcome(trial, calibration) for trial in trials])
    quality = {
        "error_rate_on_tuning_recordings": round(float(rates.mean()), 3),
        "right_count_on_tuning_recordings": round(float(np.mean(miscounts == 0)), 3),
    }
    with write_bundle(output, SpeakerModel.kind, FORMAT_VERSION) as draft:
        (draft.path / NETWORK).write_bytes(network)
        draft.add_array("whitening", whitening)
        draft.settings["calibration"] = asdict(calibration)
        draft.card.update(CARD, quality=quality)
    print(f"wrote {output}, with {calibration}")


def whitening_of(trials: Sequence[Trial]) -> np.ndarray:
    """Within-class covariance normalisation, less the direction that all voices share."""
    deviations, means = [], []
    for embeddings, _ in (speaker for trial in trials for speaker in trial.by_speaker()):
        parts = np.array_split(embeddings, max(len(embeddings) // _PIECES_PER_WINDOW, 1))
        windows = np.array([part.sum(axis=0) for part in parts])
        windows /= np.linalg.norm(windows, axis=1, keepdims=True)
        means.append(windows.mean(axis=0))
        deviations.append(windows - means[-1])
    variances, directions = np.linalg.eigh(np.cov(np.vstack(deviations).T))
    matrix = directions / np.sqrt(variances / variances.mean() + _SMOOTHING)
    shared = np.mean(means, axis=0) @ matrix
    return (matrix - np.outer(matrix @ shared, shared) / (shared @ shared)).astype(np.float32)


def outcome(trial: Trial, calibration: Calibration) -> tuple[float, int]:
    """The error rate, and by how many the speakers are miscounted."""
    labels = cluster(trial.speech, calibration).tolist()
    rows = zip(labels, trial.speech.starts.tolist(), trial.speech.ends.tolist(), strict=True)
    pieces = tuple(Word("", start, end, speaker=str(label)) for label, start, end in rows)
    found = Diarization.from_segments([Segment(pieces, 0, 0)])
    errors = score_diarization({"": trial.turns}, {"": found.turns}).errors
    return errors.error_rate, len(found.speakers) - len({turn.label for turn in trial.turns})


def calibrated(trials: Sequence[Trial], best: Calibration = START) -> Calibration:
    """By coordinate descent."""

    def cost(calibration: Calibration) -> float:
        outcomes = (outcome(trial, calibration) for trial in trials)
        return float(np.mean([rate + _WRONG_COUNT * bool(wrong) for rate, wrong in outcomes]))

    lowest = cost(best)
    for name, size in [*_STEPS.items()] * _ROUNDS:
        for step in (size, -size):
            while (value := round(getattr(best, name) + step, 3)) >= 0:
                if (tried := cost(candidate := replace(best, **{name: value}))) > lowest - 5e-4:
                    break
                best, lowest = candidate, tried
    return replace(best, known_voice=_naming_threshold(trials, best))


def _naming_threshold(trials: Sequence[Trial], calibration: Calibration) -> float:
    """From the speakers of one dialogue, who are more alike than any two strangers."""
    scores = []
    for trial in trials:
        speakers, samples = [], []
        for embeddings, seconds in trial.by_speaker():
            first = np.cumsum(seconds) <= _SAMPLE_SECONDS
            speakers.append(Voice(embeddings.sum(axis=0), seconds.sum()))
            samples.append(Voice(embeddings[first].sum(axis=0), seconds[first].sum()))
        others = ~np.eye(len(speakers), dtype=bool)
        scores += similarities(speakers, samples, calibration)[others].tolist()
    return round(float(np.quantile(scores, 1 - _STRANGERS_NAMED)), 2)
