"""Russian and Spanish with no lexicon and no language pack: `python -m recipes.new_language`.

It needs Debian's `festvox-ru`, `asterisk-core-sounds-es` and `asterisk-core-sounds-es-wav`.
Every tenth utterance is the test set.
"""

import argparse
import gzip
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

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
    name: str, pool: Sequence[Utterance], test: Sequence[Utterance], minutes: float | None
) -> SpeechModel:
    """Train on the first minutes of the pool. The language model always sees all of its text."""
    ends = list(accumulate(each.read().duration / 60 for each in pool))
    count = sum(end <= (minutes or ends[-1]) for end in ends)
    start = time.perf_counter()
    model = train_acoustic(pool[:count], extra_text=[each.text or "" for each in pool[count:]])
    seconds = time.perf_counter() - start
    recognizer, said = Recognizer(model), [words(each) for each in test]
    heard = [recognizer.transcribe(each.read()).text.split() for each in test]
    letters = align_many(*([list("".join(line)) for line in side] for side in (said, heard)))
    known = [word in model.language_model for line in said for word in line]
    print(
        f"{name}, {ends[count - 1]:.0f} minutes: trained in {seconds:.0f} s; "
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
    argparse.ArgumentParser(description=__doc__).parse_args()
    pool, test = split(read_corpus(_festvox.VOICE))
    for minutes in (10, 30, None):
        errors = boundaries(measure("Russian", pool, test, minutes), test)
        print(
            f"  alignment: mean error {1000 * errors.mean_absolute:.1f} ms, "
            f"{errors.agreement(0.02):.0%} within 20 ms"
        )
    measure("Spanish", *split(spanish()), None)


if __name__ == "__main__":
    main()
