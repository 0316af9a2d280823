"""Jobs on one recording, which may be of any length."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from sonorant._listeners import class_of, command_recognizer, spotter_for
from sonorant._shortcuts.files import words_of
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio, AudioReader
from sonorant.audio._reader import AudioFile
from sonorant.audio._samples import Samples
from sonorant.catalog.cache import kept, loaded
from sonorant.commands import CommandModel, CommandStream
from sonorant.errors import InputError
from sonorant.events import Detection, EventDetector, EventModel
from sonorant.events._model import DEFAULT_MODEL
from sonorant.recognition import RecognitionStream, Recognizer
from sonorant.results import Span, Transcript
from sonorant.steering import Steering

_Named: TypeAlias = str | os.PathLike[str]


def transcribe(
    audio: AudioFile | Audio,
    *,
    model: _Named | SpeechModel | CommandModel = "en",
    steering: Steering | None = None,
    alternatives: int = 0,
) -> Transcript:
    """Turn a recording into text, with the time of each word and phone.

        sonorant.transcribe("talk.mp3").text

    `audio` is a path, the bytes of a file, a binary file or a `sonorant.audio.Audio`. `model` is
    the name of a bundled one, a path, or what `train` or `enroll` returned. `steering` and
    `alternatives` are as in `sonorant.recognition.Recognizer`.
    """
    chosen = _listening_model(model)
    with _opened(audio) as source:
        stream: RecognitionStream | CommandStream
        if isinstance(chosen, CommandModel):
            steered = bool(steering or alternatives)
            stream = command_recognizer(chosen, None, steered=steered).stream(source.rate)
        else:
            recognizer = kept(Recognizer, chosen)
            stream = recognizer.stream(source.rate, steering=steering, alternatives=alternatives)
        segments = [segment for block in _blocks(source) for segment in stream.accept(block)]
    return Transcript.from_segments(segments + stream.finish(), alternatives=alternatives)


def align(
    audio: AudioFile | Audio,
    text: str | os.PathLike[str],
    *,
    model: _Named | SpeechModel = "en",
    exact: bool = False,
) -> Transcript:
    """Find when each word and phone of a transcript is spoken.

        for word in sonorant.align("talk.mp3", "talk.txt").words:
            print(word.label, word.start, word.end)

    `text` is the words themselves, or their file: a `Path`, or one line that ends like the name of
    a transcript (`.txt`, `.srt`, ...). `sonorant.alignment.Aligner` never takes text for a path,
    and so suits text from strangers; `exact` and the errors are as there. `audio` and `model` are
    as in `transcribe`.
    """
    if isinstance(model, str | os.PathLike):
        model = loaded(SpeechModel.load, model)
    with _opened(audio) as source:
        return kept(Aligner, model).align(source, words_of(text, model.language), exact=exact)


def detect_events(
    audio: AudioFile | Audio, *, model: _Named | EventModel = DEFAULT_MODEL
) -> Detection:
    """Find the silences, fricatives, stops and sonorants of a recording, and its speech.

        for event in sonorant.detect_events("talk.mp3").events:
            print(event.label, event.start, event.end)

    It needs no transcript. `audio` is as in `transcribe`.
    """
    if isinstance(model, str | os.PathLike):
        model = loaded(EventModel.load, model)
    with _opened(audio) as source:
        stream = kept(EventDetector, model).stream(source.rate)
        return Detection.from_updates([*map(stream.accept, _blocks(source)), stream.finish()])


def spot(
    audio: AudioFile | Audio,
    keywords: str | Iterable[str] = (),
    *,
    model: _Named | SpeechModel | CommandModel = "en",
    sensitivity: float | None = None,
) -> list[Span]:
    """Find `keywords`, or the enrolled commands of `model`, among other speech.

        sonorant.spot("meeting.mp3", ["budget", "next quarter"])

    A higher `sensitivity`, from 0 to 1, finds more, right or wrong. `audio` and `model` are as in
    `transcribe`.
    """
    wanted = (keywords,) if isinstance(keywords, str) else tuple(keywords)
    spotter = kept(spotter_for, _listening_model(model), wanted, sensitivity)
    with _opened(audio) as source:
        stream = spotter.stream(source.rate)
        events = [event for block in _blocks(source) for event in stream.accept(block)]
    return events + stream.finish()


def _listening_model(model: _Named | SpeechModel | CommandModel) -> SpeechModel | CommandModel:
    if not isinstance(model, str | os.PathLike):
        return model
    load: Callable[[Path], SpeechModel | CommandModel] = class_of(model).load
    return loaded(load, model)


@contextmanager
def _opened(audio: AudioFile | Audio) -> Iterator[Audio | AudioReader]:
    if isinstance(audio, Audio):
        yield audio
    elif isinstance(audio, str | os.PathLike | bytes | bytearray) or hasattr(audio, "readinto"):
        with AudioReader(audio) as reader:
            yield reader
    else:
        raise InputError(
            f"audio must be a path, bytes or a binary file, not {type(audio).__name__}; give "
            "samples as sonorant.audio.Audio(samples, rate)"
        )


def _blocks(source: Audio | AudioReader) -> Iterable[Samples]:
    return [source.samples] if isinstance(source, Audio) else source
