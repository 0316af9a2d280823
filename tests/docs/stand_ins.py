"""Small files under the names that the manual's examples use. All speech is the example clip."""

import shutil

import av
import numpy as np
import soundfile

import sonorant
from sonorant.ngram import NgramModel
from tests.docs.manual import ROOT, blocks
from tests.playback import Playback, frames_of
from tests.speech import CLIP, RATE, SPEECH, TEXT, WORDS, pcm
from tests.synthesis import tiny_voice

SENTENCES = [
    f"{who} {did} the {what}."
    for who in ("She", "He", "My neighbour")
    for did in ("opened", "looked at", "walked past", "painted")
    for what in ("window", "garden", "door", "old house")
]
PROPOZITII = [
    f"{cine} {face} {ce}."
    for cine in ("Ana", "Bunicul meu", "Vecina noastră", "Fiecare școlar")
    for face in ("cumpără", "găsește", "aduce", "zugrăvește")
    for ce in ("două mere roșii", "o ușă veche", "jucării din lemn")
]


def write_all(folder):
    aligned = sonorant.align(CLIP, TEXT)
    _write_recordings(folder, aligned)
    _write_corpora(folder, aligned)
    _write_texts(folder, aligned)
    _write_models(folder)


def _write_recordings(folder, aligned):
    for name in ("talk.wav", "talk.mp3", "book.mp3", "lecture.mp3", "meeting.mp3", "new.wav"):
        _sound(folder / name, SPEECH)
    _sound(folder / "call.wav", SPEECH[::2], RATE // 2)
    _sound(folder / "call.ul", SPEECH[::2], RATE // 2, format="RAW", subtype="ULAW")
    _sound(folder / "cafe.wav", 30 * _take(np.zeros(RATE), 0))
    (folder / "talk.raw").write_bytes(pcm(SPEECH))
    with av.open(folder / "film.mp4", "w") as film:
        track = film.add_stream("aac", RATE, layout="mono")
        frame = av.AudioFrame.from_ndarray(SPEECH[None], "fltp", "mono")
        frame.sample_rate = RATE
        film.mux([*track.encode(frame), *track.encode()])

    for command, word in (("lights on", aligned.words[3]), ("lights off", aligned.words[-1])):
        said = np.pad(SPEECH[round(word.start * RATE) : round(word.end * RATE)], RATE // 3)
        for take in range(3):
            _sound(folder / "takes" / command / f"{take}.wav", _take(said, take))
    _sound(folder / "command.wav", _take(said, 3))
    _sound(folder / "examples/clip.wav", SPEECH)


def _write_corpora(folder, aligned):
    phones = "".join(
        f"{round(phone.start * RATE)} {round(phone.end * RATE)} {phone.label.lower()}\n"
        for phone in aligned.phones
    )
    for take in range(2):
        _sound(folder / f"recordings/{take}.wav", _take(SPEECH, take))
        _text(folder / f"recordings/{take}.txt", TEXT)
        _text(folder / f"recordings/{take}.phn", phones)
    for name in ("data/train", "timit"):
        shutil.copytree(folder / "recordings", folder / name)
    for name in ("train", "digits", "held-out"):
        rows = (f"recordings/{take}.wav\t{TEXT}" for take in range(2))
        _text(folder / f"{name}.tsv", "audio\ttext", *rows)
    rows = (f"{w.label}\ttalk.wav\t{w.start}\t{w.end}\t{w.label}" for w in aligned.words[3::5])
    _text(folder / "test.tsv", "id\taudio\tstart\tend\ttext", *rows)
    _text(folder / "more.tsv", "audio", "talk.wav")


def _write_texts(folder, aligned):
    for name in ("talk.txt", "book.txt", "examples/clip.txt"):
        _text(folder / name, TEXT)
    _text(folder / "late.srt", "1", "00:00:05,000 --> 00:00:08,000", TEXT)
    _text(folder / "text.txt", *SENTENCES[::2])
    _text(folder / "held-out.txt", *SENTENCES[1::4])
    _text(folder / "passages.txt", *PROPOZITII[::2])
    _text(folder / "novel.txt", *PROPOZITII[1::2])
    _text(folder / "words.dic", *(f"{word} {' '.join(word.upper())}" for word in WORDS))
    _text(folder / "map.txt", *(f"{letter} vowel" for letter in "aeiou"), "* consonant")
    grammar = next(b.code for b in blocks(ROOT / "docs/steering.md") if b.language == "jsgf")
    _text(folder / "home.jsgf", grammar)

    _text(folder / "output.tsv", "window\ta window", "garden\tgarden")
    for name, text in (("test", TEXT), ("new", "She opened the window"), ("old", "He opened it")):
        _text(folder / f"{name}.trn", f"{text} (ana-1)", f"{text} (ana-2)")
    _text(folder / "output.ctm", "window 1 0.2 0.3 w")
    _text(folder / "labels/window.phn", "0 3200 h#", "3200 5600 w", "5600 8000 ih")
    _text(folder / "a.wrd", "3200 8000 She")
    sonorant.save(aligned, folder / "a.TextGrid")


def _write_models(folder):
    sonorant.train(folder / "recordings", folder / "models/mine")
    shutil.copytree(folder / "models/mine", folder / "models/russian")
    for name in ("words.arpa", "domain.arpa"):
        NgramModel.train([" ".join(WORDS)], order=2).save(folder / name)
    _export_reciter(folder / "export")
    tiny_voice.write(folder / "my-voice")


def _export_reciter(folder):
    """A CTC model that spells the clip's words, whatever it hears."""
    model = Playback()
    script = model.logits(frames_of(" ".join(WORDS)).ljust(1600, "_"))[None]

    def recite(add, logits):
        return add("Slice", script, [0, 0, 0], add("Shape", logits))

    model.export(folder, model.graph(recite))


def _take(samples, seed):
    return samples + np.random.default_rng(seed).normal(0, 1e-3, len(samples))


def _sound(path, samples, rate=RATE, **form):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate, **form)


def _text(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
