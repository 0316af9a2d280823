"""The steps of recognition that say who speaks: channels before the engine, and voices after it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from sonorant.audio import AudioBlocks, AudioReader, Samples
from sonorant.catalog.cache import loaded
from sonorant.engines import EngineStream, SpeakerOptions
from sonorant.errors import InputError
from sonorant.results import Segment, Word
from sonorant.speakers._channels import SplitStream, SplitWhenSeparate
from sonorant.speakers._clustering import Voice, cluster, voices_in
from sonorant.speakers._embedded import EmbeddedWord, EmbeddingStream, speech_of
from sonorant.speakers._model import DEFAULT_MODEL, SpeakerModel
from sonorant.speakers._names import known_voices, names_for
from sonorant.speakers._regrouping import regrouped


def blocks_of(source: AudioBlocks, options: SpeakerOptions) -> Iterable[Samples]:
    """What a `SpeakerStream` takes of a whole recording. Some blocks may be empty."""
    return source.by_channel(options.split_channels) if isinstance(source, AudioReader) else source


class SpeakerStream(EngineStream):
    """Runs the streams that `make` gives, one for each channel, and labels their words.

    Samples of several channels come in columns. If nobody waits for results (`live`), columns
    are always split, and the segments of several speakers come at the end, in the order of time.
    """

    def __init__(
        self,
        make: Callable[[], EngineStream],
        rate: int,
        options: SpeakerOptions,
        *,
        live: bool,
        model: SpeakerModel | None = None,
    ) -> None:
        if live and options.diarize:
            raise InputError("diarize needs the whole recording, and so cannot follow live audio")
        self._rate, self._options, self._live, self._make = rate, options, live, make
        self._model = model or (
            loaded(SpeakerModel.load, DEFAULT_MODEL) if options.diarize else None
        )
        if chosen := self._model:
            self._known = known_voices(options.voices or {}, chosen)
            self._make = lambda: EmbeddingStream(make(), chosen, rate)
        self._stream = self._make()
        # The shape of the first samples but for their length, and whether results wait for the end.
        self._columns: tuple[int, ...] | None = None
        self._holds = self._model is not None
        self._held: list[Segment] = []

    @property
    def holds_results(self) -> bool:
        """Whether the final segments come only from `finish`."""
        return self._holds

    @property
    def seconds_needed(self) -> float:
        return self._stream.seconds_needed

    def accept(self, samples: Samples) -> list[Segment]:
        if not len(samples):
            return []
        if self._columns is None:
            self._start(np.shape(samples)[1:])
        if np.shape(samples)[1:] != self._columns:
            raise InputError("the samples of one stream must keep their number of channels")
        segments = self._stream.accept(samples)
        if not self._holds:
            return segments
        self._held += segments
        return []

    def partial(self) -> Segment:
        return self._stream.partial()

    def finish(self) -> list[Segment]:
        segments, self._held = self._held + self._stream.finish(), []
        if self._model:
            segments = self._with_speakers(segments, self._model)
        return regrouped(segments) if self._holds else segments

    def cancel(self) -> None:
        self._stream.cancel()

    def _start(self, columns: tuple[int, ...]) -> None:
        self._columns, split = columns, self._options.split_channels
        if not columns:
            return
        if len(columns) > 1 or columns[0] < 2 or split is False:
            raise InputError("samples must be one channel, or columns of channels to split")
        if split is None and self._live:
            self._stream = SplitWhenSeparate(self._make, self._stream, self._rate, columns[0])
        else:
            self._stream.cancel()
            self._stream = SplitStream(self._make, self._rate, columns[0])
            self._holds = not self._live

    def _with_speakers(self, segments: list[Segment], model: SpeakerModel) -> list[Segment]:
        words = [cast(EmbeddedWord, word) for each in segments for word in each.words]
        # For each word its speaker's place in `voices`, and when each speaker is first heard.
        owners, firsts = np.zeros(len(words), np.int64), list[float]()
        voices: list[Voice] = []
        for places, count in self._groups(words):
            speech = speech_of([words[at] for at in places])
            labels = cluster(speech, model.calibration, count)
            owners[places] = labels + len(voices)
            voices += voices_in(speech, labels)
            firsts += [speech.starts[labels == each].min() for each in range(labels.max() + 1)]
        order = np.argsort(firsts, kind="stable").tolist()
        names = names_for([voices[at] for at in order], self._known, model.calibration)
        name_of = dict(zip(order, names, strict=True))
        said = (word.said_by(name_of[at]) for word, at in zip(words, owners.tolist(), strict=True))
        return [replace(each, words=tuple(next(said) for _ in each.words)) for each in segments]

    def _groups(self, words: Iterable[Word]) -> list[tuple[list[int], int | None]]:
        """The words that are clustered together, and into how many speakers.

        Each channel has its own speakers, unless a given number does not say how many each has.
        """
        channels, count = defaultdict(list), self._options.speakers
        for at, word in enumerate(words):
            channels[word.speaker].append(at)
        if count is None or count == len(channels):
            return [(places, count and 1) for places in channels.values()]
        return [([at for each in channels.values() for at in each], count)] if channels else []
