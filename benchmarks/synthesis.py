"""A Piper voice behind our front end, beside `piper-tts`: word errors, speed and the first sound.

    python -m benchmarks.synthesis [--data ../shared/data] [--sentences 60] [--listener NAME]

The sentences come from novels, which the voice has not seen. `--dev` takes other ones, for work on
the mapping of phones. Times are CPU seconds on one core, with the voice loaded. `piper-tts` is GPL,
and is not among the extras: install it yourself.
"""

import argparse
import json
import lzma
import random
import re
import statistics
import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download

from benchmarks._listener import Listener
from sonorant._runtime.onnx import open_session
from sonorant.audio import Audio
from sonorant.catalog import hub
from sonorant.synthesis import Synthesizer

Speaker = Callable[[str], Iterator[Audio]]

# Of 8 to 30 words, with no names, whose spelling a listener could not know.
SENTENCE = re.compile(r"(?<=[a-z][.!?] )[A-Z][a-z]*(?:[,;]? [a-z]+){7,29}[.!?](?= )")


def english_sentences(data: Path, count: int, *, dev: bool) -> list[str]:
    with lzma.open(data / "text/en/novels.txt.xz", "rt", encoding="utf-8") as lines:
        found = [each for line in islice(lines, 60_000) for each in SENTENCE.findall(line)]
    return random.Random(0).sample(found[dev::2], count)


def piper_tts(name: str) -> Speaker:
    from piper import PiperConfig, PiperVoice

    source = hub.SOURCES[name]
    graph, config = (hf_hub_download(source.repository, file) for file in source.files[:2])
    settings = PiperConfig.from_dict(json.loads(Path(config).read_bytes()))
    voice = PiperVoice(open_session(Path(graph)), settings)
    return lambda text: (Audio(c.audio_float_array, c.sample_rate) for c in voice.synthesize(text))


def timed(speaker: Speaker, text: str) -> tuple[Audio, float, float]:
    """The sound, and the seconds until its first part and its last."""
    start = time.process_time()
    stream = speaker(text)
    parts = [next(stream)]
    first = time.process_time() - start
    parts += stream
    seconds = time.process_time() - start
    return Audio(np.concatenate([part.samples for part in parts]), parts[0].rate), first, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--voice", default="en_US-ljspeech-medium")
    parser.add_argument("--sentences", type=int, default=60)
    parser.add_argument("--listener", default="whisper-small", help="Empty for the speed alone.")
    parser.add_argument("--dev", action="store_true")
    given = parser.parse_args()

    texts = english_sentences(given.data, given.sentences, dev=given.dev)
    speakers = {"Sonorant": Synthesizer(given.voice).stream, "piper-tts": piper_tts(given.voice)}
    runs = {name: [] for name in speakers}
    for text in ["This loads the models.", *texts]:
        for name, speaker in speakers.items():
            runs[name].append(timed(speaker, text))
    listener = Listener(given.listener, "en") if given.listener else None
    for name, (_, *results) in runs.items():
        sounds, firsts, seconds = zip(*results, strict=True)
        print(
            f"{name}: {sum(sound.duration for sound in sounds) / sum(seconds):.1f} × real time; "
            f"first sound after {1000 * statistics.median(firsts):.0f} ms (median), "
            f"{1000 * max(firsts):.0f} ms (most);",
            listener.word_errors(texts, sounds, show=given.dev) if listener else "",
            flush=True,
        )


if __name__ == "__main__":
    main()
