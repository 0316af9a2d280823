"""The default recipe on stand-ins for a recorded dialogue: `python -m recipes.dialogue FOLDER`.

One speaker says the captions of `tuxpaint-stamps-default`. In Russian the other is the voice of
`festvox-ru`, cut at its pauses; in Spanish, that of Asterisk's prompts. Each line is played at a
random speed and level, since an actor's pitch, tempo and loudness change from line to line.
Of every ten lines, the first is for testing and the second for development.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
import soxr

from recipes import _festvox
from recipes.new_language import spanish, words
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.alignment import Aligner, cut_into_utterances
from sonorant.corpus import Utterance, read_corpus
from sonorant.recognition import Recognizer
from sonorant.scoring import align_many
from sonorant.steering import Phrases
from sonorant.training import train_acoustic

STAMPS = Path("/usr/share/tuxpaint/stamps")
_RATE = 16_000
# Half an hour of the Russian voice.
_SENTENCES = 200


def dialogue(language: str, folder: Path) -> list[Utterance]:
    """The corpus in `ru` or `es`, which is written to `folder` unless it is there."""
    if not folder.exists():
        lines = [*_captions(language), *(_phrases() if language == "ru" else spanish())]
        random = np.random.default_rng(0)
        folder.mkdir(parents=True)
        for number, index in enumerate(random.permutation(len(lines))):
            samples = lines[index].read(rate=_RATE).samples
            samples = soxr.resample(samples, np.exp(random.uniform(-0.15, 0.25)), 1.0)
            samples *= 10 ** random.uniform(-1, -0.1)
            soundfile.write(path := folder / f"{number:04}.wav", samples, _RATE)
            path.with_suffix(".txt").write_text(lines[index].text or "", encoding="utf-8")
    return read_corpus(folder)


def _captions(language: str) -> Iterator[Utterance]:
    """Each text once, and only those that are said as they are written."""
    seen = set()
    for audio in sorted(STAMPS.rglob(f"*_desc_{language}.ogg")):
        texts = audio.with_name(audio.name.replace(f"_desc_{language}.ogg", ".txt"))
        content = texts.read_text(encoding="utf-8") if texts.exists() else ""
        if not (found := re.search(rf"^{language}\.utf8=(.+)", content, re.MULTILINE)):
            continue
        text, unspelt = found[1], r"[\d(A-Za-z]" if language == "ru" else r"[\d(]"
        if text.lower() not in seen and not re.search(unspelt, text) and len(text) > 3:
            seen.add(text.lower())
            yield Utterance(audio.stem, audio, text)


def _phrases() -> Iterator[Utterance]:
    sentences = read_corpus(_festvox.VOICE)[:_SENTENCES]
    aligner = Aligner(train_acoustic(sentences, held_out=0))
    for each in sentences:
        found = aligner.align(each.read(), each.text or "", exact=True)
        yield from cut_into_utterances(each, found, longest=4.0)


def measure(name: str, model: SpeechModel, test: list[Utterance], others: list[Utterance]) -> None:
    """The phrase list holds the lines of `test`, and none of the `others` should match it."""
    recognizer, said = Recognizer(model), [words(each) for each in test]
    heard = [recognizer.transcribe(each.read()).text.split() for each in test]
    letters = align_many(*([list("".join(line)) for line in side] for side in (said, heard)))
    phrases = list(map(" ".join, said))
    listener = Recognizer(model, steering=Phrases(phrases))
    picked = [
        [match.label for match in listener.transcribe(each.read()).matches] == [phrase]
        for each, phrase in zip(test, phrases, strict=True)
    ]
    unlisted = [each for each in others if " ".join(words(each)) not in phrases]
    accepted = [bool(listener.transcribe(each.read()).matches) for each in unlisted]
    print(
        f"{name}: {align_many(said, heard).counts.error_rate:.1%} word errors, "
        f"{letters.counts.error_rate:.1%} letter errors; {np.mean(picked):.1%} of {len(picked)} "
        f"lines picked, and {np.mean(accepted):.1%} of {len(accepted)} unlisted ones accepted",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the corpora are kept")
    folder = parser.parse_args().folder
    for language in ("ru", "es"):
        lines = dialogue(language, folder / language)
        model = train_acoustic([each for index, each in enumerate(lines) if index % 10 > 1])
        name = f"{language}, {60 * model.card['training']['hours']:.0f} minutes"
        measure(name, model, lines[::10], lines[1::10])
        strict = replace(model.gaussians, sentence_leniency=1)
        usual = replace(model, decoding=Decoding(), gaussians=strict)
        measure(f"{name}, with the usual search settings", usual, lines[::10], lines[1::10])


if __name__ == "__main__":
    main()
