from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sonorant
from sonorant.audio import Audio, read_audio
from sonorant.errors import AudioError, InputError
from sonorant.formats import turns_of
from sonorant.recognition import Endpointing, Recognizer
from sonorant.results import Word
from sonorant.scoring import score_diarization
from sonorant.speakers import Diarization, Diarizer, SpeakerModel
from sonorant.speakers._clustering import Speech, _best_path, cluster
from tests.speakers.talks import HIGH, LOW, dialogue, placed, wav
from tests.speech import RATE, SECONDS, quiet

TALK, TRUTH = dialogue(HIGH, LOW, HIGH, LOW)


def error_rate(turns):
    return score_diarization({"": TRUTH}, {"": turns}).errors.error_rate


@pytest.mark.parametrize("rate", [16000, 8000])
def test_two_voices_are_found(rate):
    found = sonorant.diarize(TALK.resampled(rate))
    assert [turn.label for turn in found.turns] == ["speaker-1", "speaker-2"] * 2
    assert error_rate(found.turns) < 0.08
    assert found.duration == pytest.approx(TALK.duration, abs=1e-3)


@pytest.mark.parametrize("count", [1, 3])
def test_a_given_number_of_speakers_holds(count):
    assert len(sonorant.diarize(TALK, speakers=count).speakers) == count


def test_little_or_no_speech():
    def speakers(samples, **options):
        return sonorant.diarize(Audio(samples, RATE), **options).speakers

    time = np.arange(5 * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * hertz * time) for hertz in (262, 330, 392)) / 10
    for nothing in (quiet(0), quiet(0.01), np.zeros(3 * RATE), quiet(25), chord):
        assert speakers(nothing) == speakers(nothing, speakers=2) == ()
    assert speakers(HIGH) == speakers(HIGH[:RATE]) == ("speaker-1",)
    assert speakers(HIGH[:RATE], speakers=4) == ("speaker-1",)


@pytest.mark.parametrize("hertz", [110, 400, 900])
def test_knocks_are_nobodys_turn(hertz):
    time = np.arange(RATE // 2) / RATE
    ringing = np.sin(2 * np.pi * hertz * time[:400]) * np.exp(-time[:400] / 0.005)
    noise = np.random.default_rng(0).normal(size=len(time))
    knock = np.convolve(noise, ringing)[: len(time)] * np.exp(-time / 0.15)
    knocks = np.tile(0.3 * knock / np.abs(knock).max(), 3)
    samples = np.concatenate([HIGH, quiet(2), knocks, quiet(2), HIGH])
    first, second = sonorant.diarize(Audio(samples, RATE)).turns
    assert first.end < SECONDS
    assert second.start > SECONDS + 5


def test_turns_depend_on_neither_the_chunks_nor_the_gain():
    stream = Diarizer().stream(RATE)
    for start in range(0, len(TALK.samples), 7001):
        assert stream.accept(TALK.samples[start : start + 7001]) == []
    assert Diarization.from_segments(stream.finish()) == sonorant.diarize(TALK)
    assert error_rate(sonorant.diarize(Audio(TALK.samples / 20, RATE)).turns) < 0.08


def test_words_get_speakers_and_are_otherwise_the_same():
    plain, found = sonorant.transcribe(TALK), sonorant.transcribe(TALK, diarize=True)
    assert [(w.label, w.start, w.phones) for w in found.words] == [
        (w.label, w.start, w.phones) for w in plain.words
    ]
    assert {type(word) for word in found.words} == {Word}
    assert [turn.label for turn in turns_of(found.words)] == ["speaker-1", "speaker-2"] * 2
    assert all(len({word.speaker for word in each.words}) == 1 for each in found.segments)


def test_whisper_gets_speakers_too(whisper_tiny):
    found = sonorant.transcribe(dialogue(HIGH, LOW)[0], model=whisper_tiny, speakers=2)
    assert (found.words[0].speaker, found.words[-1].speaker) == ("speaker-1", "speaker-2")


def test_known_voices_get_their_names_and_strangers_none():
    low = Audio(LOW[len(LOW) // 3 :], RATE)
    assert sonorant.diarize(TALK, voices={"Radu": low}).speakers == ("speaker-1", "Radu")
    assert sonorant.diarize(Audio(HIGH, RATE), voices={"Radu": low}).speakers == ("speaker-1",)
    assert sonorant.diarize(TALK, voices={"speaker-1": low}).speakers == ("speaker-2", "speaker-1")


def test_each_channel_has_its_own_speakers():
    left, right = (placed((HIGH, time), seconds=SECONDS + 2) for time in (0, 1.3))
    first, second = sonorant.diarize(wav(left, right)).turns
    assert (first.label, second.label) == ("speaker-1", "speaker-2")
    assert second.start < first.end


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"speakers": 0}, InputError, "speakers must be from 1"),
        ({"speakers": "2"}, InputError, "speakers must be from 1"),
        ({"voices": ["a.wav"]}, InputError, "voices must map"),
        ({"voices": {"a\nb": b""}}, InputError, "names of one line"),
        ({"voices": {"Ana": "missing.wav"}}, AudioError, "voice of Ana: missing.wav"),
        ({"voices": {"Ana": Audio(quiet(3), RATE)}}, AudioError, "Ana has 0.0 s of speech"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        sonorant.diarize(TALK, **options)


def test_live_audio_cannot_be_diarised():
    with pytest.raises(InputError, match="whole recording"):
        Recognizer("en").stream(RATE, endpointing=Endpointing(), diarize=True)


def test_a_speaker_keeps_one_label_for_hours():
    random = np.random.default_rng(0)
    truth = np.repeat(random.integers(5, size=1000), 30)
    embeddings = np.eye(5, 32)[truth] + random.normal(0, 0.3, (len(truth), 32))
    starts = np.arange(len(truth)) * 0.24
    speech = Speech(embeddings.astype(np.float32), starts, starts + 0.24)
    labels = cluster(speech, SpeakerModel.load().calibration)
    assert labels.max() == 4
    assert sum(np.bincount(labels[truth == each]).max() for each in range(5)) > 0.99 * len(truth)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 3))
def test_the_search_finds_the_best_of_all_paths(seed, length, speakers):
    random = np.random.default_rng(seed)
    scores, costs = random.normal(size=(length, speakers)), random.uniform(0, 2, length)

    def total(path):
        changes = sum(
            cost * (a != b) for cost, (a, b) in zip(costs[1:], pairwise(path), strict=True)
        )
        return scores[np.arange(length), list(path)].sum() - changes

    best = max(map(total, product(range(speakers), repeat=length)))
    assert total(_best_path(scores, costs)) == pytest.approx(best)


def test_real_voices_that_the_model_has_not_heard(shared_data):
    def turns(speaker):
        files = sorted((shared_data / "librispeech/dev" / speaker).glob("*.opus"))[:3]
        return [read_audio(file, rate=RATE).samples for file in files]

    one, other = (turns(each.name) for each in sorted((shared_data / "librispeech/dev").iterdir()))
    # The second voice has one turn, of four seconds.
    talk = Audio(np.concatenate([one[0], other[0], one[1]]), RATE)
    found = sonorant.diarize(talk, voices={"Ana": Audio(one[2][: 6 * RATE], RATE)})
    assert [a.label for a, b in pairwise(found.turns) if a.label != b.label] == ["Ana", "speaker-1"]
