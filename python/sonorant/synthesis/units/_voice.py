"""Says a phrase by choosing recorded half-phones, and joining them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from sonorant._native.synthesis import Inventory, overlap_add
from sonorant.audio import check_rate
from sonorant.catalog.bundles import Bundle
from sonorant.catalog.stored_language import load_stored_language
from sonorant.languages import Language
from sonorant.synthesis._voice import PhraseWord, Rendering, Voice
from sonorant.synthesis.units._analysis import (
    CEPSTRA,
    DURATION,
    LEVEL_PER_NEPER,
    PITCH,
    VOICING,
    WIDTH,
)
from sonorant.synthesis.units._contexts import PAUSE, Context, Phones, phones_of
from sonorant.synthesis.units._regression import AdditiveModel, Floats
from sonorant.text import Alphabet

_BEAM = 40
# The target cost. A unit pays for how far its sound lies from the one predicted for the target,
# and for how far the sound predicted for its own context does, both in standard deviations.
_SOUND_WEIGHT, _PREDICTION_WEIGHT = 0.1, 0.4
# How much the pitch, the voicing and the duration count beside one cepstrum.
_PROSODY_WEIGHTS = (1.0, 1.5, 2.0)
# What it pays for each field of its context that differs, in the first half of a phone.
_CONTEXT_WEIGHTS = {"left": 1.0, "right": 0.3, "stress": 0.5, "place_in_word": 0.3, "word": 0.3}
# The join cost, at the edge of a phone and in its middle: a fixed part, and one by the distance.
_JOINS = ((0.8, 0.35), (0.3, 0.35))
_JOIN_PITCH_WEIGHT = 1.5
# How far a unit is moved from its own duration, pitch and level towards the predicted ones.
_DURATION_SHARE, _PITCH_SHARE, _LEVEL_SHARE = 0.75, 0.4, 0.6
# The largest such changes, as logarithms.
_MOST_PITCH_CHANGE, _MOST_LEVEL_CHANGE = 0.3, 0.7
# A step in pitch or level is spread over so many seconds, as a standard deviation.
_SMOOTHING = 0.04
_PAUSE_SECONDS, _EDGE_SECONDS = 0.25, 0.1


def alphabet_of(language: Language) -> Alphabet:
    """A G2P model's symbols stay as they are, unless the pack says what they are in IPA."""
    is_opaque = language.table("models").get("g2p") and "symbols" not in language.table("phones")
    return Alphabet.MODEL if is_opaque else Alphabet.IPA


