from dataclasses import replace

import numpy as np
import pytest
import soundfile

from sonorant.acoustic import SpeechModel
from sonorant.audio import Audio, read_audio
from sonorant.corpus import Utterance, read_corpus
from sonorant.errors import InputError
from sonorant.features import Analysis
from sonorant.formats import read_spans
from sonorant.lexicon import Lexicon, read_lexicon
from sonorant.recognition import Recognizer
from sonorant.results import Span
from sonorant.scoring import word_error_rate
from sonorant.training import Augmentation, train_acoustic
from tests import toy

QUICK = {"recipe": "monophone", "gaussians": 2, "language_model": "loop"}


def test_the_default_recipe_ties_triphones_on_a_learnt_transform(toy_model):
    assert toy.mistakes(Recognizer(toy_model)) == []
    assert toy_model.gaussians.mixtures.states > 3 * (len(toy.FORMANTS) + 1)
    assert toy_model.gaussians.front_end.dimension == 40


@pytest.mark.parametrize(
    "options",
    [QUICK, {**QUICK, "analysis": Analysis("lpc-cepstra", energy=True)}, {"recipe": "triphone"}],
)
def test_other_recipes_learn_with_letters_as_phones(toy_corpus, options):
    model = train_acoustic(toy_corpus, **options)
    assert set(model.phones) == set(toy.FORMANTS)
    assert toy.mistakes(Recognizer(model)) == []


def test_timed_labels_start_the_training(toy_corpus):
    labels = {u.id: read_spans(u.audio.with_suffix(".phn"), level="phone") for u in toy_corpus[:10]}
    lines = []
    model = train_acoustic(
        toy_corpus, lexicon=toy.LEXICON, labels=labels, progress=lines.append, **QUICK
    )
    assert {line.stage for line in lines} == {"features", "timed labels", "monophones", "quality"}
    assert toy.mistakes(Recognizer(model)) == []


def test_a_lexicon_with_phones_that_the_labels_lack_is_refused_before_work():
    labels = {"a": [Span("S", 0, 0.1), Span("A", 0.1, 0.2)]}
    lexicon = Lexicon({"as": [["A", "S"]], "zaz": [["Z", "A", "Z"]]})
    with pytest.raises(InputError, match=r"Z \(in zaz\)"):
        train_acoustic([Utterance("a", "absent.wav", "as")], lexicon=lexicon, labels=labels)


def test_the_model_does_not_depend_on_the_number_of_threads(toy_corpus):
    options = {"corpus": toy_corpus[:20], "augmentation": Augmentation(channels=1)}
    one, three = (toy.fingerprint(train_acoustic(threads=n, **options)) for n in (1, 3))
    assert one == three


def test_bad_utterances_are_named_and_the_rest_are_used(toy_corpus, tmp_path):
    (tmp_path / "broken.wav").write_bytes(b"RIFF nonsense")
    soundfile.write(tmp_path / "mute.wav", np.zeros(16000), 16000)
    bad = [
        Utterance("broken", tmp_path / "broken.wav", "sami"),
        Utterance("mute", tmp_path / "mute.wav", "sami"),
        replace(toy_corpus[0], id="wordy", text="sami " * 200),
        replace(toy_corpus[0], id="blank", text=None),
    ]
    report = train_acoustic([*bad, *toy_corpus], held_out=0, **QUICK).card["training"]
    assert report["utterances"] == len(toy_corpus)
    causes = {"broken": "broken.wav", "mute": "silent", "wordy": "too short", "blank": "transcript"}
    assert {id_: causes[id_] in why for id_, why in report["skipped"].items()} == dict.fromkeys(
        causes, True
    )
    with pytest.raises(InputError, match="4 of the 5 utterances cannot be used"):
        train_acoustic([*bad, toy_corpus[0]])


def test_the_card_reports_held_out_errors_and_points_to_a_wrong_transcript(toy_corpus):
    corpus = [*toy_corpus[:7], replace(toy_corpus[7], text="mus mus sami"), *toy_corpus[8:]]
    card = train_acoustic(corpus, held_out=0.1, **QUICK).card
    quality = card["quality"]
    assert quality["held_out_utterances"] == len(corpus) - card["training"]["utterances"] > 3
    assert quality["word_error_rate"] == quality["letter_error_rate"] == 0
    assert next(iter(quality["worst_fits"])) == "007"


def test_with_little_text_the_vocabulary_is_open(toy_corpus, tmp_path):
    random = np.random.default_rng(0)
    rare = [
        " ".join("".join(random.choice(list(toy.FORMANTS), 5)) for _ in "ab") for _ in range(200)
    ]
    train_acoustic(toy_corpus, extra_text=rare).save(tmp_path / "model")
    model = SpeechModel.load(tmp_path / "model")
    assert model.decoding.word_score > 0
    assert model.gaussians.leniency(2.0) > model.gaussians.leniency(0.4) == 1
    assert "ukamisa" not in model.language_model
    found = Recognizer(model).transcribe(toy.speak(["sami", "ukamisa", "ask"], pause=1)[0])
    # Where a new word ends is a guess, but each of its letters is heard.
    assert found.text.replace(" ", "") == "samiukamisaask"
    assert any(len(w.label) > 2 and w.label not in model.language_model for w in found.words)
    assert all([phone.label for phone in w.phones] == list(w.label) for w in found.words)


def test_extra_text_adds_words(toy_corpus):
    model = train_acoustic(toy_corpus, extra_text=["Masik, sami. Kuma!"], **QUICK)
    assert Recognizer(model).transcribe(toy.speak(["masik", "ask"])[0]).text == "masik ask"


def test_a_single_utterance_is_enough_to_finish(toy_corpus):
    model = train_acoustic(toy_corpus[:1])
    assert Recognizer(model).transcribe(read_audio(toy_corpus[0].audio)).text == toy_corpus[0].text


def test_augmented_copies_differ_and_stay_in_range():
    audio, hum = toy.held_out()[0][1], Audio(np.sin(np.arange(900, dtype=np.float32)), 8000)
    augmentation = Augmentation(voices=2, channels=30, noises=[hum])
    copies = list(augmentation._copies(audio, np.random.default_rng(0)))
    assert len({copy.samples.tobytes() for copy in copies}) == 32
    assert all(0.01 < np.abs(copy.samples).max() <= 1 for copy in copies)
    assert all(copy.duration > 0.8 * audio.duration for copy in copies)


def test_an4_is_learnt_from_its_real_recordings(shared_data, tmp_path):
    folder = shared_data / "an4"
    corpus, test = read_corpus(folder / "train.tsv")[::4], read_corpus(folder / "test.tsv")
    train_acoustic(corpus, lexicon=read_lexicon(folder / "an4.dic")).save(tmp_path)
    recognizer = Recognizer(SpeechModel.load(tmp_path))
    heard = [recognizer.transcribe(read_audio(u.audio)).text for u in test]
    # A guard against regressions. A quarter of the corpus gives 14 %, give or take a point.
    assert word_error_rate([u.text.lower() for u in test], heard) < 0.16


def test_tags_for_noises_are_not_learnt_as_words(toy_corpus):
    tagged = [replace(each, text=f"[noise] {each.text} <unk>") for each in toy_corpus[:10]]
    assert set(train_acoustic(tagged, **QUICK).phones) == set(toy.FORMANTS)
