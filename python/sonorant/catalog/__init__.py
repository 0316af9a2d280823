"""Which models there are, what their cards say, and how to get more."""

from sonorant.catalog._info import ModelInfo, bundled_models, describe_model, pulled_models
from sonorant.catalog.hub import pull

__all__ = ["ModelInfo", "bundled_models", "describe_model", "pull", "pulled_models"]
