"""Transcripts as spoken words and phones, alike for checking a corpus and for training on it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sonorant.corpus._utterance import Utterance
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

# Marks such as `[noise]` and `<unk>` are not words; the pause between two words takes their sound.
_TAG = re.compile(r"\[[\w-]+\]|<[\w-]+>")

# An utterance, and the readings of each of its tokens.
Spoken = tuple[Utterance, list[Readings]]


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
class Transcripts:
    items: list[Transcribed]
    skipped: dict[str, str]
    warnings: list[str]


def spoken(utterances: Iterable[Utterance], language: Language) -> list[Spoken]:
    found: list[Spoken] = []
    shared: dict[object, Readings] = {}  # One copy of each token, however large the corpus.
    ids: set[str] = set()
    for utterance in utterances:
        if utterance.id in ids:
            raise InputError(f"two utterances have the id {utterance.id!r}")
        ids.add(utterance.id)
        tokens = spoken_tokens(_TAG.sub(" ", utterance.text or ""), language)
        found.append((utterance, [shared.setdefault(t.readings, t.readings) for t in tokens]))
    return found


def make_pronouncer(
    corpus: Sequence[Spoken], lexicon: Lexicon | None, language: Language
) -> tuple[Pronouncer, list[str]]:
    """A pronouncer in just the phones that the corpus uses, and any warning about the others."""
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


def pronounced(corpus: Sequence[Spoken], pronouncer: Pronouncer) -> Transcripts:
    variants = pronouncer.pronounce(_words(corpus))
    usable = {id(token): token for _, tokens in corpus for token in tokens}
    usable = {key: sayable(token, variants) for key, token in usable.items()}
    items, skipped = [], {}
    for utterance, tokens in corpus:
        readings = [usable[id(token)] for token in tokens]
        if not tokens:
            skipped[utterance.id] = "it has no transcript"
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
    return Transcripts(items, skipped, [warning] if guessed else [])


def _words(corpus: Sequence[Spoken]) -> list[str]:
    return sorted({word for _, tokens in corpus for token in tokens for ws in token for word in ws})


def _guesser(lexicon: Lexicon, language: Language) -> Guesser:
    if not lexicon:
        own = OfLanguage(language)
        return own if own.available else Letters()
    from sonorant.text.g2p import G2PModel

    return Learnt(G2PModel.train(lexicon, language=language, method="ngram"))
