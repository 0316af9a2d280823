"""Text processing for speech: from raw text to spoken words, phones and SSML.

`Frontend` runs the stages. The models behind them, and their trainers, are in the subpackages
`diacritics`, `syllables`, `stress` and `g2p`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sonorant.text._document import (
    Alphabet,
    Analysis,
    Options,
    Restore,
    Sentence,
    SpokenWord,
    Stage,
    Token,
)

if TYPE_CHECKING:
    from sonorant.text._config import TextConfig
    from sonorant.text._frontend import DEFAULT_LANGUAGE, Frontend
    from sonorant.text._lexicon import CustomPronunciation, read_pronunciations
    from sonorant.text._models import load_model, pack_model
    from sonorant.text._rewriting import pack_rewriter
    from sonorant.text._sentences import line_batches
    from sonorant.text._spoken import SpokenToken, spoken_blocks, spoken_sentences, spoken_tokens
    from sonorant.text._ssml_tags import SsmlTag, ssml_tags
    from sonorant.text._trainable.model import TrainedModel
    from sonorant.text._written_form import denormalize_words

__all__ = [
    "DEFAULT_LANGUAGE",
    "Alphabet",
    "Analysis",
    "CustomPronunciation",
    "Frontend",
    "Options",
    "Restore",
    "Sentence",
    "SpokenToken",
    "SpokenWord",
    "SsmlTag",
    "Stage",
    "TextConfig",
    "Token",
    "TrainedModel",
    "denormalize_words",
    "line_batches",
    "load_model",
    "pack_model",
    "pack_rewriter",
    "read_pronunciations",
    "spoken_blocks",
    "spoken_sentences",
    "spoken_tokens",
    "ssml_tags",
]

# Imported on first use, so that the subpackages and the client do not pay for the whole pipeline.
_HOMES = {
    **dict.fromkeys(("DEFAULT_LANGUAGE", "Frontend"), "_frontend"),
    **dict.fromkeys(("CustomPronunciation", "read_pronunciations"), "_lexicon"),
    **dict.fromkeys(
        ("SpokenToken", "spoken_blocks", "spoken_sentences", "spoken_tokens"), "_spoken"
    ),
    **dict.fromkeys(("load_model", "pack_model"), "_models"),
    "denormalize_words": "_written_form",
    **dict.fromkeys(("SsmlTag", "ssml_tags"), "_ssml_tags"),
    "pack_rewriter": "_rewriting",
    "TextConfig": "_config",
    "line_batches": "_sentences",
    "TrainedModel": "_trainable.model",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value
