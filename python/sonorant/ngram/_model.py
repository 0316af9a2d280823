"""The n-gram model."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant._native import ngram as native
from sonorant._runtime.cpus import thread_count
from sonorant._runtime.options import check_range
from sonorant.errors import InputError
from sonorant.ngram import _files
from sonorant.ngram._results import Perplexity, TokenScore, TrainingReport

Sentence: TypeAlias = str | Sequence[str]

# The ids of <unk>, <s> and </s> come before those of the words.
_UNKNOWN, _BEGIN, _FIRST_WORD = 0, 1, 3
_PERPLEXITY_BATCH = 50_000


class NgramModel:
    """A back-off n-gram model. It never changes, and threads can share it.

    Get one from `train`, `load`, `uniform`, `word_pair` or `interpolate`. A sentence is a string
    or a sequence of tokens. Strings are split at ASCII white space, or into characters if that is
    the model's `unit`, and are not normalised in any other way.

    `report` describes the training, on a model that comes straight from `train`.
    """

    def __init__(self, core: native.NgramModel, report: TrainingReport | None = None) -> None:
        self.native = core
        """The model in the Rust core, for decoders."""
        self.report = report

    @classmethod
    def train(
        cls,
        sentences: Iterable[Sentence],
        *,
        order: int = 3,
        smoothing: str = "modified-kneser-ney",
        unit: str = "word",
        vocabulary: Iterable[str] | None = None,
        max_words: int | None = None,
        min_count: int | Sequence[int] = 1,
    ) -> Self:
        """Estimate a model of `order` 1 to 10 over each `unit`: `word` or `character`.

        `smoothing` is `modified-kneser-ney`, `kneser-ney`, `absolute-discounting`, `witten-bell`,
        `jelinek-mercer`, `katz`, `good-turing`, or one of two under which all that was not seen
        is impossible: `none` (relative frequencies) and `word-pair` (seen successors alike).

        Tokens outside `vocabulary`, or not among the `max_words` most frequent, count as `<unk>`.
        Words of `vocabulary` that the text lacks still get a probability. N-grams seen fewer than
        `min_count` times are left out; a sequence gives the counts for bigrams, trigrams and so
        on, and its last value repeats. Empty sentences are skipped.
        """
        min_counts = list(min_count) if isinstance(min_count, Sequence) else [min_count]
        check_range("order", order, 1, 10)
        _check_positive(max_words=max_words, min_count=min(min_counts, default=1))
        model, notes, sentence_count, words = native.NgramModel.train(
            _many(sentences, "sentences"),
            order,
            smoothing,
            unit,
            None if vocabulary is None else list(_many(vocabulary, "vocabulary")),
            [min(count, 2**32 - 1) for count in min_counts if max(min_counts) > 1],
            max_words,
        )
        return cls(model, TrainingReport(smoothing, sentence_count, words, tuple(notes)))

    @classmethod
    def uniform(cls, vocabulary: Iterable[str], *, unit: str = "word") -> Self:
        """A loop in which every word, and the end of the sentence, is equally likely."""
        return cls(native.NgramModel.uniform(sorted(_many(vocabulary, "vocabulary")), unit))

    @classmethod
    def word_pair(cls, sentences: Iterable[Sentence]) -> Self:
        """A grammar in which the words seen after a word are equally likely, and no other is."""
        return cls.train(sentences, order=2, smoothing="word-pair")

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, encoding: str | None = None) -> Self:
        """Read an ARPA file (plain or compressed), or map a binary file or a bundle into memory."""
        return cls(_files.read(path, encoding))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        bits: int | None = None,
        card: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the model whole or not at all, after `quantize(bits)` if `bits` is given.

        `format` is `arpa`, `binary` (one file) or `bundle` (a folder, which also keeps `card`).
        By default the name decides: `.arpa`, `.lm`, `.gz`, `.xz` and `.bz2` are ARPA, `.bin` is
        binary, and any other is a bundle. A file is replaced; a bundle never is.
        """
        model = self if bits is None else self.quantize(bits)
        training = {"training": asdict(self.report)} if self.report else {}
        _files.write(model.native, Path(path), format, {**training, **(card or {})})

    @property
    def order(self) -> int:
        return len(self.counts)

    @property
    def unit(self) -> str:
        return self.native.unit

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of unigrams, bigrams and so on."""
        return tuple(self.native.counts)

    @property
    def nbytes(self) -> int:
        """The size of the binary file."""
        return self.native.nbytes

    @cached_property
    def vocabulary(self) -> tuple[str, ...]:
        """The words, without `<unk>`, `<s>` and `</s>`."""
        return tuple(self.tokens[_FIRST_WORD:])

    @cached_property
    def tokens(self) -> list[str]:
        """Every token, by its id in `native`: `<unk>`, `<s>`, `</s>`, and then the words."""
        return self.native.words()

    def __contains__(self, word: str) -> bool:
        return (self.native.id(word) or _UNKNOWN) >= _FIRST_WORD

    def __repr__(self) -> str:
        return f"<NgramModel of {self.unit}s, counts {self.counts}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Let worker processes be sent a model, as the bytes of its binary file."""
        self.native.write_binary(data := io.BytesIO())
        return _restore, (type(self), data.getvalue(), self.report)

    def score(self, sentence: Sentence, *, bos: bool = True, eos: bool = True) -> float:
        """The log10 probability of `sentence`, after `<s>` if `bos`, and with `</s>` if `eos`."""
        return self.native.score(sentence, bos, eos)

    def score_batch(
        self,
        sentences: Iterable[Sentence],
        *,
        bos: bool = True,
        eos: bool = True,
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The `score` of each sentence, on every core. Much faster than a loop, even on one."""
        return self.native.sentence_scores(
            _many(sentences, "sentences"), bos, eos, thread_count(threads)
        )

    def token_scores(
        self, sentence: Sentence, *, bos: bool = True, eos: bool = True
    ) -> list[TokenScore]:
        """The terms of `score`, one for each token."""
        columns = (array.tolist() for array in self.native.token_scores([sentence], bos, eos, 1))
        return [
            TokenScore(self.tokens[word], log_prob, order)
            for log_prob, word, order in zip(*columns, strict=True)
        ]

    def distribution(self, context: Sentence = (), *, bos: bool = True) -> dict[str, float]:
        """The log10 probability of each word, `</s>` and `<unk>` coming next after `context`."""
        scores = self.native.distribution(context, bos).tolist()
        distribution = dict(zip(self.tokens, scores, strict=True))
        del distribution[self.tokens[_BEGIN]]
        return distribution

    def perplexity(
        self, sentences: Iterable[Sentence], *, threads: int | None = None
    ) -> Perplexity:
        """Measure the model on a text. Empty sentences are skipped, as in training."""
        filled = (
            sentence
            for sentence in _many(sentences, "sentences")
            if len(sentence.strip() if isinstance(sentence, str) else sentence)
        )
        count = tokens = unknown = impossible = 0
        log_prob = unknown_log_prob = 0.0
        while batch := list(islice(filled, _PERPLEXITY_BATCH)):
            scores, words, _ = self.native.token_scores(batch, True, True, thread_count(threads))
            known = words != _UNKNOWN
            count += len(batch)
            tokens += len(words)
            unknown += int(np.count_nonzero(~known))
            impossible += int(np.count_nonzero(np.isneginf(scores) & known))
            log_prob += float(scores[known].sum(dtype=np.float64))
            unknown_log_prob += float(scores[~known].sum(dtype=np.float64))
        if not count:
            raise InputError("the text holds no words, so it has no perplexity")
        return Perplexity(count, tokens - count, unknown, impossible, log_prob, unknown_log_prob)

    def prune(
        self,
        *,
        threshold: float | None = None,
        max_ngrams: int | None = None,
        max_bytes: int | None = None,
        bits: int | None = None,
        method: str = "entropy",
    ) -> Self:
        """A smaller model that meets every limit given. It keeps all the words.

        `method` says what an n-gram is worth: under `entropy`, the relative rise in perplexity
        without it; under `score`, its probability times the log probability that backing off
        would lose. Those worth less than `threshold` (1e-7, say) go, and then the least valuable
        until `max_ngrams` are left and the binary file fits in `max_bytes`. With `bits` the
        result is quantised, so that more n-grams fit.
        """
        if threshold is None and max_ngrams is None and max_bytes is None:
            raise InputError("pruning needs a threshold, a number of n-grams or a size")
        _check_positive(max_ngrams=max_ngrams, max_bytes=max_bytes, bits=bits)
        return type(self)(self.native.prune(method, threshold, max_ngrams, max_bytes, bits))

    def quantize(self, bits: int = 8) -> Self:
        """A smaller model with 2 to 16 bits for each probability and back-off weight."""
        _check_positive(bits=bits)
        return type(self)(self.native.quantize(bits))

    @classmethod
    def interpolate(
        cls, models: Iterable["NgramModel"], weights: Iterable[float] | None = None
    ) -> Self:
        """One model that mixes `models` over all their words, equally or by `weights`."""
        natives = [model.native for model in models]
        shares = [1.0] * len(natives) if weights is None else list(weights)
        return cls(native.NgramModel.interpolate(natives, shares))

    @staticmethod
    def fit_weights(models: Iterable["NgramModel"], held_out: Iterable[Sentence]) -> list[float]:
        """The weights for `interpolate` that best predict text on which no model was trained."""
        natives = [model.native for model in models]
        return native.NgramModel.fit_weights(natives, _many(held_out, "held_out"))


def _restore(cls: type[NgramModel], data: bytes, report: TrainingReport | None) -> NgramModel:
    return cls(native.NgramModel.from_bytes(data), report)


def _many(items: Iterable[Any], name: str) -> Iterable[Any]:
    """Refuse one string where many are needed: it would be taken a character at a time."""
    if isinstance(items, str | bytes | os.PathLike):
        raise InputError(f"{name} must be a list or another iterable, not one string or path")
    return items


def _check_positive(**values: int | None) -> None:
    for name, value in values.items():
        if value is not None and value < 1:
            raise InputError(f"{name} must be at least 1, not {value}")
        if value is not None and value >= (2**32 if name == "bits" else 2**63):
            raise InputError(f"{name} is too large: {value}")
