"""Voice activity beside WebRTC's and Silero's detectors: `python -m benchmarks.voice_activity`.

Each TIMIT speaker's sentences are joined with pauses of 0.3 to 2 s. A frame of 10 ms is speech
unless the phoneticians marked a pause. The noise is 10 dB under the speech. Silero's ONNX file
comes from `pip install --no-deps silero-vad`, which spares PyTorch.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks._events import Labelled, timit
from sonorant._runtime.onnx import open_session
from sonorant.audio import Audio, read_audio
from sonorant.events import EventDetector, VoiceActivity
from sonorant.robustness import add_noise, synthetic_noise

RATE, FRAME = 16000, 160
SENTENCES_A_SPEAKER = 10
SNR = 10

Flags = NDArray[np.bool_]
# From audio to one answer for each frame, under each setting that is tried.
Detector = Callable[[Audio], dict[str, Flags]]


def recordings(sentences: Sequence[Labelled]) -> Iterator[tuple[Audio, Flags]]:
    random = np.random.default_rng(0)
    for first in range(0, len(sentences), SENTENCES_A_SPEAKER):
        samples, speech = [], []
        for audio, phones, _ in sentences[first : first + SENTENCES_A_SPEAKER]:
            pause = np.zeros(int(random.uniform(0.3, 2) * RATE), np.float32)
            spoken = np.zeros(len(audio.samples), bool)
            for phone in phones:
                spoken[round(phone.start * RATE) : round(phone.end * RATE)] = phone.label not in (
                    "h#",
                    "pau",
                )
            samples += [pause, audio.samples]
            speech += [pause > 0, spoken]
        joined = np.concatenate(samples)
        frames = len(joined) // FRAME
        # TIMIT is very quiet, and WebRTC's detector depends on the level.
        audio = Audio(joined[: frames * FRAME] * (0.5 / np.abs(joined).max()), RATE)
        yield audio, np.concatenate(speech)[FRAME // 2 :: FRAME][:frames]


def noisy(audio: Audio, speech: Flags, noise: Audio | None, seed: int) -> Audio:
    """`add_noise` measures the whole recording, of which only a part is speech."""
    if noise is None:
        return audio
    return add_noise(audio, noise, snr=SNR + 10 * np.log10(speech.mean()), seed=seed)


def raw_and_smoothed(name: str, probabilities: NDArray[np.floating]) -> dict[str, Flags]:
    """A peer is also given Sonorant's rules for the shortest speech and pause."""
    answers = {name: probabilities >= 0.5}
    for padding in (0, 0.03):
        tracker = VoiceActivity(padding=padding)._tracker()
        changes = [frame for frame, _ in tracker.process(probabilities.astype(np.float32), True)]
        answers[f"{name}, smoothed, padding {padding}"] = _between(changes, len(probabilities))
    return answers


def _between(changes: Sequence[float], frames: int) -> Flags:
    return np.searchsorted(changes, np.arange(frames) + 0.5) % 2 == 1


def sonorant(detector: EventDetector) -> Detector:
    def detect(audio: Audio) -> dict[str, Flags]:
        times = [time for span in detector.detect(audio).speech for time in (span.start, span.end)]
        return {"default": _between(np.multiply(times, RATE / FRAME), len(audio.samples) // FRAME)}

    return detect


def webrtc(audio: Audio) -> dict[str, Flags]:
    import webrtcvad

    frames = (audio.samples * 32767).astype("<i2").reshape(-1, FRAME)
    answers = {}
    for mode in range(4):
        detector = webrtcvad.Vad(mode)
        flags = np.array([detector.is_speech(frame.tobytes(), RATE) for frame in frames], float)
        answers |= raw_and_smoothed(f"mode {mode}", flags)
    return answers


def silero() -> Detector:
    file = distribution("silero-vad").locate_file("silero_vad/data/silero_vad.onnx")
    session, window, context = open_session(Path(str(file))), 512, 64

    def detect(audio: Audio) -> dict[str, Flags]:
        samples, state = np.pad(audio.samples, (context, window)), np.zeros((2, 1, 128), np.float32)
        found = []
        for start in range(0, len(audio.samples), window):
            piece = samples[None, start : start + context + window]
            answer, state = session.run(
                None, {"input": piece, "state": state, "sr": np.array(RATE)}
            )
            found.append(answer[0, 0])
        middles = np.arange(FRAME // 2, len(audio.samples), FRAME)
        return raw_and_smoothed("threshold 0.5", np.array(found)[middles // window])

    return detect


def noises(data: Path) -> dict[str, Audio | None]:
    """The bundled model has heard the last three, or their like, in training."""
    names = ("city", "train", "coffee-shop", "rain")
    recorded = {name: read_audio(data / f"noise/{name}.flac", rate=RATE) for name in names}
    return {"none": None, **recorded, "white": synthetic_noise("white")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="events")
    options = parser.parse_args()
    spoken = list(recordings([each for each in timit(options.data) if not each.development]))
    truth = np.concatenate([speech for _, speech in spoken])
    print(f"Frame errors in {len(truth) / 100:.0f} s of the four test speakers, ", end="")
    print(f"{truth.mean():.0%} of it speech. Each peer has its best setting for each noise.")
    ours = sonorant(EventDetector(options.model))
    detectors = {"Sonorant": ours, "WebRTC": webrtc, "Silero": silero()}
    for noise_name, noise in noises(options.data).items():
        mixed = [noisy(*recording, noise, seed) for seed, recording in enumerate(spoken)]
        for name, detect in detectors.items():
            start = time.process_time()
            answers = list(map(detect, mixed))
            speed = (
                len(truth) / 100 / (time.process_time() - start) * (4 if name == "WebRTC" else 1)
            )
            wrong = {key: np.concatenate([a[key] for a in answers]) != truth for key in answers[0]}
            best = min(wrong, key=lambda key: wrong[key].mean())
            print(
                f"{noise_name:12} {name:9} {wrong[best].mean():6.1%}  "
                f"missed {(wrong[best] & truth).mean():5.1%}  {speed:6.0f} × real time  ({best})"
            )


if __name__ == "__main__":
    main()
