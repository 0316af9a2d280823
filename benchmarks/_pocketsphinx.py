"""PocketSphinx, with its own English model and default settings."""

import re
from collections.abc import Sequence

import numpy as np
from pocketsphinx import AlignmentEntry, Decoder

from sonorant.audio import Audio
from sonorant.results import Span

_VARIANT = re.compile(r"\(\d+\)$")
_FRAME = 0.01


def pcm(audio: Audio) -> bytes:
    samples = audio.resampled(16000).samples
    return np.clip(np.round(samples * 32768), -32768, 32767).astype("<i2").tobytes()


class PocketSphinx:
    def __init__(self, *, aligning: bool = False, phrases: Sequence[str] = ()) -> None:
        # Its documentation has alignment run without the language model and the lattice pass.
        options = {"lm": None, "bestpath": False} if aligning else {}
        self._decoder = Decoder(samprate=16000, loglevel="FATAL", **options)
        if phrases:
            grammar = f"#JSGF V1.0; grammar list; public <phrase> = {' | '.join(phrases)};"
            self._decoder.add_jsgf_string("list", grammar)
            self._decoder.activate_search("list")

    def _decode(self, samples: bytes) -> None:
        self._decoder.start_utt()
        self._decoder.process_raw(samples, full_utt=True)
        self._decoder.end_utt()

    def transcribe(self, samples: bytes) -> str:
        self._decode(samples)
        best = self._decoder.hyp()
        return best.hypstr if best else ""

    def words(self, samples: bytes) -> list[tuple[str, float]]:
        """Each with its posterior."""
        self._decode(samples)
        spoken = (each for each in self._decoder.seg() if each.word[0] not in "<[")
        return [(_VARIANT.sub("", each.word), each.prob) for each in spoken]

    def align(self, samples: bytes, text: str) -> tuple[list[Span], list[Span]] | None:
        """Words and phones, or `None` if it lacks a word or finds no path."""
        try:
            self._decoder.set_align_text(text)
            self._decode(samples)
            self._decoder.set_alignment()
            self._decode(samples)
        except RuntimeError:
            return None
        words, phones = [], []
        for word in self._decoder.get_alignment():
            if word.name[0] not in "<[":
                words.append(_span(word))
                phones += map(_span, word)
        return words, phones


def _span(entry: AlignmentEntry) -> Span:
    label = _VARIANT.sub("", entry.name)
    return Span(label, entry.start * _FRAME, (entry.start + entry.duration) * _FRAME)
