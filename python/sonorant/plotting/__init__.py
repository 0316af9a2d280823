"""Pictures of speech: a spectrogram above its tiers, and vowel charts. Needs the extra `plot`."""

from sonorant.plotting._figure import check_plot_path
from sonorant.plotting._plot import plot_tiers
from sonorant.plotting._vowels import plot_vowels

__all__ = ["check_plot_path", "plot_tiers", "plot_vowels"]
