"""Reads the training data of a stress model."""

import os

from sonorant.errors import InputError
from sonorant.text._trainable.transcriptions import STRESS, read_rows, transcribe


def read_stresses(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> list[tuple[str, int]]:
    """Words with the index of their stressed vowel, as `StressModel.train` takes them.

    A line is a word with `'` or `ˈ` before that vowel (`cop'il`), or a word, a tab and its
    transcription: IPA, or ARPAbet with stress digits. Transcriptions are aligned with their
    spellings; phrases and those that show no stress are left out.
    """
    stresses: list[tuple[str, int]] = []
    transcribed = []
    for place, word, transcription in read_rows(path, encoding):
        if transcription:
            transcribed.append((word, transcription))
            continue
        word = word if STRESS in word else word.replace("'", STRESS)
        if word.count(STRESS) != 1 or word.endswith(STRESS):
            raise InputError(
                f"{place}: a word needs one mark before its stressed vowel, as in cop'il, or else "
                "a tab and its transcription"
            )
        stresses.append((word.replace(STRESS, ""), word.index(STRESS)))
    stresses += [(t.word, t.stress) for t in transcribe(transcribed) if t.stress is not None]
    if not stresses:
        raise InputError(f"{path}: no transcription marks its stress, with ˈ or a digit")
    return stresses
