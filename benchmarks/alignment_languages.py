"""Languages without a model: `python -m benchmarks.alignment_languages`.

It needs Debian's `festvox-ru`, `tuxpaint-stamps-default`, `asterisk-core-sounds-es` and
`asterisk-core-sounds-es-wav`. Sentences are joined into one recording, and their texts into a line.
"""

import argparse
import gzip
import re
import time
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

import numpy as np

from recipes import _festvox
from sonorant.alignment import Aligner
from sonorant.audio import Audio, read_audio
from sonorant.corpus import read_corpus

RATE = 16000
Clip = tuple[Audio, str]


def russian() -> Iterator[Clip]:
    return ((each.read(), each.text.replace("+", "")) for each in read_corpus(_festvox.VOICE))


def romanian() -> Iterator[Clip]:
    for path in sorted(Path("/usr/share/tuxpaint/stamps").rglob("*_desc_ro.ogg")):
        texts = path.with_name(path.name.replace("_desc_ro.ogg", ".txt"))
        if texts.exists() and (found := re.search(r"^ro\.utf8=(.+)", texts.read_text(), re.M)):
            yield read_audio(path), found[1]


def spanish() -> Iterator[Clip]:
    """Telephone prompts, on which the settings were chosen."""
    listing = Path("/usr/share/doc/asterisk-core-sounds-es/core-sounds-es.txt.gz")
    sounds = Path("/usr/share/asterisk/sounds/es_MX_f_Allison")
    for name, text in re.findall(
        r"^([\w/-]+): *(\w.+)", gzip.decompress(listing.read_bytes()).decode(), re.M
    ):
        if (sounds / f"{name}.wav").exists():
            yield read_audio(sounds / f"{name}.wav"), text


def joined(source: Iterator[Clip], seconds: float) -> list[Clip]:
    clips: list[Clip] = []
    while sum(audio.duration for audio, _ in clips) < seconds and (clip := next(source, None)):
        clips.append((clip[0].resampled(RATE), clip[1]))
    return clips


def report(aligner: Aligner, language: str, clips: list[Clip]) -> None:
    audio = Audio(np.concatenate([audio.samples for audio, _ in clips]), RATE)
    start = time.process_time()
    found = aligner.align(audio, " ".join(text for _, text in clips), language=language)
    seconds = time.process_time() - start
    times = list(accumulate((audio.duration for audio, _ in clips), initial=0.0))
    ends = list(accumulate(len(text) + 1 for _, text in clips))
    places = ((word, bisect_right(ends, word.offsets[0])) for word in found.words)
    inside = sum(times[at] - 0.05 <= w.start and w.end <= times[at + 1] + 0.05 for w, at in places)
    count, doubtful = (
        len(found.words + found.unspoken),
        sum(w.confidence < 0.5 for w in found.words),
    )
    print(
        f"{language}: {audio.duration:.0f} s in {seconds:.1f} s of CPU; of {count} words "
        f"{inside / count:.1%} lie in their own sentence, {len(found.unspoken)} are unspoken "
        f"and {doubtful} doubtful"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    seconds, aligner = parser.parse_args().seconds, Aligner()
    for language, source in {"es": spanish, "ru": russian, "ro": romanian}.items():
        report(aligner, language, joined(source(), seconds))


if __name__ == "__main__":
    main()
