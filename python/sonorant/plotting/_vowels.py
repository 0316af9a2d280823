"""Draws a vowel chart: F2 against F1, both reversed, so that it looks like the mouth."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sonorant.errors import InputError
from sonorant.plotting._figure import check_plot_path, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sonorant.phonetics import Measurement

_Tokens = Mapping[str, Sequence[tuple[float, float]]]

_MOST_SPEAKERS, _COLUMNS, _MOST_DOTS = 12, 3, 200
# In inches.
_PANEL_WIDTH, _PANEL_HEIGHT = 6.4, 5.2
_FEWEST_FOR_ELLIPSE = 5
# The median absolute deviation of a normal distribution, times this, is its standard deviation.
_MAD_TO_DEVIATION = 1.4826


def plot_vowels(phones: "Iterable[Measurement]", path: str | os.PathLike[str]) -> None:
    """Write a chart of the vowels, but for those known to be unstressed, as PNG, SVG or PDF.

    Each of the twelve speakers with most vowels gets a panel. A vowel's label stands at its
    median, in an ellipse of one standard deviation, which is estimated robustly.
    """
    check_plot_path(path)
    speakers: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(dict)
    for each in phones:
        if each.vowel and each.stress != 0 and each.f1 and each.f2:
            label = each.phone.strip("ˈˌ12") if each.stress else each.phone
            speakers[each.speaker or ""].setdefault(label, []).append((each.f2, each.f1))
    if not speakers:
        raise InputError("there are no vowels with formants to draw")
    names = sorted(speakers, key=lambda name: -sum(map(len, speakers[name].values())))
    shown = sorted(names[:_MOST_SPEAKERS])
    labels = sorted({label for name in shown for label in speakers[name]})
    colours = {label: f"C{index % 10}" for index, label in enumerate(labels)}
    columns, rows = min(len(shown), _COLUMNS), math.ceil(len(shown) / _COLUMNS)
    with drawing(path, _PANEL_WIDTH * columns, _PANEL_HEIGHT * rows) as figure:
        figure.set_layout_engine("constrained")
        if len(names) > len(shown):
            figure.suptitle(f"The {len(shown)} of {len(names)} speakers with most vowels")
        for number, name in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_title(name, parse_math=False)
            _draw_speaker(axes, speakers[name], colours)


def _draw_speaker(axes: "Axes", vowels: _Tokens, colours: Mapping[str, str]) -> None:
    from matplotlib.patches import Ellipse

    corners = [np.quantile(np.concatenate(list(vowels.values())), [0.02, 0.98], axis=0)]
    for label, tokens in vowels.items():
        points, colour = np.array(tokens), colours[label]
        centre = np.median(points, axis=0)
        corners.append(centre[None])
        dots = points[:: math.ceil(len(points) / _MOST_DOTS)]
        axes.scatter(dots[:, 0], dots[:, 1], s=8, color=colour, alpha=0.3, linewidths=0)
        if len(points) >= _FEWEST_FOR_ELLIPSE:
            width, height = 2 * _MAD_TO_DEVIATION * np.median(np.abs(points - centre), axis=0)
            axes.add_patch(Ellipse(tuple(centre), width, height, color=colour, fill=False))
        axes.text(
            centre[0],
            centre[1],
            label,
            color=colour,
            size=13,
            weight="bold",
            ha="center",
            va="center",
            parse_math=False,
        )
    # A few wrong tokens do not set the scale.
    least, most = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
    axes.set(xlim=(most[0] + 150, least[0] - 150), ylim=(most[1] + 60, least[1] - 60))
    axes.set(xlabel="F2 (Hz)", ylabel="F1 (Hz)")
    axes.grid(alpha=0.2)
