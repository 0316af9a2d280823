"""Long recordings, and transcripts that are wrong."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from benchmarks._transcripts import telephone
from sonorant._native.alignment import scores_of
from sonorant.acoustic.scorers._gaussians import Gaussians
from sonorant.alignment import Aligner, cut_into_utterances
from sonorant.alignment._chain import Chain, in_order
from sonorant.alignment._script import script_of
from sonorant.alignment._steps import completed
from sonorant.audio import Audio
from sonorant.corpus import Utterance
from sonorant.errors import AlignmentError, InputError, MismatchError
from sonorant.hmm._scorer import Scorer
from sonorant.robustness import add_noise, reverberate, synthetic_noise
from sonorant.training import train_acoustic
from tests.reading import Reading, sentence
from tests.speech import RATE, SPEECH, TEXT


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Letters are its phones."""
    folder = tmp_path_factory.mktemp("sentences")
    for number in range(500, 540):
        words, audio, _ = sentence(number)
        soundfile.write(folder / f"{number}.wav", audio.samples, RATE)
        (folder / f"{number}.txt").write_text(" ".join(words))
    return train_acoustic(folder, recipe="monophone", gaussians=4, held_out=0)


@pytest.fixture(scope="module")
def aligner(model):
    return Aligner(model)


def faulty():
    return (
        Reading()
        .add([100], written=False)
        .add(range(5))
        .add([101], spoken=False)
        .add(range(5, 12))
        .add([102], written=False)
        .add([103], spoken=False)
        .add(range(12, 22))
        .add([104], spoken=False)
    )


@pytest.mark.parametrize("exact", [False, True])
def test_a_right_transcript_has_no_faults(aligner, exact):
    silence = np.random.default_rng(0).normal(0, 0.002, 45 * RATE)
    reading = Reading().sound(silence).add(range(15)).sound(silence).add(range(15, 20))
    found = aligner.align(reading.audio, reading.text, exact=exact)
    reading.check(found)
    assert not found.untranscribed
    assert min(word.confidence for word in found.words) > 0.5


def test_omitted_and_added_sentences_are_marked(aligner):
    reading = faulty()
    found = aligner.align(reading.audio, reading.text)
    reading.check(found)
    assert len(found.untranscribed) == 2
    assert found.unspoken[-1].start == found.unspoken[-1].end == found.words[-1].end


def test_the_result_does_not_depend_on_how_the_audio_is_cut(aligner):
    reading, reports = faulty(), []
    audio = reading.audio.resampled(22050)
    whole = aligner.align(audio, reading.text, progress=reports.append)
    stream = aligner.stream(audio.rate, reading.text)
    for block in np.array_split(audio.samples, 211):
        stream.accept(block)
    assert stream.finish() == whole
    assert [report.seconds for report in reports] == [30, 60]
    assert reports[0].text < reports[1].text < 1
    with pytest.raises(InputError, match="already finished"):
        stream.finish()


def test_the_last_of_several_takes_counts(aligner):
    reading = Reading().add(range(3)).add([3], written=False).add(range(3, 6))
    reading.check(aligner.align(reading.audio, reading.text))


@pytest.mark.parametrize("broken_off", [0.95, 1.3, 2.0])
def test_a_false_start_is_untranscribed(broken_off):
    aligner, before = Aligner(), SPEECH[: round(broken_off * RATE)]
    alone = aligner.align(Audio(SPEECH, RATE), TEXT).words
    found = aligner.align(Audio(np.concatenate([before, SPEECH]), RATE), TEXT)
    assert len(found.words) == len(alone)
    for word, first_take in zip(found.words[3:], alone[3:], strict=True):
        assert word.start - broken_off == pytest.approx(first_take.start, abs=0.05)
    assert sum(span.duration for span in found.untranscribed) > (broken_off - alone[0].start) / 2


def test_the_place_is_found_in_a_text_that_is_mostly_unread(aligner):
    reading = Reading().add(range(200, 280), spoken=False).add(range(12))
    reading.add(range(280, 360), spoken=False).add(range(12, 24)).add(range(360, 400), spoken=False)
    reading.check(aligner.align(reading.audio, reading.text))


@pytest.mark.parametrize(("length", "lacking"), [(4, 1), (22, 13)], ids=["refrain", "retold"])
def test_speech_that_only_a_later_copy_has_does_not_lead_astray(aligner, length, lacking):
    reading = Reading().add([0]).add(range(1, 1 + lacking), written=False)
    reading.add(range(1 + lacking, length)).add(range(length))
    reading.add(range(length - 1)).add([length - 1], written=False).add([100])
    reading.check(aligner.align(reading.audio, reading.text))


def test_a_long_skip_is_followed_though_the_text_before_it_recurs(aligner):
    reading = Reading().add(range(10)).add(range(200, 280), spoken=False)
    reading.add([30, 31, 2, 3, 4, 32, 33, 6, 7, 8, 9, 34, 0, 1, 2, 3, 35, 36, 37])
    reading.check(aligner.align(reading.audio, reading.text))


