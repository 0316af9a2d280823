"""The example clip, and audio made from it."""

from pathlib import Path

import numpy as np

from sonorant.audio import RawFormat, read_audio

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
CLIP = EXAMPLES / "clip.wav"
TEXT = (EXAMPLES / "clip.txt").read_text(encoding="utf-8").strip()
WORDS = [word.strip(",.").lower() for word in TEXT.split()]
GRAMMAR = """
public <look> = (he | she) opened the <opening> [and looked at <view>];
<opening> = door | window;
<view> = the (garden | street) {outside} | the clock {inside};
"""
RATE = 16000
RAW = RawFormat("s16le", RATE)
SPEECH = read_audio(CLIP).samples
SECONDS = len(SPEECH) / RATE


def quiet(seconds):
    """A quiet room."""
    return np.random.default_rng(0).normal(0, 3e-5, round(seconds * RATE)).astype(np.float32)


def pcm(*parts):
    """The parts, one after another, in the format `RAW`."""
    return (np.concatenate(parts) * 32768).round().astype("<i2").tobytes()


def chunks(data, size=3200):
    return [data[start : start + size] for start in range(0, len(data), size)]


def words_right(text):
    """The share of the clip's words that `text` has."""
    return len(set(WORDS) & set(text.lower().split())) / len(set(WORDS))
