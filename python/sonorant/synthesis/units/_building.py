"""Makes the bundle of a voice from recordings whose phones are timed."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native.synthesis import pitch_marks
from sonorant.audio import Audio
from sonorant.catalog.bundles import write_bundle
from sonorant.catalog.stored_language import save_language
from sonorant.errors import InputError, LimitError
from sonorant.languages import Language
from sonorant.results import Span
from sonorant.synthesis._voice import KIND, VERSION, PhraseWord
from sonorant.synthesis.units._analysis import WIDTH, PitchRange, measure
from sonorant.synthesis.units._contexts import PAUSE, Phones, phones_of
from sonorant.synthesis.units._regression import AdditiveModel

_HIGHEST_RATE = 24_000
_MOST_HOURS = 10
# So many recordings show the speaker's pitch, and the microphone's polarity.
_SAMPLE = 20
# The root mean square to which every recording's speech is brought.
_LEVEL = 0.08
# In seconds: the silence added around a recording, the shortest gap that is a pause, and how much
# of a pause is kept on each side.
_PADDING, _SHORTEST_PAUSE, _HALF_PAUSE = 0.05, 0.025, 0.12
_FEW_EXAMPLES = 5


class LabelledUtterance(NamedTuple):
    audio: Audio
    words: Sequence[PhraseWord]
    # For each word, the span of each of its phones.
    phones: Sequence[Sequence[Span]]


def build_voice(
    utterances: Iterable[LabelledUtterance],
    language: Language,
    path: str | os.PathLike[str],
    card: Mapping[str, Any],
) -> dict[str, Any]:
    """Write the voice to `path`. Returns its coverage, which is on its card too."""
    rest = iter(utterances)
    if not (sample := list(islice(rest, _SAMPLE))):
        raise InputError("no recording could be aligned with its transcript")
    rate = min(max(*(each.audio.rate for each in sample), 8000), _HIGHEST_RATE)
    polarity, pitches = _listen([each.audio.resampled(rate) for each in sample])
    parts: dict[str, list[NDArray[Any]]] = {}
    labels, position = list[str](), 0
    for utterance in chain(sample, rest):
        audio = _levelled(utterance, rate, polarity)
        phones, spans = _half_phones(utterance)
        measured = measure(audio, spans, pitches)
        arrays: dict[str, NDArray[Any]] = {
            "audio": np.round(audio.samples * 32767).astype(np.int16),
            "marks": (position + measured.marks).astype(np.uint32),
            "hertz": measured.hertz,
            "spans": (position + np.round(spans * rate)).astype(np.uint32),
            "means": measured.means,
            "edges": measured.edges,
            "contexts": phones.contexts,
        }
        for name, array in arrays.items():
            parts.setdefault(name, []).append(array)
        labels += phones.labels
        if (position := position + len(audio.samples)) > _MOST_HOURS * 3600 * rate:
            raise LimitError(f"a voice holds {_MOST_HOURS} hours at most; give it fewer recordings")

    arrays = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    names, numbers = np.unique(labels, return_inverse=True)
    model = AdditiveModel.fit(arrays["contexts"], arrays["means"].reshape(-1, 2 * WIDTH))
    arrays |= {"phones": numbers.astype(np.uint32), **model._asdict()}
    coverage = {"minutes": round(position / rate / 60, 1), **_coverage(labels)}
    with write_bundle(path, KIND, VERSION) as draft:
        for name, array in arrays.items():
            draft.add_array(name, array)
        draft.settings |= {"engine": "units", "rate": rate, "phones": names.tolist()}
        save_language(language, draft)
        draft.card = {"language": language.code, **card, "coverage": coverage}
    return coverage


def _listen(sample: Sequence[Audio]) -> tuple[float, PitchRange]:
    """The sign that makes the larger peaks positive, and the range of the pitch."""
    skew = sum(float(np.sum((each.samples - each.samples.mean()) ** 3)) for each in sample)
    hertz = np.concatenate([pitch_marks(a.samples, a.rate, *PitchRange())[1] for a in sample])
    if not hertz.any():
        return 1.0, PitchRange()
    median = float(np.median(hertz[hertz > 0]))
    return 1.0 if skew >= 0 else -1.0, PitchRange(max(0.5 * median, 40), min(2 * median, 900))


def _levelled(utterance: LabelledUtterance, rate: int, polarity: float) -> Audio:
    samples = utterance.audio.resampled(rate).samples
    samples = samples - samples.mean()
    cuts = (slice(round(w[0].start * rate), round(w[-1].end * rate)) for w in utterance.phones)
    level = np.concatenate([samples[cut] for cut in cuts]).std()
    gain = min(_LEVEL / max(level, 1e-6), 0.95 / max(np.abs(samples).max(), 1e-6))
    return Audio(np.pad(samples * (polarity * gain), round(_PADDING * rate)), rate)


def _half_phones(utterance: LabelledUtterance) -> tuple[Phones, NDArray[np.float64]]:
    """The phones and pauses, and the start and the end of each half in the padded audio."""
    words = utterance.phones
    gaps = [after[0].start - before[-1].end for before, after in pairwise(words)]
    pauses = {at for at, gap in enumerate(gaps) if gap >= _SHORTEST_PAUSE}

    def halves() -> Iterator[tuple[float, float]]:
        yield from _pause_halves(-_PADDING, words[0][0].start)
        for at, phones in enumerate(words):
            for phone in phones:
                yield from pairwise([phone.start, (phone.start + phone.end) / 2, phone.end])
            if at in pauses:
                yield from _pause_halves(phones[-1].end, words[at + 1][0].start)
        yield from _pause_halves(words[-1][-1].end, utterance.audio.duration + _PADDING - 0.01)

    return phones_of(utterance.words, pauses), np.array(list(halves())) + _PADDING


def _pause_halves(start: float, end: float) -> list[tuple[float, float]]:
    half = min((end - start) / 2, _HALF_PAUSE)
    return [(start, start + half), (end - half, end)]


def _coverage(labels: Sequence[str]) -> dict[str, Any]:
    phones = Counter(label for label in labels if label != PAUSE)
    diphones = Counter(pair for pair in pairwise(labels) if PAUSE not in pair)
    # Good and Turing's estimate: new text has unseen ones as often as these had single ones.
    unseen = sum(count == 1 for count in diphones.values()) / max(diphones.total(), 1)
    return {
        "phones": len(phones),
        "rare_phones": sorted(phone for phone, count in phones.items() if count < _FEW_EXAMPLES),
        "diphones": len(diphones),
        "missing_diphone_rate": round(unseen, 4),
    }
