"""Measurements, against vowels of known pitch and formants, and against Praat."""

import csv
import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import sonorant
from benchmarks import _praat
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.formats import format_transcript
from sonorant.phonetics import Measurement, MeasureOptions, format_table, measure_phones
from sonorant.results import Span, Transcript, Word
from tests.speech import CLIP, RATE, SPEECH, TEXT

MAN = 110, (520, 1480, 2500, 3500, 4500)
WOMAN = 210, (620, 1900, 2850, 3950, 5000)
CHILD = 320, (960, 2250, 3550, 5000, 6300)


def vowel(pitch, formants, seconds=0.2, rate=RATE):
    """Harmonics that fall by 6 dB an octave, through a resonator for each formant."""
    hertz = np.arange(pitch, 0.48 * min(rate, RATE), pitch)
    gains = 1 / hertz + 0j
    nyquist = 500 * round(formants[-1] * 1.11 / 500)
    for formant in formants:
        pole, z = (
            np.exp(np.pi * (2j * formant - 90) / (2 * nyquist)),
            np.exp(-1j * np.pi * hertz / nyquist),
        )
        gains /= (1 - pole * z) * (1 - pole.conjugate() * z)
    gains[hertz > nyquist] = 0.02 * abs(gains[hertz <= nyquist][-1])
    times = np.arange(round(seconds * rate)) / rate
    sound = (np.exp(2j * np.pi * np.outer(times, hertz)) @ gains).real
    return (0.05 * sound / sound.std()).astype(np.float32)


def measured(sounds, rate=RATE, speakers=None, labels=None, **options):
    ends = np.cumsum([0, *map(len, sounds)]) / rate
    words = [
        Word("w", *span, phones=(Span(labels[i] if labels else "a", *span),), speaker=speaker)
        for i, speaker in enumerate(speakers or [None] * len(sounds))
        for span in [ends[i : i + 2].tolist()]
    ]
    audio = Audio(np.concatenate(sounds), rate)
    return measure_phones(audio, Transcript(tuple(words), audio.duration), **options).phones


@pytest.mark.parametrize("rate", [16_000, 44_100])
@pytest.mark.parametrize(("voice", "ceiling"), [(MAN, 5000), (WOMAN, 5500), (CHILD, 7000)])
def test_a_known_vowel(voice, ceiling, rate):
    (found,) = measured([vowel(*voice, rate=rate)], rate)
    assert found.f0 == pytest.approx(voice[0], rel=0.003)
    assert (found.f1, found.f2, found.f3) == pytest.approx(voice[1][:3], rel=0.04)
    assert found.formant_ceiling == pytest.approx(ceiling, rel=0.04)
    assert found.intensity == pytest.approx(20 * np.log10(0.05 / 2e-5), abs=0.3)


def test_any_pitch_in_the_range_is_found():
    for pitch in np.exp(np.random.default_rng(0).uniform(np.log(62), np.log(590), 25)):
        assert measured([vowel(pitch, WOMAN[1], 0.1)])[0].f0 == pytest.approx(pitch, rel=0.01)


def test_each_speaker_has_a_ceiling_whether_or_not_the_transcript_names_them():
    man, woman = vowel(*MAN, 0.1), vowel(*WOMAN, 0.1)
    named = measured([man, woman] * 3, speakers=["he", "she"] * 3)
    assert [phone.formant_ceiling for phone in named] == [5000, 5500] * 3
    unnamed = measured([man] * 60 + [woman] * 40)
    assert [phone.formant_ceiling for phone in unnamed] == [5000] * 60 + [5500] * 40
    assert measured([man], formant_ceiling=4500)[0].formant_ceiling == 4500


@pytest.mark.parametrize("rate", [8000, 16_000])
def test_telephone_speech_has_the_same_formants_however_it_is_saved(rate):
    narrow = Audio(vowel(*MAN), RATE).resampled(8000).resampled(rate)
    (found,) = measured([narrow.samples], rate)
    assert found.formant_ceiling <= 4000
    assert (found.f1, found.f2, found.f3) == pytest.approx(MAN[1][:3], rel=0.04)


def test_noise_and_silence_have_no_pitch_or_formants():
    noise = np.random.default_rng(0).normal(0, 0.05, 3200).astype(np.float32)
    hiss, mute, voiced = measured([noise, 0 * noise, vowel(*MAN)], labels="sam")
    assert (hiss.f0, hiss.f1, mute.f0, mute.f1, mute.intensity) == (None,) * 5
    assert hiss.intensity > 60
    assert voiced.f1
    assert measured([0 * noise])[0].intensity is None


