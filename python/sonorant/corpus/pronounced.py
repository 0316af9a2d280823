"""Transcripts as spoken words and phones, alike for checking a corpus and for training on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sonorant.corpus._utterance import Utterance
from sonorant.documents import parse_document
from sonorant.errors import InputError
from sonorant.hmm import SHORT_PAUSE, SILENCE
from sonorant.languages import Language
from sonorant.lexicon import Lexicon
from sonorant.pronunciation import (
    Dictionary,
    Guesser,
    Learnt,
    Letters,
    OfLanguage,
    Pronouncer,
    Readings,
    TranscriptGraph,
    Variant,
    folded,
    sayable,
)
from sonorant.text import spoken_tokens

__all__ = ["NO_TRANSCRIPT", "PronouncedCorpus", "Transcribed"]

NO_TRANSCRIPT = "it has no transcript"

# An utterance, and the readings of each of its tokens.
_Tokenized = tuple[Utterance, list[Readings]]


@dataclass(frozen=True, slots=True)
class Transcribed:
    """An utterance with all that is needed to align it, so that it can be sent to a worker."""

    utterance: Utterance
    tokens: Sequence[Readings]
    variants: Mapping[str, Sequence[Variant]]

    def graph(self) -> TranscriptGraph:
        return TranscriptGraph.of(self.tokens, self.variants)

    def words(self) -> list[str]:
        """The likeliest reading."""
        return [word for readings in self.tokens for word in readings[0]]

    def count_phones(self) -> int:
        return sum(len(self.variants[word][0].units) for word in self.words())


@dataclass(frozen=True)
class PronouncedCorpus:
    """The utterances that can be pronounced, and by id the reason why each other one cannot."""

    items: list[Transcribed]
    pronouncer: Pronouncer
    skipped: dict[str, str]
    warnings: list[str]

    @classmethod
    def for_new_model(
        cls, utterances: Iterable[Utterance], lexicon: Lexicon | None, language: Language
    ) -> "PronouncedCorpus":
        """With a new pronouncer, which has just the phones that the corpus uses."""
        corpus = _tokenized(utterances, language)
        return _pronounced(corpus, *_new_pronouncer(corpus, lexicon, language))

    @classmethod
    def by(cls, pronouncer: Pronouncer, utterances: Iterable[Utterance]) -> "PronouncedCorpus":
        """In the phones of a model that exists."""
        return _pronounced(_tokenized(utterances, pronouncer.language), pronouncer, [])


def _tokenized(utterances: Iterable[Utterance], language: Language) -> list[_Tokenized]:
    found: list[_Tokenized] = []
    shared: dict[object, Readings] = {}  # One copy of each token, however large the corpus.
    ids: set[str] = set()
    for utterance in utterances:
        if utterance.id in ids:
            raise InputError(f"two utterances have the id {utterance.id!r}")
        ids.add(utterance.id)
        # The pause between two words takes the sound of a remark such as `[noise]`.
        speech = parse_document(utterance.text or "", trust_text=True).speech
        tokens = spoken_tokens(speech, language)
        found.append((utterance, [shared.setdefault(t.readings, t.readings) for t in tokens]))
    return found


def _new_pronouncer(
    corpus: Sequence[_Tokenized], lexicon: Lexicon | None, language: Language
) -> tuple[Pronouncer, list[str]]:
    words, known = _words(corpus), folded(lexicon or Lexicon({}), language)
    guesser = _guesser(known, language)
    guesses = guesser.guess([word for word in words if word not in known])
    used = {phone for word in words for phones in known.get(word, ()) for phone in phones}
    used |= {phone for variants in guesses for phones, _ in variants for phone in phones}
    units = {phone: unit for unit, phone in enumerate(sorted(used - {SILENCE, SHORT_PAUSE}), 1)}
    entries = {
        word: [
            Variant(tuple(units[phone] for phone in phones))
            for phones in variants
            if all(phone in units for phone in phones)
        ]
        for word, variants in known.items()
    }
    unheard = " ".join(phone for phone in known.phones if phone not in units)
    warnings = [f"no transcript uses these phones, so the model lacks them: {unheard}"]
    return Pronouncer(language, units, Dictionary.of(entries), guesser), warnings if unheard else []


def _pronounced(
    corpus: Sequence[_Tokenized], pronouncer: Pronouncer, warnings: list[str]
) -> PronouncedCorpus:
    variants = pronouncer.pronounce(_words(corpus))
    usable = {id(token): token for _, tokens in corpus for token in tokens}
    usable = {key: sayable(token, variants) for key, token in usable.items()}
    items, skipped = [], {}
    for utterance, tokens in corpus:
        readings = [usable[id(token)] for token in tokens]
        if not tokens:
            skipped[utterance.id] = NO_TRANSCRIPT
        elif not all(readings):
            unsaid = " ".join(tokens[readings.index([])][0])
            skipped[utterance.id] = f"{unsaid!r} cannot be pronounced"
        else:
            own = {word: variants[word] for token in readings for words in token for word in words}
            items.append(Transcribed(utterance, readings, own))
    guessed = [word for word in variants if any(variant.guessed for variant in variants[word])]
    warning = (
        f"{len(guessed)} of the {len(variants)} words in the transcripts have a guessed "
        f"pronunciation, such as {', '.join(guessed[:5])}"
    )
    return PronouncedCorpus(
        items, pronouncer, skipped, [*warnings, warning] if guessed else warnings
    )


def _words(corpus: Sequence[_Tokenized]) -> list[str]:
    return sorted({word for _, tokens in corpus for token in tokens for ws in token for word in ws})


def _guesser(lexicon: Lexicon, language: Language) -> Guesser:
    if not lexicon:
        own = OfLanguage(language)
        return own if own.available else Letters()
    from sonorant.text.g2p import G2PModel

    return Learnt(G2PModel.train(lexicon, language=language, method="ngram"))
