"""One recording's alignment, fed with its samples."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic import SpeechModel
from sonorant.alignment._models import Models
from sonorant.alignment._options import AlignmentOptions
from sonorant.alignment._outcome import is_mismatch
from sonorant.alignment._parts import Part, joined
from sonorant.alignment._steps import Steps, completed
from sonorant.alignment._windows import WindowedAlignment
from sonorant.alignment._words import WordBuilder
from sonorant.audio import Resampler
from sonorant.errors import AlignmentError, InputError, MismatchError
from sonorant.pronunciation import Notation
from sonorant.results import AlignmentProgress, Transcript

# The shortest time that a transcript can take is estimated from this many of its tokens.
_MEASURED_TOKENS = 100


class AlignmentStream:
    """Get one from `Aligner.stream`. The result does not depend on how the audio is cut up."""

    def __init__(
        self,
        model: SpeechModel,
        models: Models,
        notation: Notation,
        parts: list[Part],
        rate: int,
        options: AlignmentOptions,
    ) -> None:
        self._model, self._models, self._notation = model, models, notation
        self._parts, self._exact, self._syllables = parts, options.exact, options.syllables
        self._rate, self._own_rate = rate, models.timing.scorer.sample_rate
        self._resampler = Resampler(rate, self._own_rate)
        self._received = self._resampled = 0
        # By the index of their parts.
        self._open: dict[int, WindowedAlignment] = {}
        self._results: dict[int, Transcript] = {}
        self._tokens = sum(len(part.script) for part in parts)
        self._tokens_done = 0
        self._finished = False

    @property
    def progress(self) -> AlignmentProgress:
        passed = self._tokens_done + sum(alignment.place for alignment in self._open.values())
        return AlignmentProgress(self._received / self._rate, passed / self._tokens)

    def accept(self, samples: NDArray[np.float32]) -> None:
        """Take the next mono samples. The work grows with their number, and is done here."""
        completed(self._accepting(samples))

    def finish(self) -> Transcript:
        """End the audio, and return the alignment. It raises what `Aligner.align` does."""
        return completed(self._finishing())

    def _accepting(self, samples: NDArray[np.float32]) -> Steps[None]:
        self._check_open()
        self._received += len(samples)
        for start in range(0, len(samples), 10 * self._rate):
            yield from self._distribute(
                self._resampler.process(samples[start : start + 10 * self._rate])
            )

    def _finishing(self) -> Steps[Transcript]:
        self._check_open()
        self._finished = True
        yield from self._distribute(self._resampler.finish(), last=True)
        results = [self._results[index] for index in range(len(self._parts))]
        found = yield from joined(self._parts, results, self._received / self._rate)
        yield
        if found.unspoken if self._exact else is_mismatch(found):
            raise self._failure(found)
        return replace(found, language=self._model.language)

    def _check_open(self) -> None:
        if self._finished:
            raise InputError("this alignment is already finished")

    def _distribute(self, samples: NDArray[np.float32], *, last: bool = False) -> Steps[None]:
        """Gives each part its share of the samples, and finishes those that end in them."""
        rate, first = self._own_rate, self._resampled
        self._resampled += len(samples)
        now = self._received / self._rate if last else self._resampled / rate
        for index in range(len(self._open) + len(self._results), len(self._parts)):
            part = self._parts[index]
            if part.start > now and not last:
                break
            offset = round(min(part.start, now) * rate) / rate
            builder = WordBuilder(part.script, self._notation, self._syllables, offset)
            self._open[index] = WindowedAlignment(
                self._model, self._models, builder, exact=self._exact
            )
            yield
        for index, alignment in list(self._open.items()):
            part = self._parts[index]
            start = max(round(min(part.start, now) * rate) - first, 0)
            end = max(round(part.end * rate) - first, 0) if part.end < now else None
            yield from alignment.accept(samples[start:end])
            if last or end is not None:
                self._results[index] = yield from alignment.finish(min(part.end, now))
                del self._open[index]
                self._tokens_done += len(part.script)
            yield

    def _failure(self, found: Transcript) -> AlignmentError:
        scorer = self._models.search.scorer
        script = max((part.script for part in self._parts), key=len)
        tokens = range(min(len(script), _MEASURED_TOKENS))
        frames = script.graph(tokens).compile(scorer.hmms).min_frames or 0
        needed = scorer.seconds(
            math.ceil(frames * script.phones(0, len(script)) / script.phones(0, len(tokens)))
        )
        if found.duration < needed and (self._exact or found.duration < 1):
            return AlignmentError(
                f"the audio is too short for its transcript: it lasts {found.duration:.2f} s, and "
                f"the text needs at least {needed:.2f} s"
            )
        if self._exact:
            return AlignmentError(
                f"the audio ends before the transcript does, at {found.unspoken[0].label[:100]!r}; "
                "an alignment that is not exact would mark the rest as unspoken"
            )
        return MismatchError(
            f"the transcript does not match the recording: {len(found.words)} of its "
            f"{len(found.words) + len(found.unspoken)} words were found. If they do belong "
            "together, name their language (--lang), or in heavy noise ask for an exact alignment "
            "(--exact)"
        )
