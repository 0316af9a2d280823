"""A decoder with all that is needed to read its results, and the steered ones made from it."""

import math
import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, groupby, permutations

from cachetools import LRUCache, cached

from sonorant._native import search
from sonorant.acoustic import Decoding, SpeechModel
from sonorant.engines.search._confidence import DEFAULT_CALIBRATION
from sonorant.engines.search._grammar import GrammarScript
from sonorant.engines.search._jsgf import Jsgf
from sonorant.engines.search._phrase_tree import PhraseTree
from sonorant.engines.search._script import ANY_WORD, Automaton, Meaning, Script, Token, Vocalizer
from sonorant.engines.search._vocabulary import phones_of, pronunciations_of, words_of
from sonorant.errors import InputError
from sonorant.hmm import Floats, Scorer
from sonorant.ngram import NgramModel
from sonorant.pronunciation import Variant
from sonorant.steering import Grammar, Hints, Phrases, Steering

# The log probability of a lone hint, and how it falls with the logarithm of their number.
_HINT, _HINT_SHARING = -4.3, 0.35
# The least that a hint adds to the log probability of a word in the vocabulary.
_HINT_BONUS = 3.5
# A grammar has few paths, and loses a match if it loses those that can end.
_GRAMMAR_BEAM = 3.0
# The background is a loop of phones. Its language weight and beam are shares of the model's.
_BACKGROUND_WEIGHT, _BACKGROUND_BEAM, _BACKGROUND_PATHS = 0.3, 0.7, 600
# The log probability of each phone that stands in for free text in a grammar's own search.
_FREE_PHONE = -1.5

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
    # Its rival: the general search, in which the same words are hints.
    open_decoder: search.Decoder | None = None
    # For a grammar with free text: the general search, which fills that in.
    free_text_decoder: search.Decoder | None = None
    # For words of the script, those that would turn a sentence's meaning round.
    opposites: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def _own_words(self) -> list[str]:
        return list(self.script.automaton.words) if self.script else []

    def run(
        self, rows: Floats, decoder: search.Decoder | None = None, alternatives: int = 0
    ) -> search.Stream:
        """A search, by its own decoder or another, that has taken `rows` as one open segment."""
        rules = dict.fromkeys(("end_silence", "no_speech"))
        rules |= {"patience": 0, "settled": 0, "max_length": len(rows) + 1}
        stream = (decoder or self.decoder).stream(rules, alternatives, None)
        stream.accept(self.scorer.lazy, self.scorer.pruned(rows))
        return stream

    def spoken(self, word: int) -> str:
        return (
            self.words[word] if word < len(self.words) else self._own_words[word - len(self.words)]
        )

    def read(self, words: Sequence[int]) -> tuple[list[Token], Meaning | None]:
        """The written form of the words, and what they match in a phrase list or a grammar."""
        if self.script and self.background:
            written, meaning = self.script.read(list(map(self.spoken, words)))
            return list(written), meaning
        tokens: list[Token] = []
        for own, run in groupby(words, lambda word: word >= len(self.words)):
            spoken = list(map(self.spoken, run))
            if own and self.script:
                tokens += self.script.read(spoken)[0]
            else:
                tokens += (Token(word, 1) for word in spoken)
        return tokens, None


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
        script, vocalizer = self._script(steering)
        automaton, decoding, hinted = script.automaton, self._decoding, isinstance(steering, Hints)
        opposites = {w: self._opposites[w] for w in automaton.words if w in self._opposites}
        rival = automaton if hinted else automaton.as_hints(opposites)
        variants = {ANY_WORD: self._any_phone, **vocalizer.variants}
        variants |= self._model.pronouncer.pronounce(automaton.words.keys() - variants)
        pronunciations = pronunciations_of([variants[word] for word in automaton.words])

        def steered(own: Automaton, bonus: float | None, ids: Mapping[str, int]) -> search.Decoder:
            """With no `bonus`, it is closed. Words with `ids` are the language model's context."""
            graph = own.arcs, own.finals, list(map(ids.get, own.words))
            beam = decoding.beam * (_GRAMMAR_BEAM if bonus is None else 1)
            return self.general.decoder.steered(
                self.general.scorer.hmms.native,
                pronunciations,
                graph,
                bonus,
                beam,
                decoding.max_active,
            )

        size = script.size + len(rival.arcs) + len(pronunciations[2])
        if isinstance(steering, Hints):
            decoder = steered(automaton, _HINT_BONUS + steering.boost, self._ids)
            return replace(self.general, decoder=decoder, script=script), size
        free = ANY_WORD in automaton.words
        if free and self._model.language_model is None:
            raise InputError("the rule <text> needs a language model, and this model has none")
        return replace(
            self.general,
            decoder=steered(automaton, None, {}),
            script=script,
            background=self._background,
            open_decoder=steered(rival, 0.0, {}),
            free_text_decoder=steered(automaton.around_free_text(), 0.0, self._ids)
            if free
            else None,
            opposites=opposites,
        ), size

    def _script(self, steering: Steering) -> tuple[Script, Vocalizer]:
        pronouncer = self._model.pronouncer
        if isinstance(steering, Grammar):
            jsgf = Jsgf(steering.jsgf, pronouncer.language.table("grammar"))
            vocalizer = Vocalizer(pronouncer, jsgf.texts)
            return GrammarScript(jsgf, vocalizer), vocalizer
        phrases = steering.phrases
        vocalizer = Vocalizer(pronouncer, phrases)
        if isinstance(steering, Hints):
            entry = _HINT + steering.boost - _HINT_SHARING * math.log(len(phrases) or 1)
            return PhraseTree(phrases, vocalizer, min(entry, 0.0)), vocalizer
        tree = PhraseTree(phrases, vocalizer, None)
        if not tree.automaton.arcs:
            raise InputError(f"no phrase is left: {tree.warnings[0]}")
        return tree, vocalizer

    @cached_property
    def _ids(self) -> dict[str, int]:
        if self._model.language_model is None:
            return {}
        lower, words = self._model.pronouncer.language.lower, self.general.words
        # Most vocabularies need no change, and one call tells so.
        text = " ".join(words)
        return dict(zip(words if lower(text) == text else map(lower, words), count()))

    @cached_property
    def _opposites(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for group in self._model.pronouncer.language.table("words").get("opposites", "").split():
            for word, other in permutations(group.split("/"), 2):
                found.setdefault(word, []).append(other)
        return found

    @cached_property
    def _any_phone(self) -> list[Variant]:
        units = self.general.scorer.hmms.phones.values()
        return [Variant((unit,), _FREE_PHONE) for unit in units]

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
