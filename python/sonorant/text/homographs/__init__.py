"""Chooses among the pronunciations of a word such as *live* by the words around it."""

from sonorant.text.homographs._model import HomographModel, Reading, context_features

__all__ = ["HomographModel", "Reading", "context_features"]
