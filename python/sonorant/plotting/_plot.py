"""Draws a spectrogram with its tiers."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.plotting._figure import check_plot_path, drawing
from sonorant.results import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Seconds that fit a row with legible phones. Past the last row, they are squeezed instead.
_ROW_SECONDS, _MOST_ROWS = 5.0, 12
# In inches.
_WIDTH, _MARGIN, _SPECTROGRAM, _TIER, _GAP = 16.0, 1.1, 2.0, 0.32, 0.5
_FONT_POINTS = 8.5
# A short window shows formants and bursts, as phoneticians' wide-band spectrograms do.
_WINDOW_SECONDS, _TOP_HERTZ, _RANGE_DECIBELS, _COLUMNS = 0.006, 8000, 55, 1600
_DOUBTFUL = 0.5
_SURE_COLOUR, _DOUBTFUL_COLOUR, _LINE_COLOUR = "#dce9f6", "#fbd9b5", "#1f5fa8"


def plot_tiers(
    audio: Audio,
    tiers: Mapping[str, Sequence[Span]],
    path: str | os.PathLike[str],
    *,
    offset: float = 0.0,
    title: str | None = None,
) -> None:
    """Write the spectrogram of `audio`, above each named tier, to a PNG, SVG or PDF file.

    `offset` is the time of the first sample, for an excerpt of the recording that the tiers
    describe. Each row holds up to five seconds; beyond a minute the rows are squeezed, and labels
    that no longer fit are left out. Spans with a confidence under one half are orange.
    """
    check_plot_path(path)
    if not len(audio.samples):
        raise InputError("there is no audio to draw")
    rows = min(math.ceil(audio.duration / _ROW_SECONDS), _MOST_ROWS)
    seconds, row_height = audio.duration / rows, _SPECTROGRAM + _TIER * len(tiers) + _GAP
    height = rows * row_height + _GAP
    levels = [_spectrogram(audio, row * seconds, (row + 1) * seconds) for row in range(rows)]
    loudest = max(float(level.max()) for level in levels)
    with drawing(path, _WIDTH, height) as figure:

        def panel(top: float, size: float, start: float) -> "Axes":
            left, width = _MARGIN / _WIDTH, 1 - 1.25 * _MARGIN / _WIDTH
            axes = figure.add_axes((left, 1 - (top + size) / height, width, size / height))
            axes.set_xlim(start, start + seconds)
            axes.tick_params(labelsize=_FONT_POINTS)
            axes.ticklabel_format(axis="x", useOffset=False)
            return axes

        for row, level in enumerate(levels):
            top, start = _GAP + row * row_height, offset + row * seconds
            shown = {
                name: [span for span in spans if span.end > start and span.start < start + seconds]
                for name, spans in tiers.items()
            }
            axes = panel(top, _SPECTROGRAM, start)
            _draw_spectrogram(axes, level, loudest, audio.rate, next(iter(shown.values()), []))
            if tiers:
                axes.set_xticks([])
                _draw_tiers(panel(top + _SPECTROGRAM, _TIER * len(tiers), start), shown)
        figure.supxlabel("seconds", y=0.05 / height, fontsize=_FONT_POINTS)
        if title:
            figure.suptitle(title, y=1 - 0.15 / height, parse_math=False)


def _spectrogram(audio: Audio, start: float, end: float) -> NDArray[np.float64]:
    """Decibels after pre-emphasis, with a row for each frequency up to the top of the picture."""
    length = max(round(_WINDOW_SECONDS * audio.rate), 2)
    centres = (start + (np.arange(_COLUMNS) + 0.5) / _COLUMNS * (end - start)) * audio.rate
    indices = centres.astype(np.int64)[:, None] + np.arange(length + 1) - length // 2
    frames = audio.samples[np.clip(indices, 0, len(audio.samples) - 1)]
    frames = (frames[:, 1:] - 0.97 * frames[:, :-1]) * np.hanning(length)
    power = np.abs(np.fft.rfft(frames, 4 * length)) ** 2
    shown = np.fft.rfftfreq(4 * length, 1 / audio.rate) <= _TOP_HERTZ
    levels: NDArray[np.float64] = 10 * np.log10(power[:, shown].T + 1e-12)
    return levels


def _draw_spectrogram(
    axes: "Axes", level: NDArray[np.float64], loudest: float, rate: int, spans: Sequence[Span]
) -> None:
    (start, end), top = axes.get_xlim(), min(rate / 2, _TOP_HERTZ) / 1000
    loudest = max(loudest, -120 + _RANGE_DECIBELS)  # Digital silence is white.
    axes.imshow(
        level,
        cmap="Greys",
        vmin=loudest - _RANGE_DECIBELS,
        vmax=loudest,
        origin="lower",
        aspect="auto",
        extent=(start, end, 0, top),
    )
    axes.set_ylabel("kHz", fontsize=_FONT_POINTS)
    if len(spans) < _COLUMNS / 10:
        edges = sorted({edge for span in spans for edge in (span.start, span.end)})
        axes.vlines(edges, 0, top, colors=_LINE_COLOUR, linewidths=0.6, linestyles="dotted")
    axes.set_xlim(start, end)


def _draw_tiers(axes: "Axes", tiers: Mapping[str, Sequence[Span]]) -> None:
    start, end = axes.get_xlim()
    letter = 0.6 * _FONT_POINTS / 72 / (_WIDTH - 1.25 * _MARGIN) * (end - start)  # In seconds.
    for row, spans in enumerate(tiers.values()):
        doubtful = (span.confidence is not None and span.confidence < _DOUBTFUL for span in spans)
        axes.broken_barh(
            [(span.start, span.duration) for span in spans],
            (row, 1),
            facecolors=[_DOUBTFUL_COLOUR if doubt else _SURE_COLOUR for doubt in doubtful],
            edgecolors=_LINE_COLOUR,
            linewidths=0.6,
        )
        for span in spans:
            left, right = max(span.start, start), min(span.end, end)
            shrink = min((right - left) / (letter * max(len(span.label), 1)), 1.0)
            if shrink >= 0.5:
                axes.text(
                    (left + right) / 2,
                    row + 0.5,
                    span.label,
                    fontsize=_FONT_POINTS * shrink,
                    ha="center",
                    va="center",
                    parse_math=False,
                )
    axes.set_xlim(start, end)
    axes.set_ylim(len(tiers), 0)
    axes.set_yticks(np.arange(len(tiers)) + 0.5, list(tiers), parse_math=False)
    axes.tick_params(axis="y", length=0)
