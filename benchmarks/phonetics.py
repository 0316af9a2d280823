"""Pitch, formants and intensity beside Praat's, on one core: `python -m benchmarks.phonetics`.

It needs `praat` on the path. Both measure the middle of each phone that Sonorant has aligned.
"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import _praat, _timit
from benchmarks._race import race
from sonorant.alignment import Aligner
from sonorant.phonetics import Measurement, Measurer, measure_phones

_CEILINGS = {"m": 5000, "f": 5500}


def compare(name: str, phones: Sequence[Measurement], praat: np.ndarray) -> None:
    stressed = [phone.stress == 1 for phone in phones]
    ours = np.array([(p.f0, p.f1, p.f2, p.f3, p.intensity) for p in phones], float)[stressed]
    praat = praat[stressed]
    shares = np.abs(ours / praat - 1)[:, :4]
    cells = (
        f"F{index} {np.nanmedian(column):.2%} ({np.mean(column[~np.isnan(column)] > 0.2):.1%})"
        for index, column in enumerate(shares.T)
    )
    print(
        f"{name}, {len(ours)} stressed vowels: {', '.join(cells)}, "
        f"intensity {np.nanmedian(np.abs(ours - praat)[:, 4]):.2f} dB; "
        f"{np.mean(np.isnan(ours[:, 0]) != np.isnan(praat[:, 0])):.1%} differ in voicing"
    )


def run(title: str, items: Sequence[tuple[Path, str, str]]) -> None:
    """Each item is a recording, its text and its speaker."""
    aligner = Aligner()
    aligned = [(path, aligner.align(path, text)) for path, text, _ in items]
    runners = {
        "analysis": lambda: [measure_phones(*each).phones for each in aligned],
        "whole": lambda: [Measurer(aligner).measure(path, text) for path, text, _ in items],
    }
    (seconds, found), (whole, _) = race(runners, rounds=3).values()
    praat, praat_seconds = _praat.measure(
        [
            _praat.Recording(path, _CEILINGS[speaker[0]], [(p.start + p.end) / 2 for p in phones])
            for (path, _, speaker), phones in zip(items, found, strict=True)
        ]
    )
    print(f"{title}. Median differences, and the shares that differ by over 20 %:")
    rows = [(item[2], phone) for item, all_ in zip(items, found, strict=True) for phone in all_]
    for is_development in (True, False):
        for sex, name in (("m", "men"), ("f", "women")):
            chosen = [s[0] == sex and (s in _timit.DEVELOPMENT) == is_development for s, _ in rows]
            phones = [phone for (_, phone), keep in zip(rows, chosen, strict=True) if keep]
            compare(
                f"  {'Development' if is_development else 'Other'} {name}", phones, praat[chosen]
            )
    audio = sum(transcript.duration for _, transcript in aligned)
    print(
        f"  Times real time: Praat {audio / praat_seconds:.0f}; Sonorant {audio / seconds:.0f} "
        f"({praat_seconds / seconds:.1f} x), and {audio / whole:.0f} with the alignment "
        f"({praat_seconds / whole:.1f} x)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    sentences = list(_timit.sentences(parser.parse_args().data))
    by_speaker = {
        speaker: [each for each in sentences if each.speaker == speaker]
        for speaker in dict.fromkeys(each.speaker for each in sentences)
    }
    layouts = {
        "A file for each sentence": [[each] for each in sentences],
        "A file for each speaker": list(by_speaker.values()),
    }
    with tempfile.TemporaryDirectory() as folder:
        for title, groups in layouts.items():
            items = []
            for number, group in enumerate(groups):
                samples = np.concatenate([each.audio.samples for each in group])
                soundfile.write(path := Path(folder, f"{number}.wav"), samples, group[0].audio.rate)
                items.append((path, ". ".join(each.text for each in group), group[0].speaker))
            run(title, items)


if __name__ == "__main__":
    main()
