"""Transcripts as people and their editors write them: prose, subtitles, TextGrids and ELAN files.

`parse_document` finds what is spoken in one, and by whom. The aligner, corpora, scoring and the
subtitle writers all go through it, so that they agree.
"""

from sonorant.documents._document import Document, Passage
from sonorant.documents._parse import aligned_document, document_format, parse_document, parse_tiers
from sonorant.documents._tiers import Tier, choose_tiers
from sonorant.documents._written import as_written, ends_sentence, spaced

__all__ = [
    "Document",
    "Passage",
    "Tier",
    "aligned_document",
    "as_written",
    "choose_tiers",
    "document_format",
    "ends_sentence",
    "parse_document",
    "parse_tiers",
    "spaced",
]
