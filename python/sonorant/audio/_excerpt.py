"""A part of a recording."""

import math
from collections.abc import Generator
from dataclasses import replace

from sonorant.audio._samples import Samples
from sonorant.audio._source import Source, cut_short
from sonorant.errors import AudioError

# Segment lists round their times, and decoders disagree slightly about a recording's length.
_OVERSHOOT = 0.5


def excerpt(source: Source, start: float, end: float | None) -> Source:
    """The frames of `source` from `start` to `end` seconds. The caller closes `source`."""
    last_time = start if end is None else end
    if not (0 <= start <= last_time and math.isfinite(last_time * source.rate)):
        raise AudioError(f"there is no part from {start:g} s to {last_time:g} s")
    first, last = round(start * source.rate), round(last_time * source.rate)

    def blocks() -> Generator[Samples, None, None]:
        position = source.seek(first) if source.seek and first else 0
        for block in source.blocks:
            part = block[max(first - position, 0) : None if end is None else last - position]
            position += len(block)
            if len(part):
                yield part
            if end is not None and position >= last:
                return
        duration = position / source.rate
        if source.promised and position < source.promised:
            raise cut_short(duration, source.promised / source.rate)
        if position < first or duration + _OVERSHOOT < last_time:
            raise AudioError(f"the audio ends at {duration:.2f} s, before {last_time:.2f} s")

    whole = source.promised / source.rate if source.promised else source.estimate
    stop = whole if end is None else end
    return replace(
        source, blocks=blocks(), promised=None, seek=None, estimate=stop and max(stop - start, 0)
    )
