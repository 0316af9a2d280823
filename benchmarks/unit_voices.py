"""Voices from recordings: word errors beside the speaker's own and eSpeak NG's, and speed.

    python -m benchmarks.unit_voices russian|english|romanian [--sentences 20] [--listener NAME]

`russian` needs Debian's `festvox-ru`, `english` the LibriSpeech manifest in `--data`, and
`romanian` Debian's `tuxpaint-stamps-default`. The sentences are held out of the voice. `--dev`
holds out other ones, for tuning. Times are CPU seconds.
"""

import argparse
import random
import subprocess
import tempfile
import time
from itertools import accumulate
from pathlib import Path

from benchmarks._listener import Listener
from recipes import _festvox
from sonorant.audio import Audio, read_audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.synthesis import SynthesisOptions, Synthesizer, Voice
from sonorant.training import train_voice

LANGUAGES = {"russian": "ru", "english": "en", "romanian": "ro"}
STAMPS = Path("/usr/share/tuxpaint/stamps")


def romanian_stamps() -> list[Utterance]:
    """One recording of each distinct description."""
    found = {}
    for sound in sorted(STAMPS.rglob("*_desc_ro.ogg")):
        text = sound.with_name(sound.name.replace("_desc_ro.ogg", ".txt"))
        lines = text.read_text(encoding="utf-8").splitlines() if text.exists() else []
        for said in (line[8:] for line in lines if line.startswith("ro.utf8=")):
            found.setdefault(said, Utterance(str(len(found)), sound, said))
    return list(found.values())


def split(given: argparse.Namespace) -> tuple[list[Utterance], list[Utterance]]:
    """The voice's recordings, up to `--minutes`, and the held-out ones."""
    if given.corpus == "english":
        everyone = read_corpus(given.data / "librispeech/train.tsv")
        utterances = [each for each in everyone if each.speaker == given.speaker]
    else:
        utterances = read_corpus(_festvox.VOICE) if given.corpus == "russian" else romanian_stamps()
    random.Random(0).shuffle(utterances)
    minutes = given.minutes or (10 if given.corpus == "english" else 60)
    pool = utterances[given.sentences * (1 if given.corpus == "english" else 2) :]
    ends = accumulate(each.read().duration for each in pool)
    count = next((n for n, end in enumerate(ends) if end > 60 * minutes), len(pool))
    first = given.sentences * (given.dev and given.corpus != "english")
    return pool[:count], utterances[first : first + given.sentences]


def espeak(text: str, language: str) -> Audio:
    command = ["espeak-ng", "-v", language, "--stdout", "--stdin"]
    return read_audio(subprocess.check_output(command, input=text.lower().encode()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpus", choices=LANGUAGES)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--speaker", default="7367", help="Of LibriSpeech.")
    parser.add_argument("--minutes", type=float, help="By default 10 of English, and else 60.")
    parser.add_argument("--sentences", type=int, default=20)
    parser.add_argument("--listener", default="whisper-small")
    parser.add_argument("--dev", action="store_true", help="For English, name another --speaker.")
    given = parser.parse_args()

    language, (recordings, held_out) = LANGUAGES[given.corpus], split(given)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        coverage = train_voice(recordings, folder, language=language, threads=1)
        print(f"built in {time.process_time() - start:.0f} s: {coverage}", flush=True)
        speak = Synthesizer(Voice.load(folder), SynthesisOptions(language=language)).speak
        texts = [each.text for each in held_out]
        speak(recordings[0].text)
        start = time.process_time()
        sounds = {"Sonorant": list(map(speak, texts))}
        seconds = time.process_time() - start
    print(f"{sum(each.duration for each in sounds['Sonorant']) / seconds:.0f} × real time")
    sounds["The speaker"] = [each.read() for each in held_out]
    sounds["eSpeak NG"] = [espeak(text, language) for text in texts]
    listener = Listener(given.listener, language)
    for name, said in sounds.items():
        print(f"{name}: {listener.word_errors(texts, said, show=given.dev)}", flush=True)


if __name__ == "__main__":
    main()
