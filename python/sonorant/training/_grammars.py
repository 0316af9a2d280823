"""The language models that training can build from the transcripts."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from sonorant.languages import letters_of
from sonorant.ngram import NgramModel
from sonorant.pronunciation import spelled

# With this share of words seen only once, about as many words of a new text are unknown.
_RARE_SHARE = 0.05
_SPELLING_ORDER = 6
_WEIGHTS = (0.3, 0.7)


def open_vocabulary(lines: Sequence[str]) -> NgramModel:
    """A trigram of words, mixed with a model in which the words seen only once are spelled out."""
    counts = Counter(word for line in lines for word in line.split())
    mixed = [
        [
            token
            for word in line.split()
            for token in (spelled(letters_of(word)) if counts[word] == 1 else [word])
        ]
        for line in lines
    ]
    models = NgramModel.train(lines, order=3), NgramModel.train(mixed, order=_SPELLING_ORDER)
    return NgramModel.interpolate(models, _WEIGHTS)


GRAMMARS: dict[str, Callable[[Sequence[str]], NgramModel]] = {
    "open": open_vocabulary,
    "trigram": partial(NgramModel.train, order=3),
    "bigram": partial(NgramModel.train, order=2),
    "unigram": partial(NgramModel.train, order=1),
    "word-pair": NgramModel.word_pair,
    "loop": lambda lines: NgramModel.uniform({word for line in lines for word in line.split()}),
}


def build_grammar(kind: str | None, lines: Sequence[str], *, letters: bool) -> NgramModel:
    """With no `kind`, a trigram; but an open one if it can spell and the text needs that."""
    if kind is None:
        counts = Counter(word for line in lines for word in line.split())
        rare = sum(count == 1 for count in counts.values()) > _RARE_SHARE * counts.total()
        kind = "open" if letters and rare else "trigram"
    return GRAMMARS[kind](lines)
