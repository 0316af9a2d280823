"""The recordings that Whisper is measured on, at 16 kHz."""

import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import _noises, _timit
from recipes import _festvox
from sonorant.audio import Audio, read_audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.results import Span
from sonorant.scoring import align

RATE = 16000
# From Debian's tuxpaint-stamps-default and asterisk-moh-opsound-wav.
STAMPS, MUSIC = Path("/usr/share/tuxpaint/stamps"), Path("/usr/share/asterisk/moh")
# Russian letters, and the first signs of Festvox's phones, without voicing and vowel reduction.
_LETTER_SOUNDS = str.maketrans("абвгдеёжзийклмнопрстуфхцчшщыэюя", "apfktiassiiklmnaprstufhccssiiua")
_PHONE_SOUNDS = str.maketrans("bvgdzeoyj", "pfktsiaii")


class Clip(NamedTuple):
    audio: Audio
    text: str = ""
    language: str | None = "en"


def joined(data: Path, minutes: float | None) -> Iterator[Clip]:
    """One recording for each speaker of `test-mp3`, with so many `minutes` in all."""
    corpus = read_corpus(data / "librispeech/test-mp3.tsv")
    speakers = [list(own) for _, own in groupby(corpus, lambda each: each.speaker)]
    for own in speakers:
        parts: list[Clip] = []
        for clip in _clips(own):
            if minutes and sum(each.audio.duration for each in parts) > 60 * minutes / len(
                speakers
            ):
                break
            parts.append(clip)
        samples = np.concatenate([each.audio.samples for each in parts])
        yield Clip(Audio(samples, RATE), " ".join(each.text for each in parts))


def short(data: Path) -> list[Clip]:
    """The sentences of LibriSpeech's test speakers that last from 2 to 4 s."""
    corpora = (read_corpus(data / f"librispeech/{name}.tsv") for name in ("test-mp3", "test"))
    brief = [each for corpus in corpora for each in corpus if len(each.text.split()) < 16]
    return [clip for clip in _clips(brief) if 2 <= clip.audio.duration <= 4]


def spontaneous(data: Path) -> Iterator[Clip]:
    for path in sorted((data / "spontaneous").glob("*.flac")):
        text = re.sub(r"<\w+>|\[\w+\]", "", path.with_suffix(".txt").read_text(encoding="utf-8"))
        yield Clip(read_audio(path, rate=RATE), text)


def romanian(count: int | None) -> Iterator[Clip]:
    """A seeded choice of the spoken descriptions of Tux Paint's stamps."""
    paths = sorted(STAMPS.rglob("*_desc_ro.ogg"))
    for path in random.Random(0).sample(paths, min(count or len(paths), len(paths))):
        description = path.with_name(path.name.replace("_desc_ro.ogg", ".txt"))
        lines = description.read_text(encoding="utf-8") if description.exists() else ""
        if line := re.search(r"^ro\.utf8=(.*)", lines, re.MULTILINE):
            yield Clip(read_audio(path, rate=RATE), line[1], "ro")


def russian(count: int) -> Iterator[tuple[Clip, list[Span]]]:
    """Festvox's first sentences. Each word is timed by the phones that its letters line up with."""
    for each in islice(read_corpus(_festvox.VOICE), count):
        words = re.findall(r"\w[\w-]*", each.text.replace("+", "").lower())
        letters = [(at, c) for at, word in enumerate(words) for c in word if c not in "ьъ-"]
        phones = [phone for phone in _festvox.phones(each) if phone.label != "pau"]
        steps = align(
            [letter.translate(_LETTER_SOUNDS) for _, letter in letters],
            [phone.label[0].translate(_PHONE_SOUNDS) for phone in phones],
        )
        paired = replace(steps, reference=tuple(at for at, _ in letters), hypothesis=tuple(phones))
        own: dict[int, list[Span]] = {}
        for operation, at, phone in paired:
            if operation in "HS":
                own.setdefault(at, []).append(phone)
        spans = [Span(words[at], said[0].start, said[-1].end) for at, said in own.items()]
        yield Clip(each.read().resampled(RATE), language="ru"), spans


def without_speech(data: Path) -> Iterator[Clip]:
    """Up to 20 s each of silence, recorded noise, music and synthetic sounds."""
    yield Clip(Audio(np.zeros(20 * RATE, np.float32), RATE), language=None)
    noises = [data / f"noise/{name}.flac" for name in ("city", "train", "rain")]
    # The first two pieces of music helped to choose the thresholds.
    for path in [*noises, *sorted(MUSIC.glob("*.wav"))[2:]]:
        yield Clip(Audio(read_audio(path, rate=RATE).samples[: 20 * RATE], RATE), language=None)
    yield from (Clip(audio, language=None) for _, audio in _noises.sounds(1, 10, seed=7))


def cut_off(data: Path) -> Iterator[Clip]:
    """TIMIT's test sentences, up to the middle of a late long word. The text includes that word."""
    for sentence in _timit.sentences(data):
        if sentence.speaker not in _timit.DEVELOPMENT:
            late = sentence.words[len(sentence.words) // 2 : -1]
            last = max(late, key=lambda word: word.duration)
            samples = sentence.audio.samples[: round((last.start + last.end) / 2 * RATE)]
            begun = (word.label for word in sentence.words if word.start <= last.start)
            yield Clip(Audio(samples, RATE), " ".join(begun))


def _clips(utterances: Sequence[Utterance]) -> Iterator[Clip]:
    return (Clip(read_audio(each.audio, rate=RATE), each.text) for each in utterances)
