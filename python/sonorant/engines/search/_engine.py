"""What the engines of speech models share."""

from dataclasses import fields, replace
from functools import lru_cache, partial

from sonorant.acoustic import Decoding, SpeechModel
from sonorant.engines import Engine, RecognitionOptions
from sonorant.engines.search._keywords import KeywordSpotter
from sonorant.engines.search._search import Search, Searches
from sonorant.errors import InputError
from sonorant.lexicon import Lexicon
from sonorant.ngram import NgramModel
from sonorant.spotting import DEFAULT_SENSITIVITY, SpotOptions, Spotter

# A loop of phones knows nothing of the language, so it gets this share of the language weight.
_PHONE_LOOP_WEIGHT = 1 / 6
# Each search with another lexicon, language model or settings holds a decoder of its own.
_MOST_VARIANTS = 4
_SEARCH_OPTIONS = ("unit", "decoding", "lexicon", "language_model")


class SearchEngine(Engine):
    title = "a speech model"
    supports = frozenset({"phrases", "grammar", "hints", "alternatives", *_SEARCH_OPTIONS})

    def __init__(self, model: SpeechModel) -> None:
        self.model, self.language = model, model.language
        self._variant = lru_cache(_MOST_VARIANTS)(partial(_variant, model))

    def prepare(self, options: RecognitionOptions) -> tuple[str, ...]:
        script = self.search(options).script
        return tuple(script.warnings) if script else ()

    def spotter(self, options: SpotOptions) -> Spotter:
        sensitivity = DEFAULT_SENSITIVITY if options.sensitivity is None else options.sensitivity
        return KeywordSpotter(options.keywords, self.model, sensitivity=sensitivity)

    def search(self, options: RecognitionOptions) -> Search:
        if not options.in_use() & {*_SEARCH_OPTIONS, "greedy"}:
            return Searches.of(self.model).get(options.steering)
        language_model = None if options.greedy else self.model.language_model
        searches = self._variant(
            self._decoding(options),
            options.lexicon,
            language_model if options.language_model is None else options.language_model,
            options.unit == "phone",
        )
        return searches.get(options.steering)

    def _decoding(self, options: RecognitionOptions) -> Decoding:
        own, changes = self.model.decoding, options.decoding or {}
        if options.unit == "phone":
            weight = own.language_weight * _PHONE_LOOP_WEIGHT
            own = replace(own, language_weight=weight, word_score=0.0)
        names = [each.name for each in fields(own)]
        if unknown := sorted(set(changes).difference(names)):
            raise InputError(f"decoding has no {unknown[0]!r}; choose from: {', '.join(names)}")
        return replace(own, **changes)  # type: ignore[arg-type]


def _variant(
    model: SpeechModel,
    decoding: Decoding,
    lexicon: Lexicon | None,
    language_model: NgramModel | str | None,
    of_phones: bool,
) -> Searches:
    if isinstance(language_model, str):
        language_model = NgramModel.load(language_model)
    model = replace(model, language_model=language_model)
    return Searches(model.with_lexicon(lexicon) if lexicon else model, decoding, of_phones)
