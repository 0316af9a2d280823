"""Recognition beside PocketSphinx, on one core: `python -m benchmarks.recognition [MANIFEST]`."""

import argparse
import time
from pathlib import Path

from benchmarks._pocketsphinx import PocketSphinx, pcm
from sonorant.audio import read_audio
from sonorant.corpus import read_corpus
from sonorant.recognition import Recognizer
from sonorant.robustness import add_noise
from sonorant.scoring import word_error_rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifest", nargs="?", default=Path("../shared/data/librispeech/test.tsv"))
    parser.add_argument("--model", default="en")
    parser.add_argument("--rate", type=int, help="first convert the audio to this rate")
    parser.add_argument("--alone", action="store_true", help="leave PocketSphinx out")
    parser.add_argument("--noise", type=Path, nargs="+", default=[], help="mixed in by turns")
    parser.add_argument("--snr", type=float, default=10, help="of that noise, in dB")
    parser.add_argument("--every", type=int, default=1, help="take only every so-manieth recording")
    options = parser.parse_args()
    utterances = read_corpus(options.manifest)[:: options.every]
    recordings = [read_audio(utterance.audio, rate=options.rate) for utterance in utterances]
    if noises := [read_audio(path) for path in options.noise]:
        recordings = [
            add_noise(audio, noises[index % len(noises)], options.snr, seed=index)
            for index, audio in enumerate(recordings)
        ]

    ours = Recognizer(options.model)
    systems = {"Sonorant": lambda audio: ours.transcribe(audio).text}
    if not options.alone:
        peer = PocketSphinx()
        systems["PocketSphinx"] = lambda audio: peer.transcribe(pcm(audio))

    # The systems take turns, so that a busy machine slows them alike.
    seconds = dict.fromkeys(systems, 0.0)
    texts: dict[str, list[str]] = {name: [] for name in systems}
    for audio in recordings:
        for name, transcribe in systems.items():
            start = time.process_time()
            texts[name].append(transcribe(audio).lower())
            seconds[name] += time.process_time() - start

    references = [(utterance.text or "").lower() for utterance in utterances]
    duration = sum(audio.duration for audio in recordings)
    for name in systems:
        errors = word_error_rate(references, texts[name])
        print(f"{name:13} {errors:.1%} word errors, {duration / seconds[name]:.1f} × real time")


if __name__ == "__main__":
    main()
