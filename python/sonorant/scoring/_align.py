"""Edit alignment of texts, label sequences and timed spans."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, TypeAlias, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from sonorant._native import edit
from sonorant._runtime.cpus import thread_count
from sonorant._runtime.options import check_choice
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring._alignment import Alignment, Alignments, label_of
from sonorant.scoring._costs import Costs, Method, TimedCosts, costs_of

Unit: TypeAlias = Literal["word", "phone", "character"]
_Item = TypeVar("_Item")


def align(
    reference: Sequence[_Item],
    hypothesis: Sequence[_Item],
    *,
    method: Method = "levenshtein",
    unit: Unit = "word",
    homophones: Iterable[Iterable[str]] = (),
) -> Alignment[_Item]:
    """Find the cheapest edits that turn `reference` into `hypothesis`. Nothing is normalised.

    Each side is a sequence of labels (anything hashable) or of `Span`s, or a string. A string is
    split at white space, or into its code points if `unit` is `"character"`.

    `method` is `"levenshtein"`, `"htk"`, `"sclite"` or a `Costs`; for spans in order of start time
    it may also be `"aat"`, `"aat-confusion"` or a `TimedCosts`. The labels of each group in
    `homophones` count as equal, and groups that share a label join.
    """
    return align_many(
        [reference], [hypothesis], method=method, unit=unit, homophones=homophones, threads=1
    )[0]


def align_many(
    references: Iterable[Sequence[_Item]],
    hypotheses: Iterable[Sequence[_Item]],
    *,
    method: Method = "levenshtein",
    unit: Unit = "word",
    homophones: Iterable[Iterable[str]] = (),
    threads: int | None = None,
) -> Alignments[_Item]:
    """`align` each reference with its hypothesis, on every core unless `threads` says otherwise."""
    if isinstance(references, str) or isinstance(hypotheses, str):
        raise InputError("align_many takes two lists of transcripts; for one pair, use align")
    check_choice("unit", unit, get_args(Unit))
    costs, threads = costs_of(method), thread_count(threads)
    left: list[Any] = list(references)
    right: list[Any] = list(hypotheses)
    if len(left) != len(right):
        raise InputError(f"there are {len(left)} references but {len(right)} hypotheses")
    same = _representatives(homophones)

    if isinstance(costs, Costs) and not same and {*map(type, left), *map(type, right)} <= {str}:
        found = edit.align_texts(left, right, unit == "character", _native(costs), threads)
    else:
        left = [_checked(items, unit, "reference", k) for k, items in enumerate(left)]
        right = [_checked(items, unit, "hypothesis", k) for k, items in enumerate(right)]
        if isinstance(costs, TimedCosts):
            return _align_timed(left, right, costs, same, threads)
        keys = [[_keys(items, same) for items in side] for side in (left, right)]
        found = edit.align_labels(keys[0], keys[1], _native(costs), threads)
    operations, table = found
    weights = np.array([0, costs.substitution, costs.deletion, costs.insertion], np.float64)
    return Alignments(
        lambda k: (_items(left[k], unit), _items(right[k], unit)),
        operations,
        table,
        (table * weights).sum(axis=1),
    )


def check_homophones(groups: Iterable[Iterable[str]]) -> list[Iterable[str]]:
    groups = list(groups)
    if word := next((group for group in groups if isinstance(group, str)), None):
        raise InputError(f"homophones are groups, such as [('to', 'two')], not {word!r}")
    return groups


def _align_timed(
    references: list[tuple[Any, ...]],
    hypotheses: list[tuple[Any, ...]],
    costs: TimedCosts,
    same: Mapping[str, str],
    threads: int,
) -> Alignments[Any]:
    native = (costs.substitution, costs.insertion, costs.deletion, costs.max_penalty, costs.max_gap)

    def one(k: int) -> tuple[str, float]:
        try:
            reference, hypothesis = (
                (_keys(spans, same), times_of(spans)) for spans in (references[k], hypotheses[k])
            )
            return edit.align_timed(reference, hypothesis, native)
        except InputError as error:
            raise InputError(f"pair {k}: {error}" if len(references) > 1 else str(error)) from None

    if min(threads, len(references)) <= 1:
        found = [one(k) for k in range(len(references))]
    else:
        with ThreadPoolExecutor(threads) as pool:
            found = list(pool.map(one, range(len(references))))
    table = np.array([[ops.count(op) for op in "HSDI"] for ops, _ in found], np.int64)
    return Alignments(
        lambda k: (references[k], hypotheses[k]),
        "".join(ops for ops, _ in found),
        table.reshape(-1, 4),
        np.array([cost for _, cost in found], np.float64),
    )


def times_of(spans: Sequence[object]) -> NDArray[np.float64]:
    """A row of start and end for each span."""
    times = (time for span in spans if isinstance(span, Span) for time in (span.start, span.end))
    flat = np.fromiter(times, np.float64)
    if len(flat) != 2 * len(spans):
        raise InputError("this needs timed labels (spans), and the transcript has no times")
    return flat.reshape(-1, 2)


def _native(costs: Costs) -> tuple[float, float, float, bool]:
    return costs.substitution, costs.insertion, costs.deletion, costs.prefer == "insertion"


def _items(transcript: Any, unit: Unit) -> tuple[Any, ...]:
    if isinstance(transcript, str) and unit != "character":
        return tuple(transcript.split())
    return tuple(transcript.tolist() if isinstance(transcript, np.ndarray) else transcript)


def _checked(transcript: object, unit: Unit, side: str, index: int) -> tuple[Any, ...]:
    if not isinstance(transcript, Iterable):
        raise InputError(f"{side} {index} is {transcript!r}, not a text or a sequence of labels")
    return _items(transcript, unit)


def _keys(items: Iterable[object], same: Mapping[str, str]) -> list[Hashable]:
    labels = map(label_of, items)
    return [same.get(label, label) for label in labels] if same else list(labels)


def _representatives(groups: Iterable[Iterable[str]]) -> dict[str, str]:
    """One label to stand for each set of homophones."""
    sets: dict[str, set[str]] = {}
    for group in check_homophones(groups):
        joined = {other for label in group for other in sets.get(label, {label})}
        sets.update(dict.fromkeys(joined, joined))
    return {label: next(iter(joined)) for label, joined in sets.items()}
