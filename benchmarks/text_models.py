"""The bundled text models beside eSpeak NG, on one core: `python -m benchmarks.text_models`."""

import argparse
import os
import re
import subprocess
import time
from functools import partial
from pathlib import Path

from benchmarks._race import race
from sonorant.catalog.bundles import locate
from sonorant.text.diacritics import DiacriticsModel
from sonorant.text.g2p import G2PModel
from sonorant.text.stress import StressModel
from sonorant.text.syllables import SyllableModel

MODELS = {
    "ro-diacritics": (DiacriticsModel, lambda model, words: model.restore(" ".join(words))),
    "ro-diacritics-small": (DiacriticsModel, lambda model, words: model.restore(" ".join(words))),
    "ro-stress": (StressModel, StressModel.stress),
    "ro-syllables": (SyllableModel, SyllableModel.split),
    "en-g2p": (G2PModel, G2PModel.pronounce),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    text = (data / "text/ro/dev.txt").read_text(encoding="utf-8")
    romanian = re.findall(r"[^\W\d_]+", text)
    rows = (data / "librispeech/train.tsv").read_text(encoding="utf-8").splitlines()[1:]
    english = " ".join(row.split("\t")[2] for row in rows).split()

    for name, (kind, run) in MODELS.items():
        start = time.process_time()
        model = kind.load(name)
        loading = time.process_time() - start
        words = english if kind is G2PModel else romanian
        if kind is DiacriticsModel:
            words = model.strip(text).split()
        seconds, _ = race({name: partial(run, model, words)}, 3)[name]
        size = sum(file.stat().st_size for file in locate(name).iterdir()) / 1e6
        print(
            f"{name:20} {size:4.1f} MB {loading * 1e3:4.0f} ms {len(words) / seconds:9,.0f} words/s"
        )

    unknown = sorted(set(english))[::10]
    seconds, _ = race({"guess": partial(G2PModel.load("en-g2p").guess, unknown)}, 1)["guess"]
    print(f"{'en-g2p, guessing':36} {len(unknown) / seconds:9,.0f} words/s")

    start = sum(os.times()[2:4])
    command = ["espeak-ng", "-q", "--ipa", "-v", "ro", "--stdin"]
    subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    seconds = sum(os.times()[2:4]) - start
    print(f"{'eSpeak NG, all its stages':36} {len(romanian) / seconds:9,.0f} words/s")


if __name__ == "__main__":
    main()
