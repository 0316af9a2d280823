"""Whisper as the listener of synthetic speech. It measures intelligibility, and not naturalness."""

from collections.abc import Sequence

import sonorant
from sonorant.audio import Audio
from sonorant.catalog import hub
from sonorant.engines.whisper import WhisperModel
from sonorant.recognition import RecognitionOptions, Recognizer
from sonorant.scoring import Normalization


class Listener:
    def __init__(self, model: str, language: str) -> None:
        whisper = WhisperModel.load(hub.obtain(model), threads=1)
        self._recognizer = Recognizer(whisper, RecognitionOptions(language=language))
        self._normalization = Normalization(language=language, spoken_forms=True)

    def word_errors(self, texts: Sequence[str], sounds: Sequence[Audio], *, show: bool) -> str:
        """The share of the words of `texts` that it gets wrong. `show` prints what it heard."""
        heard = [self._recognizer.transcribe(sound).text for sound in sounds]
        for text, guess in zip(texts, heard, strict=True) if show else ():
            print(f"  {text}\n> {guess}")
        counts = sonorant.score(
            _by_id(texts), _by_id(heard), normalization=self._normalization
        ).counts
        return f"{counts.error_rate:.1%} of {counts.reference_length} words wrong"


def _by_id(texts: Sequence[str]) -> dict[str, str]:
    """Russian is written with or without the dots of ё."""
    return {str(number): text.replace("ё", "е") for number, text in enumerate(texts)}
