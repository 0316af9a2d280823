"""A pretrained English CTC model in use: `python -m benchmarks.wav2vec2 export/`."""

import argparse
import random
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks._timit import DEVELOPMENT, Sentence, sentences
from sonorant.acoustic import SpeechModel, import_ctc
from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.corpus import read_corpus
from sonorant.recognition import Recognizer
from sonorant.scoring import BoundaryErrors, align_many, word_error_rate
from sonorant.steering import Phrases

RATE = 16000
# Every so-manieth utterance is taken.
STEPS = {"test": 8, "test-mp3": 12}

Examples = list[tuple[Audio, str]]


def remember_scores(model: SpeechModel) -> None:
    """The graph is nearly all the work, so it hears each input only once."""
    graph, known = model.network.graph, {}
    run = graph.run

    def remembered(features: np.ndarray, output: str, **options: int) -> np.ndarray:
        if (key := hash(features.tobytes())) not in known:
            known[key] = run(features, output, **options)
        return known[key]

    graph.run = remembered


def librispeech(data: Path, name: str) -> Examples:
    corpus = read_corpus(data / f"librispeech/{name}.tsv")[:: STEPS[name]]
    return [(each.read(rate=RATE), (each.text or "").lower()) for each in corpus]


def joined(examples: Examples) -> Examples:
    samples = np.concatenate([audio.samples for audio, _ in examples])
    return [(Audio(samples, RATE), " ".join(text for _, text in examples))]


def report_errors(title: str, examples: Examples, recognizers: dict[str, Recognizer]) -> None:
    seconds, said = sum(audio.duration for audio, _ in examples), [text for _, text in examples]
    print(f"{title}: {seconds / 60:.1f} minutes, {len(' '.join(said).split())} words")
    for name, recognizer in recognizers.items():
        start = time.process_time()
        heard = [recognizer.transcribe(audio).text.lower() for audio, _ in examples]
        speed = seconds / (time.process_time() - start)
        print(f"  {name:36} {word_error_rate(said, heard):6.1%} {speed:6.1f} x real time")


def report_phrases(recognizer: Recognizer, timit: Sequence[Sentence]) -> None:
    texts, chance = sorted({each.text for each in timit}), random.Random(0)
    words = " ".join(texts).split()

    def with_another_word(text: str) -> str:
        own = text.split()
        old = own[at := chance.randrange(len(own))]
        own[at] = chance.choice([w for w in words if w != old and abs(len(w) - len(old)) < 2])
        return " ".join(own)

    def heard(sentence: Sentence, phrases: list[str]) -> str:
        return recognizer.transcribe(sentence.audio, steering=Phrases(phrases)).text

    right = sum(heard(each, texts) == each.text for each in timit)
    unlisted = sum(bool(heard(each, [t for t in texts if t != each.text])) for each in timit)
    near = sum(bool(heard(each, [with_another_word(each.text)])) for each in timit)
    print(
        f"Of {len(timit)} sentences, a list of {len(texts)} phrases finds {right}. It accepts "
        f"{unlisted} that it lacks, and {near} that it has with another word"
    )


def report_alignment(name: str, aligner: Aligner, timit: Sequence[Sentence]) -> None:
    found = [aligner.align(each.audio, each.text).words for each in timit]
    errors = BoundaryErrors.of(align_many([each.words for each in timit], found))
    print(
        f"{name} aligns {sum(map(len, found))} words: mean error "
        f"{1000 * errors.mean_absolute:.1f} ms; "
        f"{errors.agreement(0.02):.0%} within 20 ms, {errors.agreement(0.05):.0%} within 50 ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("export", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    options = parser.parse_args()
    model, bundled = import_ctc(options.export, language="en"), SpeechModel.load("en")
    remember_scores(model)
    recognizers = {
        "greedy": Recognizer(model),
        "with the language model; search only": Recognizer(
            model.with_language_model(bundled.language_model)
        ),
        "en": Recognizer(bundled),
    }
    timit = [each for each in sentences(options.data) if each.speaker not in DEVELOPMENT]
    tests = {name: librispeech(options.data, name) for name in STEPS}
    tests["test, joined"] = joined(tests["test"])
    tests["TIMIT's test speakers"] = [(each.audio, each.text) for each in timit]
    for title, examples in tests.items():
        report_errors(title, examples, recognizers)
    report_phrases(recognizers["greedy"], timit)
    report_alignment("It", Aligner(model), timit)
    report_alignment("en", Aligner(bundled), timit)


if __name__ == "__main__":
    main()
