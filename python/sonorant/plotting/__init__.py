"""Pictures of speech: a spectrogram above any tiers of timed labels. Needs the extra `plot`."""

from sonorant.plotting._plot import plot_tiers

__all__ = ["plot_tiers"]
