"""Pictures of speech: a spectrogram above any tiers of timed labels. Needs the extra `plot`."""

from sonorant.plotting._plot import check_plot_path, plot_tiers

__all__ = ["check_plot_path", "plot_tiers"]
