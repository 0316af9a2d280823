"""`python -m benchmarks.steering phrases|orders|hints|keywords|compile`: how well steering works.

The first 4 takes of each digit and the first 16 of each wake word served for tuning, and are left
out, as is LibriSpeech's development set. `orders --tuning` runs on the orders and the noise that
served for tuning.
"""

import argparse
import json
import random
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks._pocketsphinx import PocketSphinx, pcm
from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus
from sonorant.recognition import KeywordSpotter, Recognizer
from sonorant.robustness import add_noise
from sonorant.scoring import align_many
from sonorant.steering import Grammar, Hints, Phrases

Clips = list[tuple[Audio, str]]
# Any other word is rare, whether or not the model knows it.
COMMON_WORDS = 10_000


def clips_of(manifest: Path, step: int = 1) -> Clips:
    return [(each.read(), (each.text or "").lower()) for each in read_corpus(manifest)[::step]]


def words_of(manifest: Path) -> set[str]:
    return {word for each in read_corpus(manifest) for word in (each.text or "").lower().split()}


def wake_words(data: Path, step: int) -> Clips:
    folders = sorted((data / "wake-words").iterdir())
    return [
        (read_audio(p), each.name) for each in folders for p in sorted(each.iterdir())[16::step]
    ]


def phrases(model: SpeechModel, options: argparse.Namespace) -> None:
    data, step = options.data, options.step
    takes = read_corpus(data / "fsdd/all.tsv")
    takes = [each for each in takes if int(each.id.split("_")[-1]) >= 4]
    digits = [(each.read(), each.text or "") for each in takes[::step]]
    wake, an4 = wake_words(data, step), clips_of(data / "an4/test.tsv", step)
    sentences = clips_of(data / "librispeech/test.tsv", 3 * step)
    others = {(each.text or "").lower() for each in read_corpus(data / "an4/train.tsv")}
    recognizer = Recognizer(model)

    def measure(name: str, listed: set[str], inside: Clips, outside: dict[str, Clips]) -> None:
        steering = Phrases(sorted(listed))
        recognizer.prepare(steering)
        systems: dict[str, Callable[[Audio], str]] = {
            "Sonorant": lambda audio: recognizer.transcribe(audio, steering=steering).text
        }
        if not options.alone:
            peer = PocketSphinx(phrases=steering.phrases)
            systems["PocketSphinx"] = lambda audio: peer.transcribe(pcm(audio))
        print(f"{name}: {len(listed)} phrases, {len(inside)} recordings")
        for system, hear in systems.items():
            start = time.process_time()
            heard = [(hear(audio), text) for audio, text in inside]
            speed = sum(audio.duration for audio, _ in inside) / (time.process_time() - start)
            right, none = sum(a == b for a, b in heard), sum(not a for a, _ in heard)
            accepted = ", ".join(
                f"{sum(bool(hear(audio)) for audio, _ in clips)} of {len(clips)} {kind}"
                for kind, clips in outside.items()
            )
            print(
                f"  {system:13}{right / len(heard):.1%} right, {none / len(heard):.1%} no match, "
                f"{speed:.0f} × real time; accepted {accepted}",
                flush=True,
            )

    def texts(clips: Clips) -> set[str]:
        return {text for _, text in clips}

    measure("fsdd", texts(digits), digits, {"sentences": sentences, "wake words": wake[::8]})
    measure("wake-words", texts(wake), wake, {"sentences": sentences, "digits": digits[::3]})
    measure("AN4", texts(an4) | others, an4, {"sentences": sentences[::4], "wake words": wake[::8]})


def orders(model: SpeechModel, options: argparse.Namespace) -> None:
    folder, recognizer = options.data / "orders", Recognizer(model)
    grammar = Grammar((folder / "orders.jsgf").read_text(encoding="utf-8"))
    slots = json.loads((folder / "slots.json").read_text(encoding="utf-8"))
    names = sorted(slots)[0 if options.tuning else 1 :: 2][:: options.step]
    noise = "train" if options.tuning else "city"
    sound = read_audio(options.data / f"noise/{noise}.flac", rate=16000)
    clips = [read_audio(folder / f"audio/{name}.opus", rate=16000) for name in names]
    # Each order is heard at two of the seven levels from 6 to 24 dB.
    noisy = [
        add_noise(audio, sound, 6 + 3 * (seed % 7), seed=seed)
        for seed, audio in enumerate(2 * clips)
    ]
    for condition, heard in {"clean": clips, f"{noise} noise at 6 to 24 dB": noisy}.items():
        start, outcomes = time.process_time(), Counter[str]()
        for name, audio in zip(2 * names, heard, strict=False):
            matches = recognizer.transcribe(audio, steering=grammar).matches
            found = [{k: v for k, v in each.slots.items() if k != "opening"} for each in matches]
            outcomes["right" if found == [slots[name]] else "wrong" if found else "refused"] += 1
        speed = sum(audio.duration for audio in heard) / (time.process_time() - start)
        shares = ", ".join(f"{count / len(heard):.1%} {key}" for key, count in outcomes.items())
        print(f"{condition}: of {len(heard)} orders, {shares}; {speed:.0f} × real time", flush=True)
    manifest = options.data / "librispeech" / ("dev.tsv" if options.tuning else "test.tsv")
    sentences = [audio for audio, _ in clips_of(manifest, 2 * options.step)]
    accepted = sum(
        bool(recognizer.transcribe(each, steering=grammar).matches) for each in sentences
    )
    print(f"{accepted} of {len(sentences)} unrelated sentences accepted")


