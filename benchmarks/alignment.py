"""Aligning the TIMIT sample beside PocketSphinx, on one core: `python -m benchmarks.alignment`."""

import argparse
import random
from contextlib import suppress
from pathlib import Path
from statistics import median

from benchmarks import _timit
from benchmarks._pocketsphinx import PocketSphinx, pcm
from benchmarks._race import race
from benchmarks.server import CLIP, SERVE, seconds, started
from sonorant.alignment import Aligner
from sonorant.audio import read_audio
from sonorant.client import Client
from sonorant.corpus import read_corpus
from sonorant.errors import MismatchError
from sonorant.scoring import BoundaryErrors, align


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="en")
    options = parser.parse_args()
    sentences = list(_timit.sentences(options.data))
    samples = [pcm(sentence.audio) for sentence in sentences]
    ours, peer = Aligner(options.model), PocketSphinx(aligning=True)

    def sonorant() -> list[object]:
        found = (ours.align(sentence.audio, sentence.text) for sentence in sentences)
        return [(transcript.words, transcript.phones) for transcript in found]

    def pocketsphinx() -> list[object]:
        return [peer.align(raw, each.text) for raw, each in zip(samples, sentences, strict=True)]

    results = race({"Sonorant": sonorant, "PocketSphinx": pocketsphinx}, rounds=2)
    common = [i for i, found in enumerate(results["PocketSphinx"][1]) if found]
    print(f"Boundaries of the {len(common)} of {len(sentences)} sentences that both align")
    groups = {
        "all eight speakers": common,
        "development four": [i for i in common if sentences[i].speaker in _timit.DEVELOPMENT],
        "other four": [i for i in common if sentences[i].speaker not in _timit.DEVELOPMENT],
    }
    for name, (taken, found) in results.items():
        done = [each for each, result in zip(sentences, found, strict=True) if result]
        print(f"{name}: {sum(each.audio.duration for each in done) / taken:.0f} × real time")
        for group, indices in groups.items():
            words = BoundaryErrors.of(align(sentences[i].words, found[i][0]) for i in indices)
            phones = BoundaryErrors.of(align(sentences[i].phones, found[i][1]) for i in indices)
            print(f"  {group:20} words {_summary(words)}   phones {_summary(phones)}")
    others = [each for each in sentences if each.speaker not in _timit.DEVELOPMENT]
    print(f"Single unspoken words, other four: {_noticed(ours, others, options.data):.0%} show")
    print(f"A clip of {read_audio(CLIP).duration:.1f} s through a warm server: {_latency():.1f} ms")


def _noticed(aligner: Aligner, sentences: list[_timit.Sentence], data: Path) -> float:
    """The share that is unspoken or doubtful, when a word is put into each sentence."""
    prose = " ".join(each.text for each in read_corpus(data / "librispeech/train.tsv")).split()
    chance, trials, marked = random.Random(0), sentences * 5, 0
    for sentence in trials:
        words, added = sentence.text.split(), chance.choice(prose).lower()
        words.insert(chance.randint(0, len(words)), added)
        with suppress(MismatchError):
            found = aligner.align(sentence.audio, " ".join(words))
            doubtful = [word for word in found.words if word.confidence < 0.5]
            marked += added in [word.label for word in (*found.unspoken, *doubtful)]
    return marked / len(trials)


def _latency() -> float:
    data, text = CLIP.read_bytes(), CLIP.with_suffix(".txt").read_text()
    with started(SERVE) as (_, line, _), Client(line.split()[-1]) as c:
        return 1000 * median(seconds(lambda: c.recognizer.align(data, text)) for _ in range(30))


def _summary(errors: BoundaryErrors) -> str:
    return f"{1000 * errors.mean_absolute:.1f} ms, {errors.agreement(0.02):.0%} within 20 ms"


if __name__ == "__main__":
    main()
