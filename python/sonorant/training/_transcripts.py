"""Checks that enough transcripts are usable, and learns the weights of their pronunciations."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice

from sonorant.corpus.pronounced import NO_TRANSCRIPT
from sonorant.errors import InputError
from sonorant.pronunciation import Dictionary, Pronouncer

_REASONS_SHOWN = 10


def check_enough_usable(skipped: Mapping[str, str], total: int) -> None:
    if not total:
        raise InputError("the corpus has no utterances")
    if 2 * len(skipped) > total:
        shown = islice(skipped.items(), _REASONS_SHOWN)
        reasons = "".join(f"\n  {id_}: {why}" for id_, why in shown)
        if NO_TRANSCRIPT in skipped.values():
            reasons += "\nWhisper can write missing transcripts: --transcriber whisper-small"
        raise InputError(f"{len(skipped)} of the {total} utterances cannot be used:{reasons}")


def with_learnt_weights(
    pronouncer: Pronouncer, words: Iterable[str], heard: Counter[tuple[str, tuple[int, ...]]]
) -> Pronouncer:
    """Stores the pronunciations of `words` too, and weighs variants by how often they were said."""
    weighed = {}
    for word, variants in pronouncer.pronounce([*pronouncer.dictionary, *words]).items():
        counts = [heard[word, variant.units] + 1 for variant in variants]
        weighed[word] = [
            variant._replace(weight=math.log(count / max(counts)))
            for variant, count in zip(variants, counts, strict=True)
        ]
    return replace(pronouncer, dictionary=Dictionary.of(weighed))
