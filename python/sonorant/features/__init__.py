"""Feature frames from audio, by Fourier, predictive or wavelet analysis, whole or as a stream."""

from sonorant.features._front_end import CepstrumStream, FeatureStream, FrontEnd
from sonorant.features._settings import Analysis, Normalization
from sonorant.features._slaney import slaney_filters

__all__ = [
    "Analysis",
    "CepstrumStream",
    "FeatureStream",
    "FrontEnd",
    "Normalization",
    "slaney_filters",
]
