"""A decoder with all that is needed to read its results, and the steered ones made from it."""

import math
import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby

from cachetools import LRUCache, cached

from sonorant._native import search
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.engines.search._confidence import DEFAULT_CALIBRATION
from sonorant.engines.search._grammar import GrammarScript
from sonorant.engines.search._jsgf import Jsgf
from sonorant.engines.search._phrase_tree import PhraseTree
from sonorant.engines.search._script import Meaning, Script, Speaker, Token
from sonorant.engines.search._vocabulary import phones_of, pronunciations_of, words_of
from sonorant.errors import InputError
from sonorant.hmm import Scorer
from sonorant.ngram import NgramModel
from sonorant.steering import Grammar, Hints, Phrases, Steering

# The log probability of a lone hint, and how it falls with the logarithm of their number.
_HINT, _HINT_SHARING = -4.3, 0.35
# The least that a hint adds to the log probability of a word in the vocabulary.
_HINT_BONUS = 3.5
# A grammar has few paths, and loses a match if it loses those that can end.
_GRAMMAR_BEAM = 3.0
# The background is a loop of phones. Its language weight and beam are shares of the model's.
_BACKGROUND_WEIGHT, _BACKGROUND_BEAM, _BACKGROUND_PATHS = 0.3, 0.7, 600

# How many steered searches are kept, and how many states, arcs and phones they may have in all.
_MOST_CACHED, _CACHE_SIZE = 64, 300_000


@dataclass(frozen=True, eq=False)
class Search:
    scorer: Scorer
    decoder: search.Decoder
    decoding: Decoding
    language_model: NgramModel
    # By id, the words of the language model. Those of the script follow them.
    words: Sequence[str]
    calibration: Mapping[str, float]
    script: Script | None = None
    # For a phrase list or a grammar.
    background: search.Decoder | None = None

    @cached_property
    def _own_words(self) -> list[str]:
        return list(self.script.automaton.words) if self.script else []

    def spoken(self, word: int) -> str:
        return (
            self.words[word] if word < len(self.words) else self._own_words[word - len(self.words)]
        )

    def read(self, words: Sequence[int]) -> tuple[list[Token], Meaning | None]:
        """The written form of the words, and what they match in a phrase list or a grammar."""
        tokens: list[Token] = []
        meaning = None
        for own, run in groupby(words, lambda word: word >= len(self.words)):
            spoken = list(map(self.spoken, run))
            if own and self.script:
                written, meaning = self.script.read(spoken)
                tokens += written
            else:
                tokens += (Token(word, 1) for word in spoken)
        return tokens, meaning if self.background else None


class Searches:
    """The general search of a model, and the most recently used of its steered ones."""

    def __init__(self, model: SpeechModel, decoding: Decoding, of_phones: bool) -> None:
        if model.language_model is None:  # The words of its search are tokens.
            decoding = replace(decoding, word_score=0.0)
        self._model, self._decoding = model, decoding
        vocabulary = phones_of(model) if of_phones else words_of(model)
        self.general = Search(
            model.recognition_scorer,
            vocabulary.decoder(model, decoding),
            decoding,
            vocabulary.language_model,
            vocabulary.language_model.tokens,
            (None if of_phones else model.calibration) or DEFAULT_CALIBRATION,
        )
        self._cached: LRUCache[Hashable, tuple[Search, int]] = LRUCache(_CACHE_SIZE, _cache_share)
        self._lock = threading.Lock()

    @classmethod
    def of(cls, model: SpeechModel) -> "Searches":
        """Those with the model's own settings, which all its recognisers and spotters share."""
        return model.shared(_own_searches)

    def get(self, steering: Steering | None) -> Search:
        if steering is None:
            return self.general
        compiled = cached(self._cached, _key, self._lock)(self._compile)
        return compiled(steering)[0]

    def _compile(self, steering: Steering) -> tuple[Search, int]:
        """Its size counts states, arcs and phones."""
        script, speaker = self._script(steering)
        automaton, hinted = script.automaton, isinstance(steering, Hints)
        pronunciations = pronunciations_of([speaker.variants[word] for word in automaton.words])
        general = [self._ids.get(word) if hinted else None for word in automaton.words]
        decoder = self.general.decoder.steered(
            self.general.scorer.hmms.native,
            pronunciations,
            (automaton.arcs, automaton.finals, general),
            _HINT_BONUS + steering.boost if isinstance(steering, Hints) else None,
            self._decoding.beam * (1 if hinted else _GRAMMAR_BEAM),
            self._decoding.max_active,
        )
        background = None if hinted else self._background
        steered = replace(self.general, decoder=decoder, script=script, background=background)
        return steered, script.size + len(automaton.arcs) + len(pronunciations[2])

    def _script(self, steering: Steering) -> tuple[Script, Speaker]:
        pronouncer = self._model.pronouncer
        if isinstance(steering, Grammar):
            jsgf = Jsgf(steering.jsgf)
            speaker = Speaker(pronouncer, jsgf.texts)
            return GrammarScript(jsgf, speaker), speaker
        phrases = steering.phrases
        speaker = Speaker(pronouncer, phrases)
        if isinstance(steering, Hints):
            entry = _HINT + steering.boost - _HINT_SHARING * math.log(len(phrases) or 1)
            return PhraseTree(phrases, speaker, min(entry, 0.0)), speaker
        tree = PhraseTree(phrases, speaker, None)
        if not tree.automaton.arcs:
            raise InputError(f"no phrase is left: {tree.warnings[0]}")
        return tree, speaker

    @cached_property
    def _ids(self) -> dict[str, int]:
        if self._model.language_model is None:
            return {}
        lower, words = self._model.pronouncer.language.lower, self.general.words
        # Most vocabularies need no change, and one call tells so.
        text = " ".join(words)
        return dict(zip(words if lower(text) == text else map(lower, words), count()))

    @cached_property
    def _background(self) -> search.Decoder:
        decoding = replace(
            self._decoding,
            language_weight=self._decoding.language_weight * _BACKGROUND_WEIGHT,
            beam=self._decoding.beam * _BACKGROUND_BEAM,
            max_active=_BACKGROUND_PATHS,
            word_score=0.0,
        )
        return phones_of(self._model).decoder(self._model, decoding, advance=0.0)


def _cache_share(compiled: tuple[Search, int]) -> float:
    """The largest search still fits, alone, and the smallest count too."""
    return min(max(compiled[1], _CACHE_SIZE // _MOST_CACHED), _CACHE_SIZE)


def _own_searches(model: SpeechModel) -> Searches:
    return Searches(model, model.decoding, False)


def _key(steering: Steering) -> Hashable:
    match steering:
        case Phrases():
            return Phrases, steering.phrases
        case Grammar():
            return Grammar, steering.jsgf
    return steering