class UnitVoice(Voice):
    """Unit `2n` is the first half of the recordings' phone `n`, and unit `2n + 1` its second.

    Joins cost least in the middle of a phone, and nothing between neighbours in a recording. The
    search therefore prefers diphones and longer stretches, and backs off to half-phones by itself.
    """

    def __init__(self, bundle: Bundle) -> None:
        self.name = bundle.name
        self.rate = int(bundle.settings["rate"])
        check_rate(self.rate)
        self.language = load_stored_language(bundle)
        self.alphabet = alphabet_of(self.language)
        self._numbers = {str(name): at for at, name in enumerate(bundle.settings["phones"])}
        self._recording = bundle.array("audio"), bundle.array("marks"), bundle.array("hertz")
        self._spans, self._means = bundle.array("spans"), bundle.array("means")
        self._edges = bundle.array("edges")
        self._model = AdditiveModel(bundle.array("keys"), bundle.array("effects"))
        phones, contexts = bundle.array("phones"), bundle.array("contexts")
        self._diphones = set(pairwise(phones.tolist()))
        # Where two phones look alike in ASCII, the commoner one comes last and wins.
        by_count = sorted(self._numbers, key=lambda name: np.sum(phones == self._numbers[name]))
        self._lookalikes = {_in_ascii(name): name for name in by_count if _in_ascii(name)}

        predicted = self._model.predict(contexts).reshape(-1, WIDTH)
        is_speech = np.repeat(phones != self._numbers[PAUSE], 2)
        deviations = np.maximum((self._means - predicted)[is_speech].std(axis=0), 1e-2)
        self._scales = np.sqrt([*[1] * CEPSTRA, *_PROSODY_WEIGHTS]) / deviations
        edge_scales = np.append(1 / deviations[:CEPSTRA], _JOIN_PITCH_WEIGHT / deviations[PITCH])
        starts, ends = (_floats(self._edges[:, side] * edge_scales) for side in (0, 1))
        self._inventory = Inventory(
            self._described(phones, self._means, predicted, contexts),
            starts,
            ends,
            np.append(False, self._spans[1:, 0] == self._spans[:-1, 1]),
        )

    def knows(self, phone: str) -> bool:
        return phone in self._numbers

    def say(self, phrase: Sequence[PhraseWord], language: Language, speaker: int) -> Rendering:
        missing = [p for word in phrase for p in word.spoken.phones if not self.knows(p)]
        phrase = list(map(self._in_own_phones, phrase)) if missing else phrase
        sayable = [at for at, word in enumerate(phrase) if word.spoken.phones]
        if not sayable:
            return Rendering([(0, 0)] * len(phrase), [], missing)
        words = [phrase[at] for at in sayable]
        phones = phones_of(words, {at for at, word in enumerate(words) if word.punctuation})
        numbers = [self._numbers[label] for label in phones.labels]
        missing += (
            "-".join(labels)
            for labels, pair in zip(pairwise(phones.labels), pairwise(numbers), strict=True)
            if pair not in self._diphones and PAUSE not in labels
        )
        predicted = self._model.predict(phones.contexts).reshape(-1, WIDTH)
        units = self._select(np.array(numbers), predicted, phones.contexts)
        speeds = np.array([word.speed for word in words])[phones.words]
        ends = self._ends(units, predicted, phones, speeds)
        lengths = np.diff(ends, prepend=0)
        spans = np.column_stack([self._spans[units], lengths]).astype(np.uint32)
        samples = overlap_add(*self._recording, spans, self._changes(units, predicted, ends))

        # A word that cannot be said has no length, at the end of the one before it.
        bounds, time = [], 0
        owners = np.repeat(np.where(np.array(phones.labels) == PAUSE, -1, phones.words), 2)
        places = {at: np.flatnonzero(owners == number) for number, at in enumerate(sayable)}
        for at in range(len(phrase)):
            start = time
            if at in places:
                start, time = ends[places[at][0] - 1], ends[places[at][-1]]
            bounds.append((start, time))
        return Rendering(bounds, [samples], missing)

    def _in_own_phones(self, word: PhraseWord) -> PhraseWord:
        """A phone that was never recorded is replaced by any that look like it in ASCII."""

        def nearest(phone: str) -> list[str | None]:
            if self.knows(phone):
                return [phone]
            plain = _in_ascii(phone)
            return list(map(self._lookalikes.get, [plain] if plain in self._lookalikes else plain))

        phones = tuple(new for old in word.spoken.phones for new in nearest(old) if new)
        return replace(word, spoken=replace(word.spoken, phones=phones))

    def _described(
        self,
        phones: NDArray[np.integer],
        sound: Floats,
        predicted: Floats,
        contexts: NDArray[np.uint32],
    ) -> tuple[NDArray[np.uint32], Floats, NDArray[np.uint32]]:
        """Half-phones as the search compares them."""
        features = np.column_stack(
            [
                sound * _floats(self._scales * _SOUND_WEIGHT**0.5),
                predicted * _floats(self._scales * _PREDICTION_WEIGHT**0.5),
            ]
        )
        compared = contexts[:, [Context._fields.index(name) for name in _CONTEXT_WEIGHTS]]
        classes = (2 * phones[:, None] + [0, 1]).ravel().astype(np.uint32)
        return classes, features, np.ascontiguousarray(np.repeat(compared, 2, axis=0))

    def _select(
        self, phones: NDArray[np.integer], predicted: Floats, contexts: NDArray[np.uint32]
    ) -> NDArray[np.intp]:
        first = list(_CONTEXT_WEIGHTS.values())
        second = [first[1], first[0], *first[2:]]  # Its nearer neighbour is on the right.
        weights, joins = (_floats(np.tile(x, (len(phones), 1))) for x in ([first, second], _JOINS))
        targets = self._described(phones, predicted, predicted, contexts)
        return np.array(self._inventory.select(targets, weights, joins, _BEAM))

    def _ends(
        self,
        units: NDArray[np.intp],
        predicted: Floats,
        phones: Phones,
        speeds: NDArray[np.float64],
    ) -> NDArray[np.intp]:
        """The sample at which each unit ends."""
        own = self._means[units, DURATION]
        seconds = np.exp(own + _DURATION_SHARE * (predicted[:, DURATION] - own)).reshape(-1, 2)
        seconds[np.array(phones.labels) == PAUSE] = _PAUSE_SECONDS / 2
        seconds[0, 0] = seconds[-1, 1] = 0
        seconds[0, 1] = seconds[-1, 0] = _EDGE_SECONDS
        return np.asarray(np.round(np.cumsum(seconds / speeds[:, None]) * self.rate), np.intp)

    def _changes(
        self, units: NDArray[np.intp], predicted: Floats, ends: NDArray[np.intp]
    ) -> Floats:
        """The factors for the pitch and the level at both ends of each unit."""
        means, edges = self._means[units], self._edges[units]
        times = np.append(0, ends) / self.rate
        middles = (times[:-1] + times[1:]) / 2
        nearness = np.exp(-0.5 * ((times[:, None] - middles) / _SMOOTHING) ** 2) + 1e-12

        def smoothed(values: Floats, weights: NDArray[np.float64]) -> NDArray[np.float64]:
            """At the start and the end of each unit, so that neighbours meet."""
            curve = nearness @ (values * weights) / (nearness @ weights)
            return np.column_stack([curve[:-1], curve[1:]])

        seconds = np.diff(times) + 1e-4
        wanted = means[:, PITCH] + _PITCH_SHARE * (predicted[:, PITCH] - means[:, PITCH])
        pitch = smoothed(wanted, seconds * (means[:, VOICING] + 0.02)) - edges[:, :, PITCH]
        level = smoothed(_LEVEL_SHARE * (predicted[:, 0] - means[:, 0]) / LEVEL_PER_NEPER, seconds)
        limits = np.repeat([_MOST_PITCH_CHANGE, _MOST_LEVEL_CHANGE], 2)
        factors = np.exp(np.clip(np.column_stack([pitch, level]), -limits, limits))
        factors[1, 2] = factors[-2, 3] = 0  # The room's noise fades in and out.
        return _floats(factors)


def _in_ascii(phone: str) -> str:
    return "".join(filter(str.isalpha, anyascii(phone).lower()))


def _floats(array: NDArray[np.floating]) -> Floats:
    return np.ascontiguousarray(array, np.float32)
