"""Jobs on one recording, which may be of any length."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from sonorant._shortcuts.files import words_of
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import AudioFormat, AudioInput, RawFormat, open_audio
from sonorant.catalog.cache import built_on
from sonorant.events import Detection, EventDetector, EventModel
from sonorant.phonetics import Measurements, Measurer
from sonorant.recognition import RecognitionOptions, Recognizer, choose_model
from sonorant.results import Span, Transcript
from sonorant.speakers import Diarization, Diarizer, SpeakerModel
from sonorant.spotting import SpotOptions

_Named: TypeAlias = str | os.PathLike[str]


def transcribe(
    audio: AudioInput,
    *,
    model: _Named | Any | None = None,
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Transcript:
    """Turn a recording into text, with the time of each word and phone.

        sonorant.transcribe("talk.mp3").text

    `audio` is a path, the bytes of a file, a binary file or a `sonorant.audio.Audio`; `raw`,
    `channel` and `track` say how to read it. `model` is a name, a path, or what `train` or `enroll`
    returned. By default it is `whisper-small`, which is downloaded on first use, or `en` for the
    options that only it has. The other keywords are the fields of
    `sonorant.recognition.RecognitionOptions`, such as `language` and `translate`.
    """
    chosen = RecognitionOptions().updated(**options)
    warnings: tuple[str, ...] = ()
    if model is None or isinstance(model, str | os.PathLike):
        model, chosen, warnings = choose_model(model, chosen)
    recognizer = built_on(model, Recognizer).using(chosen)
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        found = recognizer.transcribe(source, progress=progress)
    return replace(found, warnings=(*warnings, *found.warnings))


def align(
    audio: AudioInput,
    text: str | os.PathLike[str],
    *,
    model: _Named | SpeechModel = "en",
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    **options: Any,
) -> Transcript:
    """Find when each word and phone of a transcript is spoken.

        for word in sonorant.align("talk.mp3", "talk.txt").words:
            print(word.label, word.start, word.end)

    `text` is the words themselves, or their file: a `Path`, or one line that ends like the name of
    a transcript (`.txt`, `.srt`, ...). `sonorant.alignment.Aligner` never takes text for a path,
    and so suits text from strangers; the errors are as there. The other keywords are those of
    `transcribe` for the audio, and the fields of `sonorant.alignment.AlignmentOptions`.
    """
    aligner = built_on(model, Aligner)
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        return aligner.align(source, words_of(text), **options)


def measure(
    audio: AudioInput,
    text: str | os.PathLike[str],
    *,
    model: _Named | SpeechModel = "en",
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    **options: Any,
) -> Measurements:
    """Measure the duration, pitch, formants and intensity of each phone of a transcript.

        for phone in sonorant.measure("talk.mp3", "talk.txt").phones:
            print(phone.word, phone.phone, phone.stress, phone.f0, phone.f1, phone.f2)

    The arguments are those of `align`, and the `options` the fields of
    `sonorant.phonetics.MeasureOptions`. A TextGrid with a tier of phones keeps its own times.
    """
    measurer = Measurer(built_on(model, Aligner))
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        return measurer.measure(source, words_of(text), **options)


def diarize(
    audio: AudioInput,
    *,
    model: _Named | SpeakerModel = "speakers",
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Diarization:
    """Find who spoke when.

        for turn in sonorant.diarize("interview.mp3", voices={"Ana": "ana.wav"}).turns:
            print(turn.label, turn.start, turn.end)

    `audio` is as in `transcribe`, which takes `diarize=True` to give each word its speaker. The
    `options` are the fields of `sonorant.speakers.SpeakerOptions`, such as `speakers`.
    """
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        return built_on(model, Diarizer).diarize(source, progress=progress, **options)


def detect_events(
    audio: AudioInput,
    *,
    model: _Named | EventModel = "events",
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    **options: Any,
) -> Detection:
    """Find the silences, fricatives, stops and sonorants of a recording, and its speech.

        for event in sonorant.detect_events("talk.mp3").events:
            print(event.label, event.start, event.end)

    It needs no transcript. `audio` is as in `transcribe`, and the `options` are the fields of
    `sonorant.events.EventOptions`.
    """
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        return built_on(model, EventDetector).detect(source, **options)


def spot(
    audio: AudioInput,
    keywords: str | Iterable[str] = (),
    *,
    model: _Named | Any = "en",
    sensitivity: float | None = None,
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
) -> list[Span]:
    """Find `keywords`, or the enrolled commands of `model`, among other speech.

        sonorant.spot("meeting.mp3", ["budget", "next quarter"])

    A higher `sensitivity`, from 0 to 1, finds more, right or wrong. `audio` and `model` are as in
    `transcribe`.
    """
    options = SpotOptions().updated(keywords=keywords, sensitivity=sensitivity)
    with open_audio(audio, AudioFormat(raw, channel, track)) as source:
        return built_on(model, Recognizer).spotter(options).spot(source)