def test_the_point_moves_within_the_phone():
    glide = [np.concatenate([vowel(*MAN), vowel(140, MAN[1])])]
    pitches = [measured(glide, point=point)[0].f0 for point in (0.2, 0.8)]
    assert pitches == pytest.approx([110, 140], rel=0.01)
    assert all(measured(glide, point=point)[0].intensity for point in (0, 1))


@pytest.mark.parametrize(
    "options", [{"point": 2}, {"pitch_floor": np.nan}, {"pitch_floor": 450}, {"point": "middle"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        MeasureOptions(**options)


@pytest.fixture(scope="module")
def phones():
    return sonorant.measure(CLIP, TEXT, syllables=True).phones


def test_rows_have_the_times_and_context_of_the_alignment(phones):
    aligned = sonorant.align(CLIP, TEXT).phones
    assert [(p.phone, p.stress) for p in phones] == [(p.label, p.stress) for p in aligned]
    assert [p.start for p in phones] == pytest.approx([p.start for p in aligned])
    assert (phones[0].previous, phones[-1].following) == (None, None)
    assert (phones[1].previous, phones[1].following) == (phones[0].phone, phones[2].phone)
    assert all(p.phone in p.syllable and p.vowel == (p.stress is not None) for p in phones)


@pytest.mark.skipif(not shutil.which("praat"), reason="needs Praat")
def test_praat_agrees(phones):
    vowels = [phone for phone in phones if phone.stress == 1]
    times = [(phone.start + phone.end) / 2 for phone in vowels]
    praat, _ = _praat.measure([_praat.Recording(CLIP, vowels[0].formant_ceiling, times)])
    ours = np.array([(p.f0, p.f1, p.f2, p.f3, p.intensity) for p in vowels], float)
    assert np.nanmedian(np.abs(ours / praat - 1), axis=0) == pytest.approx(0, abs=0.02)


def test_a_tier_of_phones_keeps_its_times():
    phones = (Span("SH", 0.31, 0.42), Span("IY1", 0.42, 0.5), Span("sil", 0.5, 0.6))
    words = (Word("she", 0.31, 0.6, phones=phones),)
    grid = format_transcript(Transcript(words, 1.0), "textgrid", id="x")
    found = [(p.word, p.phone, p.stress, p.start) for p in sonorant.measure(CLIP, grid).phones]
    assert found == [("she", "SH", None, 0.31), ("she", "IY1", 1, 0.42)]
    with pytest.raises(InputError, match=r"until 0.50 s, but the audio ends at 0.25 s"):
        sonorant.measure(Audio(SPEECH[: RATE // 4], RATE), grid)


def test_text_stays_text_in_a_spreadsheet():
    row = Measurement(word="=1+1", phone="@", speaker=" -x\ty", start=0, end=1, intensity=-3.0)
    for format, delimiter in (("csv", ","), ("tsv", "\t")):
        table = format_table([row, replace(row, word='a,"b"')], format, id="+id")
        one, two = csv.DictReader(io.StringIO(table), delimiter=delimiter)
        cells = [one[name] for name in ("id", "word", "phone", "speaker", "intensity", "f0")]
        assert cells == ["'+id", "'=1+1", "'@", "'-x y", "-3.0", ""]
        assert two["word"] == 'a,"b"'
    assert json.loads(format_table([row], "json", id="x"))["word"] == "=1+1"


def test_save_marks_a_csv_that_is_not_ascii(phones, tmp_path):
    sonorant.save(sonorant.measure(CLIP, TEXT, alphabet="ipa"), path := tmp_path / "a.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfid,speaker,word,")
    assert len(path.read_text(encoding="utf-8").splitlines()) == len(phones) + 1


def test_a_server_gives_the_same(client, tmp_path):
    soundfile.write(path := tmp_path / "long.wav", np.tile(SPEECH, 12), RATE)
    options, reports = {"point": 0.0, "alphabet": "ipa", "pitch_floor": 70}, []
    text = " ".join([TEXT] * 12)
    found = client.recognizer.measure(path, text, progress=reports.append, **options)
    assert found == sonorant.measure(path, text, **options)
    assert reports
    with pytest.raises(InputError, match="no words"):
        client.recognizer.measure(CLIP, "")