def by_frequency(model: SpeechModel) -> list[str]:
    language = model.language_model
    return sorted(language.vocabulary, key=lambda word: -language.score(word, bos=False, eos=False))


def hints(model: SpeechModel, options: argparse.Namespace) -> None:
    data = options.data
    test = clips_of(data / "librispeech/test.tsv", options.step)
    common = set(by_frequency(model)[:COMMON_WORDS])
    rare = words_of(data / "librispeech/test.tsv") - common
    unsaid = sorted(words_of(data / "librispeech/test-mp3.tsv") - common - rare)
    unsaid += sorted(words_of(data / "librispeech/train.tsv") - common - rare - set(unsaid))
    recognizer = Recognizer(model)
    print(f"{len(rare)} rare words, {len(rare - set(model.language_model.vocabulary))} of them new")
    everything = Hints([*sorted(rare), *unsaid[: 1000 - len(rare)]])
    for name, steering in {
        "no hints": None,
        f"{len(everything.phrases)} hints": everything,
    }.items():
        start = time.process_time()
        heard = [recognizer.transcribe(audio, steering=steering).text for audio, _ in test]
        speed = sum(audio.duration for audio, _ in test) / (time.process_time() - start)
        words, errors = Counter[bool](), Counter[bool]()
        for alignment in align_many([text for _, text in test], heard):
            for operation, said, guessed in alignment:
                words[said in rare] += said is not None
                errors[(said or guessed) in rare] += operation != "H"
        print(
            f"{name:10} errors on rare words {errors[True] / words[True]:.1%}, on the rest "
            f"{errors[False] / words[False]:.1%}; {speed:.0f} × real time",
            flush=True,
        )


def keywords(model: SpeechModel, options: argparse.Namespace) -> None:
    wake = wake_words(options.data, options.step)
    spotter = KeywordSpotter(sorted({text for _, text in wake}), model)
    found, delays = Counter[str](), []
    for audio, text in wake:
        stream, heard = spotter.stream(audio.rate), []
        samples = np.pad(audio.samples, (0, audio.rate))
        for chunk in np.split(samples, range(0, len(samples), audio.rate // 50)):
            for event in stream.accept(chunk):
                heard.append(event.label)
                delays.append(stream.consumed - event.end)
        found[text] += heard + [event.label for event in stream.finish()] == [text]
    print(f"{found.total() / len(wake):.1%} of {len(wake)} found, once each: {dict(found)}")
    print(
        "from a word's end to its event: median {:.2f} s, 90 % within {:.2f} s".format(
            *np.percentile(delays, [50, 90])
        )
    )
    speech = clips_of(options.data / "librispeech/test.tsv", options.step)
    start, seconds = time.process_time(), sum(audio.duration for audio, _ in speech)
    alarms = [event.label for audio, _ in speech for event in spotter.spot(audio)]
    print(f"{len(alarms)} false alarms in {seconds / 60:.0f} minutes of read speech: {alarms}")
    print(f"{(time.process_time() - start) / seconds:.1%} of a core")


def compiling(model: SpeechModel, options: argparse.Namespace) -> None:
    recognizer, chance, known = Recognizer(model), random.Random(0), by_frequency(model)[100:]

    def ordinary() -> list[str]:
        return [" ".join(chance.sample(known, 2)).title() for _ in range(1000)]

    def invented() -> list[str]:
        return [a[:4] + b[-4:] for a, b in (chance.sample(known, 2) for _ in range(1000))]

    def grammar(names: Sequence[str]) -> Grammar:
        return Grammar(f"public <call> = [please] call <name>; <name> = {' | '.join(names)};")

    cases = {
        "hints of two known words": lambda: Hints(ordinary()),
        "hints of a new word": lambda: Hints(invented()),
        "phrases of two known words": lambda: Phrases(ordinary()),
        "names in a grammar": lambda: grammar(ordinary()),
    }
    for name, make in cases.items():
        times = []
        for steering in [make() for _ in range(4)]:
            start = time.process_time()
            recognizer.prepare(steering)
            times.append(1000 * (time.process_time() - start))
        print(f"1,000 {name:27} first {times[0]:4.0f} ms, then {min(times[1:]):4.0f} ms")


def main() -> None:
    parts = {each.__name__: each for each in (phrases, orders, hints, keywords)}
    parts["compile"] = compiling
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--model", default="en")
    parser.add_argument("--step", type=int, default=1, metavar="N", help="use every Nth recording")
    parser.add_argument("--alone", action="store_true", help="leave PocketSphinx out")
    parser.add_argument("--tuning", action="store_true", help="use the other half of the orders")
    options = parser.parse_args()
    parts[options.part](SpeechModel.load(options.model), options)


if __name__ == "__main__":
    main()
