"""Trains a small CTC model on AN4, imports it in both conventions, and measures what it then gets.

Run as `python -m recipes.ctc`. Training takes about three minutes on one core.
"""

import argparse
import tempfile
from pathlib import Path
from string import ascii_lowercase

import numpy as np

from recipes import _ctc
from sonorant.acoustic import SpeechModel, import_ctc
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.ngram import NgramModel
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import Transcript
from sonorant.scoring import word_error_rate

# So many of the training speakers are kept for development.
_HELD_OUT = 5
_LAYERS = [(2, 1), (2, 1), (1, 1), (1, 2), (1, 3), (1, 1)]

Examples = list[tuple[Audio, str]]


def examples_of(utterances: list[Utterance]) -> Examples:
    return [(each.read(), (each.text or "").lower()) for each in utterances]


def split(folder: Path) -> tuple[list[Utterance], list[Utterance]]:
    corpus = read_corpus(folder / "train.tsv")
    held_out = sorted({each.speaker for each in corpus})[7::14][:_HELD_OUT]
    return (
        [each for each in corpus if each.speaker not in held_out],
        [each for each in corpus if each.speaker in held_out],
    )


def export(training: list[Utterance], folder: Path) -> None:
    spelled = [(audio, list(text)) for audio, text in examples_of(training)]
    tokens = [" ", *ascii_lowercase]
    trained = _ctc.train(spelled, tokens, layers=_LAYERS, width=128, steps=3600, frames=768)
    _ctc.write_nemo(trained, folder / "nemo")
    _ctc.write_wav2vec2(trained, folder / "wav2vec2")


def errors(examples: Examples, transcripts: list[Transcript]) -> str:
    heard = [transcript.text.lower() for transcript in transcripts]
    return f"{word_error_rate([text for _, text in examples], heard):.1%}"


def joined(examples: Examples, pause: float) -> tuple[Audio, str]:
    """One long recording. Each pause repeats the quiet end of the utterance before it."""
    rate, pieces = examples[0][0].rate, []
    for audio, _ in examples:
        end = audio.samples[-rate // 10 :]
        pieces += [audio.samples, np.resize(np.concatenate([end[::-1], end]), round(pause * rate))]
    return Audio(np.concatenate(pieces), rate), " ".join(text for _, text in examples)


def report_recognition(name: str, model: SpeechModel, test: Examples) -> None:
    recognizer = Recognizer(model)
    alone = [recognizer.transcribe(audio) for audio, _ in test]
    speakers = [joined(test[first : first + 13], 1.0) for first in range(0, len(test), 13)]
    whole, live = [recognizer.transcribe(audio) for audio, _ in speakers], []
    for audio, _ in speakers:
        stream = recognizer.stream(audio.rate, endpointing=Endpointing())
        live.append(Transcript.from_segments(stream.accept(audio.samples) + stream.finish()))
    print(
        f"{name:18} word errors: {errors(test, alone)} by utterance; joined, "
        f"{errors(speakers, whole)} in windows and {errors(speakers, live)} live",
        flush=True,
    )


def report_alignment(name: str, model: SpeechModel, test: Examples) -> None:
    """AN4 has no word times, so the bundled model's alignment stands in for them."""
    own, bundled = Aligner(model), Aligner("en")
    distances, inside, count = [], 0, 0
    for audio, text in test:
        theirs = {word.offsets: word for word in bundled.align(audio, text).words}
        count += len(theirs)
        for word in own.align(audio, text).words:
            if other := theirs.get(word.offsets):
                distances.append((abs(word.start - other.start), abs(word.end - other.end)))
                inside += other.start <= (word.start + word.end) / 2 <= other.end
    starts, ends = 1000 * np.median(distances, axis=0)
    print(
        f"{name:18} alignment: {inside / count:.1%} of words have their middle in the same word "
        f"of `en`; median distance {starts:.0f} ms at starts, {ends:.0f} ms at ends"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--exports", type=Path, help="keep the ONNX files here, or reuse them")
    parser.add_argument("--dev", action="store_true", help="measure on the held-out speakers")
    options = parser.parse_args()
    training, development = split(options.data / "an4")
    test = examples_of(development if options.dev else read_corpus(options.data / "an4/test.tsv"))
    bigram = NgramModel.train([(each.text or "").lower() for each in training], order=2)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.exports or Path(scratch)
        if not (folder / "wav2vec2").exists():
            export(training, folder)
        for name in ("nemo", "wav2vec2"):
            model = import_ctc(folder / name, language="en")
            report_recognition(f"{name}, greedy", model, test)
            report_recognition(f"{name}, bigram", model.with_language_model(bigram), test)
            report_alignment(name, model, test)


if __name__ == "__main__":
    main()
