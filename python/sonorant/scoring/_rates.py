"""Error rates in one call."""

from collections.abc import Iterable

from sonorant.errors import InputError
from sonorant.scoring._align import Unit, align_many
from sonorant.scoring._costs import Method
from sonorant.scoring._normalization import Normalization, Normalizer
from sonorant.scoring._options import ScoringOptions
from sonorant.scoring._score import score


def word_error_rate(
    references: str | Iterable[str],
    hypotheses: str | Iterable[str],
    *,
    method: Method = "levenshtein",
    normalization: Normalization | None = None,
    threads: int | None = None,
) -> float:
    """Errors per reference word, pooled over one pair of texts or two lists of them.

    For texts of phones separated by spaces, this is the phone error rate.
    """
    return _error_rate(references, hypotheses, "word", method, normalization, threads)


def character_error_rate(
    references: str | Iterable[str],
    hypotheses: str | Iterable[str],
    *,
    method: Method = "levenshtein",
    normalization: Normalization | None = None,
    threads: int | None = None,
) -> float:
    """Errors per reference code point. A space between words counts as one, unless ignored."""
    return _error_rate(references, hypotheses, "character", method, normalization, threads)


def _error_rate(
    references: str | Iterable[str],
    hypotheses: str | Iterable[str],
    unit: Unit,
    method: Method,
    normalization: Normalization | None,
    threads: int | None,
) -> float:
    options = ScoringOptions(unit=unit, normalization=normalization or Normalization())
    normalizer = Normalizer(options.normalization)
    if options.normalization.spoken_forms:
        left, right = ([s] if isinstance(s, str) else list(s) for s in (references, hypotheses))
        return score(left, right, options, method=method, threads=threads).counts.error_rate

    def prepared(side: str | Iterable[str], name: str) -> Iterable[str]:
        given: list[str] = [side] if isinstance(side, str) else list(side)
        if not all(issubclass(kind, str) for kind in set(map(type, given))):
            index = next(k for k, text in enumerate(given) if not isinstance(text, str))
            raise InputError(f"{name} {index} is {given[index]!r}, not a text")
        texts = normalizer.texts(given)
        return map(normalizer.characters, texts) if unit == "character" else texts

    sides = prepared(references, "reference"), prepared(hypotheses, "hypothesis")
    return align_many(*sides, method=method, unit=unit, threads=threads).counts.error_rate
