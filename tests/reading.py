"""Long readings in the made-up language, and transcripts of them that are wrong in known ways."""

from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np

from sonorant.audio import Audio
from tests import toy


@cache
def sentence(number):
    """Three to five words of random letters, so that hardly any two sentences are alike."""
    random = np.random.default_rng([2, number])
    words = []
    for _ in range(random.integers(3, 6)):
        letters = random.choice(list(toy.FORMANTS), 8)
        before = words[-1][-1] if words else ""  # Two like sounds would have no boundary.
        words.append("".join(b for a, b in pairwise([before, *letters]) if a != b))
    return words, *toy.speak(words, number, pause=0.1)


@dataclass
class Reading:
    text: str = ""
    duration: float = 0.0
    clips: list = field(default_factory=list)
    # By its offset in the text, the start of each word; `None` if it is not spoken.
    starts: dict = field(default_factory=dict)
    untranscribed: list = field(default_factory=list)

    def add(self, numbers, *, written=True, spoken=True, gain=1.0):
        for words, audio, phones in map(sentence, numbers):
            firsts = np.cumsum([0, *map(len, words)])
            for word, first in zip(words, firsts, strict=False) if written else ():
                self.starts[len(self.text)] = (
                    self.duration + phones[first].start if spoken else None
                )
                self.text += f"{word} "
            if written:
                self.text = f"{self.text[:-1]}. "
            else:
                self.untranscribed.append(self.duration + audio.duration / 2)
            if spoken:
                self.sound(gain * audio.samples)
        return self

    def sound(self, samples):
        self.clips.append(samples)
        self.duration += len(samples) / toy.RATE
        return self

    @property
    def audio(self):
        return Audio(np.concatenate(self.clips), toy.RATE)

    def check(self, found, tolerance=0.06):
        """Every word is where it was spoken or marked as unspoken, and the rest is marked too."""
        starts = {word.offsets[0]: word.start for word in found.words}
        unspoken = {offset for offset, start in self.starts.items() if start is None}
        wrong = unspoken ^ {word.offsets[0] for word in found.unspoken}
        assert not wrong, [(self.text[at : at + 6], self.starts[at]) for at in sorted(wrong)]
        off = {start: self.starts[offset] for offset, start in starts.items()}
        off = {start: true for start, true in off.items() if abs(start - true) > tolerance}
        assert not off, off
        for time in self.untranscribed:
            assert any(span.start < time < span.end for span in found.untranscribed)
        spans = sorted([*found.phones, *found.untranscribed], key=lambda span: span.start)
        assert all(a.start < a.end <= b.start for a, b in pairwise(spans))
