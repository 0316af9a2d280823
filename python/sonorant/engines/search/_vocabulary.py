"""Joins the words of a language model to their pronunciations, for the decoder."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.errors import InputError
from sonorant.hmm import ONLY, POSITIONS
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Dictionary, Variant, position

# The log probability that the search expects of a word that has not yet begun.
_ADVANCE = -3.5
# The search's `DecoderOptions` explain these. All are relative to the language weight.
_LATTICE = {"lattice_beam": 10.0, "splice": 0.5, "posterior_scale": 0.7, "crowd_beam": 4.0}


class Vocabulary(NamedTuple):
    language_model: NgramModel
    # Rows of [word id, start in `units`, end, the position that a lone phone is modelled in].
    entries: NDArray[np.uint32]
    weights: NDArray[np.float32]
    units: NDArray[np.uint16]

    def decoder(
        self, model: SpeechModel, decoding: Decoding, advance: float = _ADVANCE
    ) -> search.Decoder:
        frames = model.recognition_scorer.frames(decoding.min_phone_duration)
        options = asdict(decoding) | _LATTICE | {"min_frames_per_phone": frames, "advance": advance}
        hmms, language = model.recognition_scorer.hmms.native, self.language_model.native
        return search.Decoder(hmms, language, self[1:], options)


def words_of(model: SpeechModel) -> Vocabulary:
    """The words of the model's language model that can be pronounced, by a guess if need be."""
    language_model, pronouncer = model.language_model, model.pronouncer
    if language_model is None:
        return phones_of(model)
    tokens, words = language_model.tokens, language_model.vocabulary
    keys = dict(enumerate(map(pronouncer.language.lower, words), len(tokens) - len(words)))
    dictionary, alone = pronouncer.dictionary, np.array(list(map(position, tokens)))
    if missing := [key for key in keys.values() if key not in dictionary]:
        known = {key: dictionary[key] for key in keys.values() if key in dictionary}
        dictionary = Dictionary.of(known | pronouncer.pronounce(missing))
    pairs = [(word, dictionary.index[key]) for word, key in keys.items() if key in dictionary]
    if not pairs:
        raise InputError("this model can pronounce none of the language model's words")
    ids, indices = np.array(pairs).T
    counts = dictionary.variants[indices + 1].astype(np.int64) - dictionary.variants[indices]
    firsts = dictionary.variants[indices] - (np.cumsum(counts) - counts)
    variants = np.repeat(firsts, counts) + np.arange(counts.sum())
    starts, ends = dictionary.starts[variants], dictionary.starts[variants + 1]
    ids = np.repeat(ids, counts)
    entries = np.column_stack([ids, starts, ends, alone[ids]])
    weights = dictionary.weights[variants]
    return Vocabulary(language_model, entries.astype(np.uint32), weights, dictionary.units)


def pronunciations_of(words: Sequence[Sequence[Variant]]) -> "search._Pronunciations":
    """For words that are numbered from zero."""
    flat = [(word, variant) for word, variants in enumerate(words) for variant in variants]
    starts = np.cumsum([0, *(len(variant.units) for _, variant in flat)])
    columns = [word for word, _ in flat], starts[:-1], starts[1:], np.full(len(flat), ONLY)
    return (
        np.column_stack(columns).astype(np.uint32),
        np.array([variant.weight for _, variant in flat], np.float32),
        np.array([unit for _, variant in flat for unit in variant.units], np.uint16),
    )


def phones_of(model: SpeechModel) -> Vocabulary:
    """A loop in which every phone is a word, and all are equally likely."""
    loop, phones = NgramModel.uniform(model.phones), model.recognition_scorer.hmms.phones
    entries = [
        (word, phones[phone], phones[phone] + 1, place)
        for word, phone in enumerate(loop.tokens)
        if phone in phones
        for place in POSITIONS
    ]
    units = np.arange(len(model.recognition_scorer.hmms.units), dtype=np.uint16)
    return Vocabulary(loop, np.array(entries, np.uint32), np.zeros(len(entries), np.float32), units)
