"""Finds where in a long transcript some speech belongs, once the search has lost its place."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic import SpeechModel
from sonorant.alignment._script import Script
from sonorant.alignment._steps import Steps, is_due
from sonorant.audio import Audio
from sonorant.engines import Engine, RecognitionOptions
from sonorant.engines.speech import engine_of
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Dictionary

# Sequences of about this many phones are looked up, and at least two words.
_KEY_PHONES = 9
# Matches belong together if they would put the excerpt's start within this many words.
_DRIFT = 8
# Of the places with this share of the best one's matches, the nearest is taken.
_RIVAL_SHARE = 0.7
# A sequence that is more common than this says little about the place.
_MOST_PLACES = 300


@dataclass(frozen=True)
class Locator:
    """Recognises an excerpt with a bigram of the transcript, and looks its words up there."""

    _engine: Engine
    # The token of each word of the transcript.
    _tokens: NDArray[np.int64]
    # Where each sequence of `_size` words starts, by its hash.
    _size: int
    _places: Mapping[int, list[int]]

    def find(self, excerpt: Audio, near: int) -> int | None:
        """The token with which `excerpt` seems to start. Among equals, the next after `near`."""
        stream = self._engine.stream(excerpt.rate, RecognitionOptions(), None)
        segments = stream.accept(excerpt.samples) + stream.finish()
        heard = [word.label for segment in segments for word in segment.words]
        starts: list[int] = []
        for index in range(len(heard) - self._size + 1):
            places = self._places.get(hash(tuple(heard[index : index + self._size])), ())
            starts += [place - index for place in places if len(places) <= _MOST_PLACES]
        found = np.sort(starts)
        votes = np.searchsorted(found, found + _DRIFT) - np.arange(len(found))
        if votes.max(initial=0) < 3:
            return None
        rivals = self._tokens[np.maximum(found[votes >= _RIVAL_SHARE * votes.max()], 0)]
        ahead = rivals[rivals >= near]
        return int(ahead[0] if len(ahead) else rivals[-1])


def locator_of(model: SpeechModel, script: Script) -> Steps[Locator]:
    names: dict[str, str] = {}  # Plain ones, which no folding or splitting changes.
    words, tokens = [], []
    for index, token in enumerate(script.tokens):
        for word in token.readings[0]:
            words.append(names.setdefault(word, str(len(names))))
            tokens.append(index)
        if is_due(index):
            yield
    dictionary = Dictionary.of({name: script.variants[word] for word, name in names.items()})
    yield
    ends = np.flatnonzero(script.breaks[tokens] & (np.diff(tokens, prepend=0) > 0)).tolist()
    sentences = [words[a:b] for a, b in zip([0, *ends], [*ends, len(words)], strict=True)]
    model = replace(
        model,
        language_model=NgramModel.train(sentences, order=2, smoothing="witten-bell"),
        pronouncer=replace(model.pronouncer, dictionary=dictionary),
    )
    yield
    engine = engine_of(model)
    engine.prepare(RecognitionOptions())
    size = max(round(_KEY_PHONES * len(words) / script.phones(0, len(script))), 2)
    places = defaultdict(list)
    for place in range(len(words) - size + 1):
        places[hash(tuple(words[place : place + size]))].append(place)
        if is_due(place):
            yield
    yield
    return Locator(engine, np.array(tokens), size, places)
