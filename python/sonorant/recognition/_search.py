"""A decoder with all that is needed to read its results, and the steered ones made from it."""

import math
import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby
from typing import Self

from sonorant._native import search
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.errors import InputError
from sonorant.hmm import Scorer
from sonorant.ngram import NgramModel
from sonorant.recognition._confidence import DEFAULT_CALIBRATION
from sonorant.recognition._grammar import GrammarScript
from sonorant.recognition._jsgf import Jsgf
from sonorant.recognition._phrase_tree import PhraseTree
from sonorant.recognition._script import Meaning, Script, Speaker, Token
from sonorant.recognition._vocabulary import phones_of, pronunciations_of, words_of
from sonorant.steering import Grammar, Hints, Phrases, Steering

# The log probability of a lone hint, and how it falls with the logarithm of their number.
_HINT, _HINT_SHARING = -4.3, 0.35
# The least that a hint adds to the log probability of a word in the vocabulary.
_HINT_BONUS = 3.5
# A grammar has few paths, and loses a match if it loses those that can end.
_GRAMMAR_BEAM = 3.0
# The background is a loop of phones. Its language weight and beam are shares of the model's.
_BACKGROUND_WEIGHT, _BACKGROUND_BEAM, _BACKGROUND_PATHS = 0.3, 0.7, 600

_MOST_CACHED, _MOST_CACHED_SIZE = 64, 300_000


@dataclass(frozen=True)
class OpenVocabulary:
    """What is needed to weigh a CTC model's own spelling of a word against the search's words."""

    decoding: Decoding
    # How many ids the language model has, and whether its words are in capitals.
    size: int
    upper_case: bool

    @classmethod
    def of(cls, language_model: NgramModel, decoding: Decoding) -> Self | None:
        """`None` if the language model rules out any other word."""
        if not math.isfinite(language_model.score(["<unk>"], bos=False, eos=False)):
            return None
        upper_case = "".join(language_model.vocabulary).isupper()
        return cls(decoding, len(language_model._tokens), upper_case)


@dataclass(frozen=True, eq=False)
class Search:
    scorer: Scorer
    decoder: search.Decoder
    # By id, the words of the language model. Those of the script follow them.
    words: Sequence[str]
    calibration: Mapping[str, float]
    script: Script | None = None
    # For a phrase list or a grammar.
    background: search.Decoder | None = None
    open_vocabulary: OpenVocabulary | None = None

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

    def __init__(self, model: SpeechModel, decoding: Decoding, *, of_phones: bool = False) -> None:
        if model.language_model is None:  # The words of its search are tokens.
            decoding = replace(decoding, word_score=0.0)
        self._model, self._decoding = model, decoding
        vocabulary = phones_of(model) if of_phones else words_of(model)
        self.general = Search(
            model.recognition_scorer,
            vocabulary.decoder(model, decoding),
            vocabulary.language_model._tokens,
            (None if of_phones else model.calibration) or DEFAULT_CALIBRATION,
            open_vocabulary=OpenVocabulary.of(vocabulary.language_model, decoding)
            if model.recognition_scorer.windowed
            else None,
        )
        self._cached: OrderedDict[Hashable, tuple[Search, int]] = OrderedDict()
        self._lock = threading.Lock()

    @classmethod
    def of(cls, model: SpeechModel) -> "Searches":
        """Those with the model's own settings, which all its recognisers and spotters share."""
        return model.shared(_own_searches)

    def get(self, steering: Steering | None) -> Search:
        if steering is None:
            return self.general
        key = _key(steering)
        with self._lock:
            if key in self._cached:
                self._cached.move_to_end(key)
                return self._cached[key][0]
        # Others need not wait for this; at worst two threads compile the same.
        made, size = self._compile(steering)
        with self._lock:
            self._cached[key] = made, size
            while len(self._cached) > _MOST_CACHED or (
                len(self._cached) > 1
                and sum(size for _, size in self._cached.values()) > _MOST_CACHED_SIZE
            ):
                self._cached.popitem(last=False)
        return made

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


def _own_searches(model: SpeechModel) -> Searches:
    return Searches(model, model.decoding)


def _key(steering: Steering) -> Hashable:
    match steering:
        case Phrases():
            return Phrases, steering.phrases
        case Grammar():
            return Grammar, steering.jsgf
        case Hints():
            return steering
    raise InputError(f"steering must be Phrases, a Grammar or Hints, not {steering!r:.60}")
