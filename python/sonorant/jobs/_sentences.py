"""Until its last two callers import from `sonorant.corpus`."""

from pathlib import Path

from sonorant.corpus import read_sentences

__all__ = ["STANDARD_INPUT", "read_sentences"]

STANDARD_INPUT = Path("-")
