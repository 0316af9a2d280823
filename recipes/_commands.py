"""The trials of voice commands. Settings were chosen on the part `dev`; figures are of `test`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sonorant.audio import Audio, read_audio
from sonorant.commands import CommandModel, CommandRecognizer, enroll
from sonorant.corpus import read_corpus
from sonorant.scoring import word_error_rate

# The first take of the digits and the first wake word of each part, and its read speech.
PARTS = {
    "dev": (10, 0, ("librispeech/dev.tsv",)),
    "test": (0, 40, ("librispeech/test.tsv", "librispeech/test-mp3.tsv")),
}
TAKES, WAKE_TAKES, WAKE_RECORDINGS = 10, 5, 40
# Half of the strings have no pause at all between their words.
GAPS = (0, 0, 0.05, 0.2)
# Nine minutes of read speech raise too few false alarms to choose by. So `dev` adds the prompts of
# Debian's asterisk-core-sounds-{en,es,fr,it}-wav, and deals its wake words into models four times.
PROMPTS, DEV_DEALS = Path("/usr/share/asterisk/sounds"), 4


@dataclass(frozen=True)
class Digit:
    speaker: str
    word: str
    take: int
    audio: Audio


@dataclass
class Trials:
    data: Path
    part: str

    @cached_property
    def digits(self) -> list[Digit]:
        found = []
        for each in read_corpus(self.data / "fsdd/all.tsv"):
            if 0 <= (take := int(each.id.rpartition("_")[2]) - PARTS[self.part][0]) < TAKES:
                found.append(Digit(each.speaker, each.text, take, each.read()))
        return sorted(found, key=lambda digit: digit.take)

    @cached_property
    def speakers(self) -> list[str]:
        return sorted({digit.speaker for digit in self.digits})

    @cached_property
    def wake_words(self) -> dict[str, list[Audio]]:
        first = PARTS[self.part][1]
        return {
            folder.name: list(map(read_audio, sorted(folder.iterdir())[first:][:WAKE_RECORDINGS]))
            for folder in sorted((self.data / "wake-words").iterdir())
        }

    def sentences(self) -> Iterator[tuple[str, Audio]]:
        for manifest in PARTS[self.part][2]:
            yield from (
                (each.text.lower(), each.read()) for each in read_corpus(self.data / manifest)
            )

    def prompts(self) -> Iterator[Audio]:
        """More speech that the network has not heard, for `dev`, if it is installed."""
        if self.part == "dev":
            paths = sorted(PROMPTS.glob("??_??_*/**/*.wav"))
            spoken = (p for p in paths if p.parent.name != "silence" and p.stat().st_size > 100)
            yield from map(read_audio, spoken)

    def said_by(self, speaker: str, takes: Iterable[int] = range(TAKES)) -> list[Digit]:
        return [d for d in self.digits if d.speaker == speaker and d.take in takes]

    def said_by_others(self, speaker: str, takes: Iterable[int] = range(TAKES)) -> list[Digit]:
        return [d for d in self.digits if d.speaker != speaker and d.take in takes]

    def own_voice(
        self, firsts: Sequence[int] = (0, 3, 6), *, cut: bool = False, **options
    ) -> float:
        """Three takes from each of `firsts` on are enrolled, and the other seven are tested."""
        outcomes = []
        for speaker in self.speakers:
            for enrolled in (range(first, first + 3) for first in firsts):
                model = enrolled_from(self.said_by(speaker, enrolled), **options)
                others = self.said_by(speaker, set(range(TAKES)) - set(enrolled))
                outcomes += right(model, map(cut_close, others) if cut else others)
        return float(np.mean(outcomes))

    def voice_left_out(self, takes: int = 3, **options) -> float:
        return float(np.mean(self.each_voice_left_out(takes, **options)))

    def each_voice_left_out(self, takes: int = 3, **options) -> list[float]:
        shares = []
        for speaker in self.speakers:
            model = enrolled_from(self.said_by_others(speaker, range(takes)), **options)
            shares.append(float(np.mean(right(model, self.said_by(speaker)))))
        return shares

    def one_voice_for_others(self, **options) -> float:
        outcomes = []
        for speaker in self.speakers:
            model = enrolled_from(self.said_by(speaker, range(3)), **options)
            outcomes += right(model, self.said_by_others(speaker, range(3)))
        return float(np.mean(outcomes))

    def five_digits(self, *, own_voice: bool = True, **options) -> tuple[float, float]:
        """Five digits are enrolled: the share of those that is right, and of others accepted."""
        words, found, accepted = sorted({digit.word for digit in self.digits})[::2], [], []
        for speaker in self.speakers:
            takes = (self.said_by if own_voice else self.said_by_others)(speaker, range(3))
            model = enrolled_from([digit for digit in takes if digit.word in words], **options)
            recognizer = CommandRecognizer(model)
            for digit in self.said_by(speaker, range(3, TAKES)):
                heard = recognizer.transcribe(digit.audio).text
                if digit.word in words:
                    found.append(heard == digit.word)
                else:
                    accepted.append(bool(heard))
        return float(np.mean(found)), float(np.mean(accepted))

    def string_errors(self, count: int = 50, **options) -> float:
        """The word errors in `count` strings for each speaker, joined from takes not enrolled."""
        random, said, heard = np.random.default_rng(0), [], []
        for speaker in self.speakers:
            recognizer = CommandRecognizer(
                enrolled_from(self.said_by(speaker, range(3)), **options)
            )
            pool = self.said_by(speaker, range(3, TAKES))
            for _ in range(count):
                digits = [pool[k] for k in random.integers(0, len(pool), random.integers(3, 8))]
                rate = digits[0].audio.rate
                gap = round(random.choice(GAPS) * rate)
                joined = np.concatenate([np.pad(digit.audio.samples, (0, gap)) for digit in digits])
                said.append(" ".join(digit.word for digit in digits))
                heard.append(recognizer.transcribe(Audio(joined, rate)).text)
        return word_error_rate(said, heard)

    def wake_models(self) -> Iterator[tuple[CommandModel, list[tuple[str, Audio]]]]:
        """A model from each five recordings of every phrase, with the recordings that it lacks."""
        random, deals = np.random.default_rng(0), [np.arange(WAKE_RECORDINGS)]
        if self.part == "dev":
            deals += [random.permutation(WAKE_RECORDINGS) for _ in range(DEV_DEALS - 1)]
        words = self.wake_words.items()
        for takes in np.reshape(deals, (-1, WAKE_TAKES)).tolist():
            model = enroll({label: [own[k] for k in takes] for label, own in words})
            others = [k for k in range(WAKE_RECORDINGS) if k not in takes]
            yield model, [(label, own[k]) for label, own in words for k in others]


def cut_close(digit: Digit) -> Digit:
    """What lies within 13 dB of the peak, as a harsh gate would leave it; at least 0.15 s."""
    samples, rate = digit.audio.samples, digit.audio.rate
    hop = rate // 100
    power = np.square(samples[: len(samples) // hop * hop]).reshape(-1, hop).mean(axis=1)
    first, last = np.flatnonzero(power > power.max() / 20)[[0, -1]]
    length = max(last + 1 - first, 15)
    start = max(min((first + last + 1 - length) // 2, len(power) - length), 0)
    return replace(digit, audio=Audio(samples[start * hop : (start + length) * hop], rate))


def enrolled_from(digits: Iterable[Digit], **options) -> CommandModel:
    takes: dict[str, list[Audio]] = {}
    for digit in digits:
        takes.setdefault(digit.word, []).append(digit.audio)
    return enroll(takes, **options)


def right(model: CommandModel, digits: Iterable[Digit]) -> list[bool]:
    """No match, and any extra word, counts as wrong."""
    recognizer = CommandRecognizer(model)
    return [recognizer.transcribe(digit.audio).text == digit.word for digit in digits]
