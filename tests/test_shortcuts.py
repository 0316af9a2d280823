"""Each job in one call: the functions at the top of the package."""

import doctest
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import sonorant
from sonorant import errors
from sonorant._shortcuts import text as text_shortcuts
from sonorant.acoustic import SpeechModel
from sonorant.audio import read_audio
from sonorant.formats import read_spans
from sonorant.steering import Phrases
from sonorant.text.diacritics import DiacriticsModel
from tests import toy, voices
from tests.speech import CLIP, EXAMPLES, SPEECH, TEXT, WORDS, words_right


def test_transcribing_any_form_of_audio():
    heard = sonorant.transcribe(str(CLIP))
    assert words_right(heard.text) >= 0.75
    assert sonorant.transcribe(read_audio(CLIP)) == heard
    steered = sonorant.transcribe(CLIP.read_bytes(), steering=Phrases([TEXT, "good night"]))
    assert [match.label for match in steered.matches] == [TEXT]


def test_aligning_words_or_their_file_and_saving_that(tmp_path):
    aligned = sonorant.align(CLIP, TEXT)
    assert [word.label.lower() for word in aligned.words] == WORDS
    assert sonorant.align(CLIP, str(EXAMPLES / "clip.txt")) == aligned
    sonorant.save(aligned, tmp_path / "new/clip.TextGrid")
    phones = read_spans(tmp_path / "new/clip.TextGrid", level="phone")
    assert [phone.label for phone in phones] == [phone.label for phone in aligned.phones]
    sonorant.save(aligned, tmp_path / "clip.srt", text=EXAMPLES / "clip.txt")
    lines = (tmp_path / "clip.srt").read_text().splitlines()
    assert " ".join(line for line in lines if line[:1].isalpha()) == TEXT


def test_events_and_keywords_and_saving_those(tmp_path):
    detection, spotted = sonorant.detect_events(CLIP), sonorant.spot(CLIP, "garden")
    assert {"sonorant", "stop"} < {event.label for event in detection.events}
    assert [span.label for span in spotted] == ["garden"]
    for result, spans in ((detection, detection.events), (spotted, spotted), ([], [])):
        for name in ("found.ctm", "found.TextGrid"):
            sonorant.save(result, tmp_path / name)
            read = read_spans(tmp_path / name)
            assert [span.label for span in read] == [span.label for span in spans]


def test_scoring_words_files_and_results(tmp_path):
    assert sonorant.score("the cat sat", "the hat sat").counts.substitutions == 1
    (tmp_path / "said.tsv").write_text("a\tOne two.\nb\tthree\nc\tfour\n")
    (tmp_path / "heard.trn").write_text("tree (b)\none two (a)\n")
    options = {"ignore_case": True, "ignore_punctuation": True}
    counts = sonorant.score(str(tmp_path / "said.tsv"), tmp_path / "heard.trn", **options).counts
    assert (counts.reference_length, counts.substitutions, counts.deletions) == (4, 1, 1)

    aligned = sonorant.align(CLIP, TEXT)
    assert sonorant.score(EXAMPLES / "clip.txt", aligned, **options).counts.errors == 0
    assert sonorant.score(tmp_path / "said.tsv", {"b": "three"}).counts.deletions == 3
    phones = sonorant.score({"clip": aligned}, {"clip": aligned}, unit="phone")
    assert phones.counts.reference_length == len(aligned.phones)


def test_the_text_stages_do_what_their_docstrings_show():
    assert doctest.testmod(text_shortcuts, verbose=False) == (0, 6)
    assert "<phoneme" in sonorant.ssml("Hello", "en")


def test_a_model_is_loaded_once_and_again_when_it_is_replaced(tmp_path, monkeypatch, toy_model):
    loads, load = [], SpeechModel.load.__func__
    monkeypatch.setattr(SpeechModel, "load", classmethod(lambda *a: loads.append(1) or load(*a)))
    toy_model.save(tmp_path / "toy")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: sonorant.transcribe(CLIP, model=tmp_path / "toy"), range(4)))
    assert len(loads) == 1

    for spelling in ("casă", "cașa"):
        shutil.rmtree(tmp_path / "toy")
        DiacriticsModel.train([f"o {spelling}"]).save(tmp_path / "toy")
        assert sonorant.restore_diacritics("casa", model=tmp_path / "toy") == spelling


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sonorant.transcribe("gone.mp3"), "gone.mp3: cannot be read"),
        (lambda: sonorant.transcribe(SPEECH), r"Audio\(samples, rate\)"),
        (lambda: sonorant.detect_events(CLIP, model="en"), "is of kind 'speech'"),
        (lambda: sonorant.align(CLIP, "gone.txt"), "gone.txt: cannot be read"),
        (lambda: sonorant.score("gone.tsv", "words"), "gone.tsv: cannot be read"),
        (lambda: sonorant.score(["a"], ["a"]), "not list"),
        (lambda: sonorant.spot(CLIP), "needs keywords"),
        (lambda: sonorant.save([], "talk.doc"), "names no format"),
        (lambda: sonorant.save("words", "talk.txt"), "not str"),
        (lambda: sonorant.train("gone", EXAMPLES), "already in use"),
        (lambda: sonorant.enroll("gone", EXAMPLES), "already in use"),
    ],
    ids=range(11),
)
def test_mistakes_are_explained(call, cause):
    with pytest.raises(errors.SonorantError, match=cause):
        call()


def test_training_from_a_folder(toy_corpus, tmp_path):
    news, (words, audio, _) = [], toy.held_out()[0]
    folder = toy_corpus[0].audio.parent
    model = sonorant.train(folder, tmp_path / "toy", recipe="monophone", progress=news.append)
    for given in (model, tmp_path / "toy"):
        assert sonorant.transcribe(audio, model=given).text.split() == words
    assert news[-1].fraction > news[0].fraction


def test_enrolling_from_a_folder(tmp_path):
    folder = voices.write_takes(tmp_path / "takes", voices.takes(["oprește", "mai tare"]))
    model = sonorant.enroll(folder, tmp_path / "home")
    audio = voices.room(0.5, voices.say("mai tare"), 0.5)
    assert sonorant.transcribe(audio, model=tmp_path / "home").text == "mai tare"
    assert [span.label for span in sonorant.spot(audio, model=model)] == ["mai tare"]
