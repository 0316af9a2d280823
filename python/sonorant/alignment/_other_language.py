"""Aligns a language that has no model, through the posteriors of a network trained on English.

Each state of each of the language's phones, or letters, is a distribution over the network's
states: a tied-posterior model. It starts from the nearest English phones, and is re-estimated from
the words that are found, so it learns the language's spelling and the speaker as it goes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic import Decoding, SpeechModel
from sonorant.acoustic.scorers import Network
from sonorant.alignment._fillers import PosteriorFillers
from sonorant.alignment._models import Models
from sonorant.alignment._options import AlignmentOptions
from sonorant.alignment._posteriors import PhonePosteriors, posterior_hmms
from sonorant.catalog.bundles import Draft
from sonorant.errors import InputError
from sonorant.hmm import STATES_PER_PHONE, Floats
from sonorant.languages import Language
from sonorant.lexicon import speech_only
from sonorant.pronunciation import (
    Dictionary,
    Guess,
    Letters,
    OfLanguage,
    Pronouncer,
    nearest_phones,
    without_stress,
)

_MOST_PHONES = 400
_CLASSES = (
    "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "W Y R L",
    "M N NG",
    "P T K B D G",
    "F V TH DH S Z SH ZH CH JH HH",
)
_ARPABET = {phone: own.split() for own in _CLASSES for phone in own.split()}
# Beside a weight of 1 for a nearest phone's state: that of its other states, of the states of the
# phones in its class, and of all others.
_SAME_PHONE, _SAME_CLASS, _ANY = 0.25, 0.02, 0.001
# The first guess counts as much as this many frames of each state.
_PRIOR_FRAMES = 30.0
# A letter stands for several phones, so wrong letters fit better than wrong phones do. This factor
# brings their scores to the scale of the network's own.
_SHARPNESS = 1.7
# For recognising an excerpt, when the place in the text is lost.
_DECODING = Decoding(beam=60, max_active=2000, language_weight=3, word_score=0, pause_score=-3)


class OtherLanguage:
    """Serves one recording. Its `pronouncer` gathers the phones as the text is pronounced."""

    def __init__(self, donor: SpeechModel, language: Language, options: AlignmentOptions) -> None:
        if not (isinstance(donor.network, Network) and set(donor.phones) == set(_ARPABET)):
            raise InputError(
                f"language cannot be {language.code}, since the model is one of {donor.language}; "
                "use the model en, which aligns any language"
            )
        self._donor, self._network = donor, donor.network
        rules = OfLanguage(language)
        self._guesser = rules if rules.available else Letters()
        self._phones: dict[str, int] = {}
        self.add(language.table("phones").get("inventory", "").split())
        self.pronouncer = Pronouncer(language, self._phones, Dictionary.of({}), self)
        if options.lexicon:
            self.add(speech_only(options.lexicon).phones)
            dictionary = Dictionary.of(self.pronouncer.encode(options.lexicon))
            self.pronouncer = replace(self.pronouncer, dictionary=dictionary)

    def add(self, symbols: Sequence[str]) -> None:
        """Makes phones of those that have a sound."""
        for name in dict.fromkeys(map(without_stress, dict.fromkeys(symbols))):
            if name and name not in self._phones and _sounds(name):
                self._phones[name] = len(self._phones) + 1
            if len(self._phones) > _MOST_PHONES:
                raise InputError(
                    f"the transcript has over {_MOST_PHONES} different letters or phones; without "
                    "a model, only an alphabetic script can be aligned"
                )

    def guess(self, words: Sequence[str]) -> list[list[Guess]]:
        found = self._guesser.guess(words)
        self.add([phone for guesses in found for phones, _ in guesses for phone in phones])
        return [
            [
                (tuple(p for p in phones if p in self._phones), guessed)
                for phones, guessed in guesses
            ]
            for guesses in found
        ]

    def save(self, draft: Draft) -> None:
        self._guesser.save(draft)

    def models(self) -> tuple[SpeechModel, Models]:
        """To be called once all of the text is pronounced."""
        states = _TiedStates(_first_guess(list(self._phones), self._donor.phones))
        scorer = _Scorer(self._network, posterior_hmms(list(self._phones)), states)
        fillers = _Fillers(scorer, states)
        return SpeechModel(None, _DECODING, None, scorer, self.pronouncer), Models(fillers, fillers)


class _TiedStates:
    """`counts[k, s]` is the posterior of the network's state `k`, summed over the frames of `s`."""

    def __init__(self, first_guess: Floats) -> None:
        self.counts = _PRIOR_FRAMES * first_guess

    def scores(self, posteriors: Floats) -> Floats:
        """Log scores of the states, from the network's log posteriors. Silence stays as it is."""
        likelihoods = self.counts / self.counts.sum(axis=0)
        weights = likelihoods / likelihoods.max(axis=1, keepdims=True)
        weights[:, :STATES_PER_PHONE], weights[0, 0] = 0, 1
        scores: Floats = _SHARPNESS * np.log(np.exp(posteriors) @ weights + np.float32(1e-12))
        return scores


@dataclass(frozen=True, eq=False)
class _Scorer(PhonePosteriors):
    """Its rows are the network's, so that each window gets what has been learnt by then."""

    states: _TiedStates

    def pruned(self, rows: Floats) -> Floats:
        return self.states.scores(rows)


class _Fillers(PosteriorFillers):
    learns, clear_deficit = True, 0.9

    def __init__(self, scorer: _Scorer, states: _TiedStates) -> None:
        super().__init__(scorer)
        self._states = states

    def searched(self, rows: Floats, samples: Floats) -> Floats:
        return super().searched(self._states.scores(rows), samples)

    def learn(self, rows: Floats, states: NDArray[np.uint32]) -> None:
        np.add.at(self._states.counts.T, states, np.exp(rows))


def _sounds(name: str) -> Sequence[Sequence[str]]:
    return [[name]] if name in _ARPABET else nearest_phones(name)


def _first_guess(phones: Sequence[str], donors: Sequence[str]) -> Floats:
    """For each state of each of `phones`, a column of probabilities of the donor's states."""
    size, units = STATES_PER_PHONE, {name: unit for unit, name in enumerate(donors, 1)}
    table = np.full((len(donors) + 1, size, len(phones) + 1, size), _ANY, np.float32)
    table[0, 0, 0] = 1e6
    for unit, phone in enumerate(phones, 1):
        sounds = _sounds(phone)
        # The states of all its sounds, in a row, are shared out among its own.
        for place in range(size * len(sounds)):
            column = table[:, :, unit, place // len(sounds)]
            for name in sounds[place // size]:
                column[[units[other] for other in _ARPABET[name]]] += _SAME_CLASS
                column[units[name]] += _SAME_PHONE
                column[units[name], place % size] += 1
    columns = table.reshape((len(donors) + 1) * size, -1)
    guess: Floats = columns / columns.sum(axis=0)
    return guess
