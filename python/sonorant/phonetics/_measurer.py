"""The measuring pipeline: it aligns a recording, and then analyses it at each phone."""

import os
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import AudioInput, Samples, open_audio
from sonorant.errors import InputError
from sonorant.phonetics import _formants, _pitch
from sonorant.phonetics._context import phones_in_context, timed_words
from sonorant.phonetics._options import MeasureOptions
from sonorant.phonetics._results import Measurement, Measurements
from sonorant.phonetics._signal import Signal, batches
from sonorant.results import AlignmentProgress, Transcript, Word

_Steps = Generator[AlignmentProgress | None, None, Measurements]

_DEFAULTS = MeasureOptions()
# Seconds by which a phone may end after the audio, as by the padding of a codec.
_OVERHANG = 0.1
_WORDS_SHOWN = 10


class Measurer:
    """Keeps a model loaded, and may be called from many threads at once."""

    def __init__(self, model: str | os.PathLike[str] | SpeechModel | Aligner = "en") -> None:
        self._aligner = model if isinstance(model, Aligner) else Aligner(model)

    def measure(
        self,
        audio: AudioInput,
        text: str,
        options: MeasureOptions = _DEFAULTS,
        *,
        progress: Callable[[AlignmentProgress], None] | None = None,
        **changes: Any,
    ) -> Measurements:
        """Align `text`, as `Aligner.align` does, and measure each of its phones.

        A TextGrid or an ELAN file with a tier of phones is not aligned: its own times are used,
        unless `tier` names a tier to align. The keywords are the fields of `MeasureOptions`.
        """
        with open_audio(audio) as source:
            steps = self.steps(source, source.rate, text, options.updated(**changes))
            found = _completed(steps, progress)
        return replace(found, warnings=found.warnings + source.warnings)

    def steps(
        self, blocks: Iterable[Samples], rate: int, text: str, options: MeasureOptions
    ) -> _Steps:
        """`measure` for a caller who may give up: it yields often, at times with its progress."""
        if options.tier is None and (words := timed_words(text)):
            return (yield from _measuring(blocks, rate, words, options))
        with Signal(rate) as signal:
            kept = signal.recording(blocks)
            aligned = yield from self._aligner.steps(kept, rate, text, options.alignment)
            phones = yield from _measured(signal, aligned.words, options)
        if not (unspoken := [word.label for word in aligned.unspoken]):
            return Measurements(phones, aligned.warnings)
        shown = " ".join(unspoken[:_WORDS_SHOWN]) + " ..." * (len(unspoken) > _WORDS_SHOWN)
        warning = f"{len(unspoken)} words were not spoken, and have no rows: {shown[:300]}"
        return Measurements(phones, (*aligned.warnings, warning))


def measure_phones(
    audio: AudioInput, aligned: Transcript, options: MeasureOptions = _DEFAULTS, **changes: Any
) -> Measurements:
    """Measure the phones of a result of alignment or recognition, at the times that they have."""
    with open_audio(audio) as source:
        steps = _measuring(source, source.rate, aligned.words, options.updated(**changes))
        return replace(_completed(steps, None), warnings=source.warnings)


def _completed(steps: _Steps, progress: Callable[[AlignmentProgress], None] | None) -> Measurements:
    with closing(steps):
        try:
            while True:
                if (reached := next(steps)) and progress:
                    progress(reached)
        except StopIteration as end:
            result: Measurements = end.value
            return result


def _measuring(
    blocks: Iterable[Samples], rate: int, words: Sequence[Word], options: MeasureOptions
) -> _Steps:
    with Signal(rate) as signal:
        for _ in signal.recording(blocks):
            yield None
        end = max((phone.end for word in words for phone in word.phones), default=0.0)
        if end > signal.duration + _OVERHANG:
            raise InputError(
                f"the phones go on until {end:.2f} s, but the audio ends at {signal.duration:.2f} s"
            )
        return Measurements((yield from _measured(signal, words, options)))


def _measured(
    signal: Signal, words: Sequence[Word], options: MeasureOptions
) -> Generator[None, None, tuple[Measurement, ...]]:
    if not (rows := phones_in_context(words)):
        return ()
    times = np.array([row["start"] + options.point * (row["end"] - row["start"]) for row in rows])
    candidates = np.empty((2, len(rows), *_pitch.CANDIDATES))
    intensity, spectrum = np.empty(len(rows)), np.zeros(1)
    for batch in batches(times):
        candidates[:, batch] = _pitch.find_candidates(
            signal, times[batch], options.pitch_floor, options.pitch_ceiling
        )
        frames = _formants.windowed_frames(signal, times[batch])
        intensity[batch] = _formants.intensities(frames)
        spectrum = spectrum + _formants.power_spectra(frames).sum(axis=0)
        yield

    pitch, ceilings = np.empty((2, len(rows)))
    by_speaker: dict[str | None, list[int]] = {}
    for index, row in enumerate(rows):
        by_speaker.setdefault(row["speaker"], []).append(index)
    for own in by_speaker.values():
        pitch[own] = _pitch.choose_pitch(_pitch.Candidates(*candidates[:, own]))
        ceilings[own] = options.formant_ceiling or _formants.ceilings_for(pitch[own])
        yield

    formants, band = np.full((len(rows), 3), np.nan), _formants.bandwidth(spectrum)
    resonant = (~np.isnan(pitch) | [row["vowel"] for row in rows]) & ~np.isnan(intensity)
    for ceiling in np.unique(ceilings):
        chosen = np.flatnonzero(resonant & (ceilings == ceiling))
        for batch in (chosen[indices] for indices in batches(times[chosen])):
            spectra = _formants.power_spectra(_formants.windowed_frames(signal, times[batch]))
            formants[batch] = _formants.formants(spectra, ceiling, band)
            yield

    ceilings = np.where(resonant, np.minimum(ceilings, band), np.nan)
    values = np.column_stack([pitch, formants, intensity, ceilings]).round(1)
    return tuple(
        Measurement(**row, f0=f0, f1=f1, f2=f2, f3=f3, intensity=level, formant_ceiling=ceiling)
        for row, (f0, f1, f2, f3, level, ceiling) in zip(
            rows, np.where(np.isnan(values), np.array(None), values).tolist(), strict=True
        )
    )
