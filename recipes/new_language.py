"""Russian and Spanish with no lexicon and no language pack: `python -m recipes.new_language`.

It needs Debian's `festvox-ru`, `asterisk-core-sounds-es` and `asterisk-core-sounds-es-wav`.
Every tenth utterance is the test set. With `--transcriber MODEL` it trains on ten minutes of
Russian twice instead: with the true text, and with what that model hears.
"""

import argparse
import gzip
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from recipes import _festvox
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.corpus import Utterance, read_corpus
from sonorant.recognition import Recognizer
from sonorant.scoring import BoundaryErrors, align, align_many
from sonorant.text import spoken_tokens
from sonorant.training import train_acoustic

SPANISH_TEXTS = Path("/usr/share/doc/asterisk-core-sounds-es/core-sounds-es.txt.gz")
SPANISH_AUDIO = Path("/usr/share/asterisk/sounds/es_MX_f_Allison")

# The label that each letter usually has in the voice's own phone set, softness and stress aside.
LETTERS = dict(zip("бвгдзклмнпрстфхцйаяоёуюиыеэ", "bvgdzklmnprstfhcjaaoouuiyee", strict=True))
LETTERS |= {"ж": "zh", "ч": "ch", "ш": "sh", "щ": "sch"}


def spanish() -> list[Utterance]:
    """Prompts with digits, or with remarks in brackets, are not transcripts of what is said."""
    found = {}
    for line in gzip.decompress(SPANISH_TEXTS.read_bytes()).decode("utf-8-sig").splitlines():
        name, _, text = line.partition(": ")
        audio = SPANISH_AUDIO / f"{name}.wav"
        if audio.is_file() and text.strip() and not re.search(r"[\d\[(<*#]", text):
            found[name] = Utterance(name, audio, text)
    return list(found.values())


def words(utterance: Utterance) -> list[str]:
    return [
        word for token in spoken_tokens(utterance.text or "", None) for word in token.readings[0]
    ]


def measure(
    name: str,
    pool: Sequence[Utterance],
    test: Sequence[Utterance],
    minutes: float | None,
    **options: Any,
) -> SpeechModel:
    """Train on the first minutes of the pool. The language model also sees the rest of its text."""
    ends = list(accumulate(each.read().duration / 60 for each in pool))
    count = sum(end <= (minutes or ends[-1]) for end in ends)
    corpus, extra_text = pool[:count], [each.text or "" for each in pool[count:]]
    if options.get("transcriber"):
        corpus = [replace(each, text=None) for each in corpus]
    start = time.process_time()
    model = train_acoustic(corpus, extra_text=extra_text, **options)
    seconds = time.process_time() - start
    recognizer, said = Recognizer(model), [words(each) for each in test]
    heard = [recognizer.transcribe(each.read()).text.split() for each in test]
    letters = align_many(*([list("".join(line)) for line in side] for side in (said, heard)))
    known = [word in model.language_model for line in said for word in line]
    print(
        f"{name}, {ends[count - 1]:.0f} minutes: trained in {seconds:.0f} s of CPU; "
        f"{align_many(said, heard).counts.error_rate:.1%} word errors, "
        f"{letters.counts.error_rate:.1%} letter errors; "
        f"{1 - sum(known) / len(known):.1%} of the {len(known)} test words are in no training text"
    )
    return model


def boundaries(model: SpeechModel, test: Sequence[Utterance]) -> BoundaryErrors:
    """The letters' times against the phones', wherever a letter has its usual label."""
    aligner, alignments = Aligner(model), []
    for each in test:
        found = aligner.align(each.read(), each.text or "", exact=True).phones
        letters = [replace(span, label=LETTERS.get(span.label, "")) for span in found]
        phones = [
            replace(span, label=span.label if span.label in LETTERS.values() else span.label[0])
            for span in _festvox.phones(each)
            if span.label != "pau"
        ]
        alignments.append(align(phones, letters))
    return BoundaryErrors.of(alignments)


def split(utterances: list[Utterance]) -> tuple[list[Utterance], list[Utterance]]:
    return [each for index, each in enumerate(utterances) if index % 10], utterances[::10]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transcriber", help="a model such as whisper-small")
    transcriber = parser.parse_args().transcriber
    pool, test = split(read_corpus(_festvox.VOICE))
    runs = (
        [(10, None), (10, transcriber)] if transcriber else [(10, None), (30, None), (None, None)]
    )
    for minutes, labeller in runs:
        name = f"Russian, model-labelled by {labeller}" if labeller else "Russian"
        errors = boundaries(measure(name, pool, test, minutes, transcriber=labeller), test)
        print(
            f"  alignment: mean error {1000 * errors.mean_absolute:.1f} ms, "
            f"{errors.agreement(0.02):.0%} within 20 ms"
        )
    if not transcriber:
        measure("Spanish", *split(spanish()), None)


if __name__ == "__main__":
    main()
