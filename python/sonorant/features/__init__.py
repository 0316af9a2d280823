"""Feature frames from audio, by Fourier, predictive or wavelet analysis, whole or as a stream."""

from sonorant.features._front_end import FeatureStream, FrontEnd
from sonorant.features._settings import Analysis, Normalization

__all__ = ["Analysis", "FeatureStream", "FrontEnd", "Normalization"]
