"""Which models there are, and what their cards say."""

from sonorant.catalog._info import ModelInfo, bundled_models, describe_model

__all__ = ["ModelInfo", "bundled_models", "describe_model"]
