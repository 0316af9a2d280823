"""Corpora as people keep them: reading one, checking it, and designing a new one."""

from sonorant.corpus._check import check_corpus, list_corpus
from sonorant.corpus._clusters import cluster_passages
from sonorant.corpus._files import confined
from sonorant.corpus._folder import AUDIO_SUFFIXES, read_transcript, transcript_in
from sonorant.corpus._manifest import is_manifest
from sonorant.corpus._prompts import Prompt, pronounce_prompts
from sonorant.corpus._quality import Quality, measure_quality
from sonorant.corpus._read import is_corpus, read_corpus
from sonorant.corpus._report import (
    CheckedUtterance,
    CorpusReport,
    Problem,
    ProblemKind,
    UnknownWord,
)
from sonorant.corpus._selection import Fillers, choose_fillers, cover_diphones
from sonorant.corpus._sentences import read_sentences, read_words
from sonorant.corpus._speakers import SpeakerSlot, block_speakers
from sonorant.corpus._statistics import PhoneStatistics
from sonorant.corpus._utterance import (
    LONG_TRANSCRIPT,
    LONGEST_UTTERANCE,
    Utterance,
    ids_for,
    part_id,
)

__all__ = [
    "AUDIO_SUFFIXES",
    "LONGEST_UTTERANCE",
    "LONG_TRANSCRIPT",
    "CheckedUtterance",
    "CorpusReport",
    "Fillers",
    "PhoneStatistics",
    "Problem",
    "ProblemKind",
    "Prompt",
    "Quality",
    "SpeakerSlot",
    "UnknownWord",
    "Utterance",
    "block_speakers",
    "check_corpus",
    "choose_fillers",
    "cluster_passages",
    "confined",
    "cover_diphones",
    "ids_for",
    "is_corpus",
    "is_manifest",
    "list_corpus",
    "measure_quality",
    "part_id",
    "pronounce_prompts",
    "read_corpus",
    "read_sentences",
    "read_transcript",
    "read_words",
    "transcript_in",
]
