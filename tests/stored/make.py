"""Stores tiny examples of the formats that no bundled model stands for.

    python -m tests.stored.make tests/stored/2.tar.xz
    python -m tests.stored.make tests/stored/voices/2.tar.xz

Add an archive whenever a format's version is raised. Never replace one that was released.
"""

import sys
import tarfile
import tempfile
from pathlib import Path
from unittest.mock import patch

from sonorant import jobs
from sonorant._store.bundles import details_of
from sonorant._store.store import Store
from sonorant.commands import enroll
from sonorant.formats import read_spans
from sonorant.jobs._queue import Request, cancel_job, start_job
from sonorant.ngram import NgramModel
from sonorant.text.diacritics import DiacriticsModel
from sonorant.text.g2p import G2PModel
from sonorant.text.stress import StressModel
from sonorant.text.syllables import SyllableModel
from sonorant.training import train_acoustic, train_events, train_voice
from tests import toy
from tests.playback import Playback
from tests.stored.examples import SENTENCES, TASKS, TUNES, VOICE_TASK, tune
from tests.synthesis import tiny_voice


def speech_models(folder, corpus):
    def train(name, **options):
        train_acoustic(corpus, language_model="loop", held_out=0, **options).save(folder / name)

    pack = corpus[0].audio.with_name("pack.toml")
    pack.write_text('format = 1\ncode = "xx"\nletters.fold = { q = "k" }\n')
    train("monophones", recipe="monophone", gaussians=1, language=pack)
    with patch("sonorant.training._hybrid.perceptron.HIDDEN_UNITS", 12):
        for name, analysis in (("small-hybrid", "mfcc"), ("two-passes", "two-pass-voicing")):
            train(name, recipe="small-hybrid", analysis=analysis, epochs=60)
    Playback().model(corpus[0].audio.with_name("export")).save(folder / "ctc")


def event_models(folder, corpus):
    labels = {u.id: read_spans(u.audio.with_suffix(".phn"), level="phone") for u in corpus}
    train_events(corpus, labels=labels, method="hmm", gaussians=1).save(folder / "events-hmm")
    options = {"hidden": 3, "epochs": 30, "tree": "clustered", "context": "adjacent"}
    hierarchy = train_events(corpus, labels=labels, method="hierarchical-mlp", **options)
    hierarchy.save(folder / "events-hierarchy")


def text_models(folder):
    ngrams = NgramModel.train(SENTENCES, order=3)
    ngrams.save(folder / "ngram")
    ngrams.save(folder / "ngram.bin", bits=4)
    DiacriticsModel.train(SENTENCES, method="cascade").save(folder / "diacritics")
    stresses = [(word, 1) for word in toy.WORDS if word[1] in "aiu"]
    StressModel.train(stresses, method="ngram").save(folder / "stress")
    syllables = [(word[:2], word[2:]) for word in toy.WORDS if word[-1] in "aiu"]
    SyllableModel.train(syllables, method="ngram").save(folder / "syllables")
    G2PModel.train(toy.LEXICON, method="ngram", order=2).save(folder / "g2p")


def store(folder):
    store = Store(str(folder))
    with store.scratch() as scratch:
        NgramModel.train(SENTENCES).save(scratch / "model")
        entry = store.add(scratch / "model", "model", **details_of(scratch / "model"))
        store.models.put(entry, replace=False)
        (scratch / "corpus").mkdir()
        (scratch / "corpus" / "text.txt").write_text("\n".join(SENTENCES), "utf-8")
        store.corpora.put(store.add(scratch / "corpus", "corpus"), replace=False)
    for task in TASKS:
        start_job(store, Request(task.kind, task, False, task.kind), {})
    task = jobs.G2PTask(lexicon=jobs.ServerData("corpus"))
    cancel_job(store, start_job(store, Request("cancelled", task, False, ""), {}).id)


def recognition_and_text(folder, corpus):
    speech_models(folder, corpus)
    event_models(folder, corpus)
    text_models(folder)
    takes = {name: [tune(name, length) for length in (0.9, 1.1)] for name in TUNES}
    enroll(takes, analysis="mfcc").save(folder / "commands")
    store(folder / "store")


def voices(folder, corpus):
    train_voice(corpus[:8], folder / "units")
    tiny_voice.write(corpus[0].audio.with_name("piper")).rename(folder / "piper")
    start_job(Store(str(folder / "store")), Request("voice", VOICE_TASK, False, "voice"), {})


def main(archive):
    write = voices if Path(archive).parent.name == "voices" else recognition_and_text
    with tempfile.TemporaryDirectory() as stored, tempfile.TemporaryDirectory() as audio:
        write(Path(stored), toy.write_corpus(Path(audio), 20))
        with tarfile.open(archive, "x:xz") as tar:
            tar.add(stored, ".")


if __name__ == "__main__":
    main(sys.argv[1])
