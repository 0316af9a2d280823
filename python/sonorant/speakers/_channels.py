"""Recognises each channel by itself, with the channel as the speaker."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from sonorant.audio import MOST_SPLIT_CHANNELS, ChannelSurvey, Mixer, Samples
from sonorant.engines import EngineStream
from sonorant.errors import LimitError
from sonorant.results import Alternative, EndReason, Segment, text_of
from sonorant.speakers._bleed import BleedDetector

MakeStream = Callable[[], EngineStream]


class SplitStream(EngineStream):
    """Takes samples with a column for each channel, which begin at `offset` seconds.

    A channel's segment is passed on as soon as it is final. Where people speak at once, its words
    may therefore begin before the end of the segment before it.
    """

    def __init__(self, make: MakeStream, rate: int, channels: int, offset: float = 0.0) -> None:
        if channels > MOST_SPLIT_CHANNELS:
            raise LimitError(
                f"the audio has {channels} channels, and at most {MOST_SPLIT_CHANNELS} can be "
                "split; choose one channel at a time"
            )
        self._streams = [make() for _ in range(channels)]
        self._bleed = BleedDetector(rate, channels)
        self._offset = self._end = offset
        # Of each channel, the end of its last final segment.
        self._reached = [0.0] * channels
        self._warned: set[str] = set()

    @property
    def seconds_needed(self) -> float:
        return min(stream.seconds_needed for stream in self._streams)

    def accept(self, samples: Samples) -> list[Segment]:
        channels = list(np.ascontiguousarray(samples.T))
        self._bleed.add(channels)
        found = self._merged(s.accept(own) for s, own in zip(self._streams, channels, strict=True))
        self._bleed.forget(min(self._reached))
        # One channel's silence says nothing while somebody speaks on another.
        return self._in_sequence(
            each for each in found if each.words or each.warnings or not self.partial().words
        )

    def partial(self) -> Segment:
        partials = [self._own(s.partial(), channel) for channel, s in enumerate(self._streams)]
        words = sorted((word for each in partials for word in each.words), key=lambda w: w.start)
        end = max(self._end, *(each.end for each in partials))
        return replace(partials[0], words=tuple(words), start=self._end, end=end)

    def finish(self) -> list[Segment]:
        self._bleed.finish()
        *earlier, last = self._merged(stream.finish() for stream in self._streams)
        for at, each in enumerate(earlier):
            if each.reason is EndReason.END_OF_AUDIO:
                earlier[at] = replace(each, reason=EndReason.END_OF_SPEECH)
        return self._in_sequence([*(e for e in earlier if e.words or e.warnings), last])

    def cancel(self) -> None:
        for stream in self._streams:
            stream.cancel()

    def _merged(self, by_channel: Iterable[list[Segment]]) -> list[Segment]:
        found = []
        for channel, segments in enumerate(by_channel):
            for segment in segments:
                self._reached[channel] = segment.end
                new = tuple(each for each in segment.warnings if each not in self._warned)
                self._warned.update(new)
                found.append(replace(self._own(segment, channel), warnings=new))
        return sorted(found, key=lambda each: (each.end, each.words[0].start if each.words else 0))

    def _own(self, segment: Segment, channel: int) -> Segment:
        """Without what it overheard, and at its time in the stream."""
        overheard = self._bleed.overheard(segment.words, channel, final=segment.final)
        words = tuple(
            replace(word, speaker=f"channel-{channel}").shifted(self._offset)
            for word, is_bleed in zip(segment.words, overheard, strict=True)
            if not is_bleed
        )
        alternatives, match = segment.alternatives, segment.match
        if len(words) < len(segment.words):
            alternatives = (Alternative(text_of(words), 0.0),) if alternatives else ()
        return replace(
            segment,
            words=words,
            end=round(segment.end + self._offset, 9),
            alternatives=alternatives,
            match=match.shifted(self._offset) if match and words else None,
        )

    def _in_sequence(self, segments: Iterable[Segment]) -> list[Segment]:
        placed = []
        for segment in segments:
            placed.append(replace(segment, start=self._end, end=max(self._end, segment.end)))
            self._end = placed[-1].end
        return placed


class SplitWhenSeparate(EngineStream):
    """For live audio: mixes the channels until they have shown that they carry different speech.

    The open segment is then heard again, channel by channel. Those before it have no speaker.
    """

    def __init__(self, make: MakeStream, mixed: EngineStream, rate: int, channels: int) -> None:
        self._make, self._stream, self._rate = make, mixed, rate
        self._mixer, self._survey = Mixer(rate, channels), ChannelSurvey(rate, channels)
        # The samples since the end of the last final segment, and the number of the first.
        self._open: list[Samples] = []
        self._first = 0

    @property
    def seconds_needed(self) -> float:
        return self._stream.seconds_needed

    def accept(self, samples: Samples) -> list[Segment]:
        segments: list[Segment] = []
        while len(samples) and not isinstance(self._stream, SplitStream):
            piece, samples = np.split(samples, [self._survey.frames_needed])
            self._survey.add(piece)
            self._open.append(piece)
            finals = [each for mix in self._mixer.mix(piece) for each in self._stream.accept(mix)]
            if finals:
                closed = round(finals[-1].end * self._rate) - self._first
                self._open = [np.concatenate(self._open)[closed:]]
                self._first += closed
            segments += finals
            if self._survey.are_separate:
                self._stream.cancel()
                offset = self._first / self._rate
                self._stream = SplitStream(self._make, self._rate, piece.shape[1], offset)
                samples, self._open = np.concatenate([*self._open, samples]), []
        return segments + (self._stream.accept(samples) if len(samples) else [])

    def partial(self) -> Segment:
        return self._stream.partial()

    def finish(self) -> list[Segment]:
        rest = [] if isinstance(self._stream, SplitStream) else self._mixer.finish()
        return [each for mix in rest for each in self._stream.accept(mix)] + self._stream.finish()

    def cancel(self) -> None:
        self._stream.cancel()
