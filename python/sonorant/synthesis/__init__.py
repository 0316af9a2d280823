"""Speech from text, SSML or mail, with the times of its words."""

from sonorant.synthesis._options import SynthesisOptions
from sonorant.synthesis._phrasing import phrase_words
from sonorant.synthesis._speech import Speech, check_length, save_speech, write_speech
from sonorant.synthesis._synthesizer import DEFAULT_LANGUAGE, Synthesizer, stated_language
from sonorant.synthesis._voice import PhraseWord, Voice

__all__ = [
    "DEFAULT_LANGUAGE",
    "PhraseWord",
    "Speech",
    "SynthesisOptions",
    "Synthesizer",
    "Voice",
    "check_length",
    "phrase_words",
    "save_speech",
    "stated_language",
    "write_speech",
]