def test_music_and_a_long_preamble_are_passed_over(aligner):
    seconds = np.arange(20 * RATE) / RATE
    music = 0.1 * np.sin(2 * np.pi * 440 * 2 ** (seconds * 3 // 1 % 7 / 6) * seconds)
    reading = Reading().sound(music).add(range(100, 120), written=False).add(range(10))
    reading.untranscribed = reading.untranscribed[:1]
    reading.check(aligner.align(reading.audio, reading.text))


def test_a_quiet_speaker_is_heard_after_a_loud_one():
    audio = Audio(np.concatenate([SPEECH, SPEECH, SPEECH / 40, SPEECH]), RATE)
    found, count = Aligner().align(audio, f"{TEXT} " * 4), len(TEXT.split())
    starts = np.reshape([word.start for word in found.words], (4, count))
    assert np.abs(np.diff(starts, axis=0) - len(SPEECH) / RATE).max() < 0.06


@pytest.mark.parametrize("wrong", ["chest", "door", "table"])
def test_a_wrong_word_is_doubtful_and_stays_out_of_a_corpus(wrong):
    text = TEXT.replace("window", wrong)
    found = Aligner().align(Audio(SPEECH, RATE), text)
    assert [word.label for word in found.words if word.confidence < 0.5] == [wrong]
    assert not found.unspoken
    pieces = cut_into_utterances(Utterance("talk", "talk.wav", text), found)
    assert pieces
    assert not any(wrong in piece.text for piece in pieces)


DEGRADATIONS = {
    "telephone": lambda audio: telephone(audio, speed=1.25),
    "hiss": lambda audio: add_noise(audio, synthetic_noise("white"), 3),
    "room": reverberate,
    "overlap": lambda audio: add_noise(audio, Audio(SPEECH[::-1].copy(), RATE), 12),
}


@pytest.mark.parametrize("degrade", DEGRADATIONS.values(), ids=DEGRADATIONS)
def test_right_words_stay_in_poor_sound_and_an_invented_sentence_does_not(degrade):
    audio, invented = (
        degrade(Audio(np.tile(SPEECH, 2), RATE)),
        "Nobody here has spoken these words.",
    )
    assert not Aligner().align(audio, f"{TEXT} {TEXT}").unspoken
    found = Aligner().align(audio, f"{TEXT}. {invented} {TEXT}")
    assert [word.label for word in found.unspoken] == invented[:-1].split()


@pytest.mark.parametrize(("word", "place"), [("big", 3), ("so", 6)])
def test_a_short_word_that_nobody_says_is_doubtful(word, place):
    words = TEXT.split()
    found = Aligner().align(Audio(SPEECH, RATE), " ".join([*words[:place], word, *words[place:]]))
    assert [each.label for each in found.words if each.confidence < 0.5] == [word]


@pytest.mark.parametrize("sentences", [1, 20])
def test_another_recordings_transcript_is_a_mismatch(aligner, sentences):
    audio, other = Reading().add(range(sentences)).audio, Reading().add(range(50, 50 + sentences))
    with pytest.raises(MismatchError, match="does not match the recording"):
        aligner.align(audio, other.text)


def test_an_exact_transcript_must_end_with_its_audio(aligner):
    reading = Reading().add(range(20)).add(range(50, 150), spoken=False)
    with pytest.raises(AlignmentError, match="too short for its transcript"):
        aligner.align(reading.audio, reading.text, exact=True)


@dataclass(frozen=True, eq=False)
class Network(Scorer):
    """Gives whole rows of scores, on a scale of its own, as a network does."""

    gaussians: Gaussians
    sample_rate = RATE
    samples_per_frame = RATE // 100
    save = None

    @property
    def hmms(self):
        return self.gaussians.hmms

    def stream(self, rate):
        return Rows(self.gaussians, self.gaussians.stream(rate))


@dataclass
class Rows:
    gaussians: Gaussians
    features: object

    def process(self, samples):
        return self.scored(self.features.process(samples))

    def finish(self):
        return self.scored(self.features.finish())

    def scored(self, features):
        states = np.arange(self.gaussians.mixtures.states, dtype=np.uint32).reshape(-1, 1, 1)
        return np.column_stack([scores_of(self.gaussians.lazy, features, s) for s in states]) / 10


def test_a_model_with_only_a_network(model):
    decoding = replace(model.decoding, language_weight=1.2, beam=30)
    model = replace(model, gaussians=None, network=Network(model.gaussians), decoding=decoding)
    reading = faulty()
    reading.check(Aligner(model).align(reading.audio, reading.text))


@given(st.lists(st.integers(0, 7), max_size=9))
def test_the_takes_that_are_kept_follow_the_text(model, takes):
    script = completed(script_of("sami " * 8, "word", model.pronouncer))
    chosen = in_order(script, takes)
    assert all(a < b and takes[a] < takes[b] for a, b in pairwise(chosen))
    assert in_order(script, [*takes, *range(8)]) == [*range(len(takes), len(takes) + 8)]


def test_a_word_counts_for_the_copy_that_suits_the_whole_recording(model):
    passage = [word for number in range(3) for word in sentence(number)[0]]
    script = completed(script_of(" ".join(passage * 3), "word", model.pronouncer))
    order, size = Chain(script, copies=True), len(passage)
    order.add(range(2 * size, 3 * size))
    assert order.likeliest(3 * size) == size
    order.add([*range(size), *range(size)])
    assert order.chosen() == [(index, index) for index in range(3 * size)]
