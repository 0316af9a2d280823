"""The pipeline: text → words and phones → phrases → a voice → volume and sample rate."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from sonorant.audio import Resampler, Samples
from sonorant.catalog import hub
from sonorant.catalog.cache import loaded
from sonorant.errors import InputError, ModelNotFoundError
from sonorant.languages import Language, is_language_code, load_language, primary_code
from sonorant.results import Span, Word
from sonorant.synthesis._options import SynthesisOptions
from sonorant.synthesis._phrasing import Phrase, script
from sonorant.synthesis._prosody import Mark, Pause, Prosody, Style
from sonorant.synthesis._speech import Speech, check_length
from sonorant.synthesis._voice import Rendering, Voice
from sonorant.text import Analysis, Frontend, Options, Sentence

DEFAULT_LANGUAGE = "en"

_ROOT_LANGUAGE = re.compile(r"""<(?:[\w.-]+:)?speak\s[^>]*?xml:lang\s*=\s*["']([\w-]+)""")
_MOST_WARNINGS, _MOST_SHOWN = 100, 10
# Louder samples are bent towards full scale, since clipping them would crackle.
_KNEE = 0.8


class Synthesizer:
    """Speaks with one voice. Threads may share it.

        Synthesizer(options=SynthesisOptions(speed=1.2)).speak("Hello.").save("hello.wav")

    `voice` is a name, a path, a Piper `.onnx` file or a loaded voice. A name in the hub's table is
    downloaded on first use, of which `report` is told. By default the voice is the one that the
    language's pack names.
    """

    def __init__(
        self,
        voice: Voice | str | os.PathLike[str] | None = None,
        options: SynthesisOptions | None = None,
        *,
        report: Callable[[str], None] | None = None,
    ) -> None:
        self.options = options or SynthesisOptions()
        self._voice = voice
        self._report = report

    def speak(self, text: str | bytes) -> Speech:
        """The whole speech, of up to an hour. Bytes are an e-mail message or an mbox."""
        if isinstance(text, str) and not self.options.ssml_input:
            check_length(characters=len(text))
        return Speech.joined(self.stream(text))

    def stream(self, text: str | bytes) -> Iterator[Speech]:
        """The speech in parts of a few seconds at most, each made when it is asked for."""
        options = self.options
        if not isinstance(text, str | bytes):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        if not text.strip():
            raise InputError("the text is empty, so there is nothing to say")
        stated = stated_language(text, options)
        voice = self._voice_for(stated)
        language = _reading_language(stated, voice)
        frontend = Frontend(
            language,
            pronunciations=options.pronunciations,
            confirm_language=stated is None and "markers" in language.table("words"),
        )
        is_mail = isinstance(text, bytes)
        if isinstance(text, bytes):
            text = frontend.read_mail(text, encoding=options.mail_encoding)
        is_ssml = is_mail or options.ssml_input
        analyses = frontend.stream(
            text, Options(ssml_input=is_ssml, restore=options.restore, alphabet=voice.alphabet)
        )
        prosody = Prosody(text if is_ssml else None, Style(options.speed, options.volume))
        reading = _Reading(voice, language, _speaker(voice, options.speaker), offsets=not is_mail)
        return _resampled(reading.parts(analyses, prosody), options.sample_rate or voice.rate)

    def _voice_for(self, language: Language | None) -> Voice:
        if isinstance(self._voice, Voice):
            return self._voice
        language = language or load_language(DEFAULT_LANGUAGE)
        if not (name := self._voice or language.table("voices").get("default")):
            raise ModelNotFoundError(
                f"{language.name} has no default voice; name one with --voice (`voice` in "
                "Python), or make one with `sonorant train voice`"
            )
        return loaded(Voice.load, hub.obtain(name, self._report))


def stated_language(text: str | bytes, options: SynthesisOptions) -> Language | None:
    """The language that the options name, or else the root of an SSML document."""
    if options.language:
        return load_language(options.language)
    root = options.ssml_input and isinstance(text, str) and _ROOT_LANGUAGE.search(text[:2000])
    return load_language(root[1]) if root and is_language_code(root[1]) else None


def _reading_language(stated: Language | None, voice: Voice) -> Language:
    own = voice.language
    if stated is None or not own.code:
        return own
    if primary_code(stated.code or "") != primary_code(own.code):
        raise InputError(f"the voice {voice.name} speaks {own.name}, not {stated.name}")
    # A pack or a model that the voice was trained with gives the phones that it knows.
    return stated if stated.pack_code and own.custom_tables() is None else own


def _speaker(voice: Voice, wanted: str | None) -> int:
    if not wanted:
        return 0
    if wanted in voice.speakers:
        return voice.speakers.index(wanted)
    if wanted in map(str, range(max(len(voice.speakers), 1))):
        return int(wanted)
    known = f"the speakers {_some(voice.speakers)}" if voice.speakers else "just one speaker"
    raise InputError(f"speaker {wanted[:40]!r} is unknown: the voice {voice.name} has {known}")


class _Reading:
    """One pass through a text. It keeps the clock, and what is still to be reported."""

    def __init__(self, voice: Voice, language: Language, speaker: int, *, offsets: bool) -> None:
        self._voice = voice
        self._language = language
        self._speaker = speaker
        self._offsets = offsets
        self._position = 0
        self._words: list[Word] = []
        self._marks: list[Span] = []
        self._warnings: list[str] = []
        self._reported = 0
        self._left_out: list[str] = []
        self._missing: dict[str, None] = {}

    def parts(self, analyses: Iterable[Analysis], prosody: Prosody) -> Iterator[Speech]:
        rate = self._voice.rate
        if prosody.ignored:
            self._warn(f"this SSML has no effect on the speech: {_some(prosody.ignored)}")
        for step in script(self._sentences(analyses), prosody):
            if isinstance(step, Mark):
                self._marks.append(Span(step.name, self._position / rate, self._position / rate))
            elif isinstance(step, Pause):
                for left in range(round(step.seconds * rate), 0, -rate):
                    yield self._part(np.zeros(min(left, rate), np.float32))
            else:
                yield from self._say(step)
        if not self._position:
            cause = f"; it cannot say {_some(self._left_out)}" if self._left_out else ""
            raise InputError(f"the text has no words for the voice to say{cause}")
        if self._missing:
            self._warnings.append(
                f"the voice lacks {len(self._missing)} of the text's phones and diphones, and said "
                f"the nearest that it has, if any: {_some(self._missing)}"
            )
        if self._marks or self._warnings or self._words:
            yield self._part(np.zeros(0, np.float32))

    def _sentences(self, analyses: Iterable[Analysis]) -> Iterator[Sentence]:
        for index, analysis in enumerate(analyses):
            words = [word for token in analysis.tokens for word in token.words]
            lacking = [word.text for word in words if not any(map(self._voice.knows, word.phones))]
            if not index and 2 * len(lacking) > len(words):
                raise InputError(
                    f"the voice {self._voice.name} speaks {self._language.name}, and lacks the "
                    f"script of most of the text: {_some(dict.fromkeys(lacking))}"
                )
            if left_out := analysis.unpronounced:
                self._left_out = list(left_out)
                self._warn(f"words and signs that cannot be said, left out: {_some(left_out)}")
            yield from analysis.sentences

    def _say(self, phrase: Phrase) -> Iterator[Speech]:
        rendering = self._voice.say(phrase, self._language, self._speaker)
        self._missing.update(dict.fromkeys(rendering.missing))
        self._time(phrase, rendering)
        # The gain changes between the end of one word and the start of the next.
        edges = np.ravel(rendering.bounds)
        gains = np.repeat([10 ** (word.gain / 20) for word in phrase], 2)
        done = 0
        for block in rendering.blocks:
            if (gains != 1).any():
                block = _limited(block * np.interp(done + np.arange(len(block)), edges, gains))
            done += len(block)
            yield self._part(block)

    def _time(self, phrase: Phrase, rendering: Rendering) -> None:
        seconds = ((self._position + np.array(rendering.bounds)) / self._voice.rate).tolist()
        for word, (start, _) in zip(phrase, seconds, strict=True):
            self._marks += (Span(name, start, start) for name in word.marks)
        for _, group in groupby(range(len(phrase)), lambda at: id(phrase[at].token)):
            indices = list(group)
            token = phrase[indices[0]].token
            self._words.append(
                Word(
                    token.text,
                    seconds[indices[0]][0],
                    seconds[indices[-1]][1],
                    offsets=(token.start, token.end) if self._offsets else None,
                    guessed=any(phrase[at].spoken.guessed for at in indices),
                )
            )

    def _warn(self, warning: str) -> None:
        self._reported += 1
        if self._reported <= _MOST_WARNINGS:
            is_last = self._reported == _MOST_WARNINGS
            self._warnings.append("further warnings are left out" if is_last else warning)

    def _part(self, samples: Samples) -> Speech:
        part = Speech(
            samples,
            self._voice.rate,
            words=tuple(self._words),
            marks=tuple(self._marks),
            warnings=tuple(self._warnings),
            start=self._position / self._voice.rate,
        )
        self._position += len(samples)
        self._words, self._marks, self._warnings = [], [], []
        return part


def _limited(samples: np.ndarray) -> Samples:
    over = np.maximum(np.abs(samples) - _KNEE, 0)
    bent = (1 - _KNEE) * np.tanh(over / (1 - _KNEE))
    limited: Samples = (samples + np.sign(samples) * (bent - over)).astype(np.float32)
    return limited


def _resampled(parts: Iterable[Speech], rate: int) -> Iterator[Speech]:
    resampler, position = None, 0
    for part in parts:
        if part.rate != rate:
            resampler = resampler or Resampler(part.rate, rate)
            samples = resampler.process(part.samples)
            part = replace(part, samples=samples, rate=rate, start=position / rate)
            position += len(samples)
        yield part
    if resampler:
        yield Speech(resampler.finish(), rate, start=position / rate)


def _some(names: Iterable[str]) -> str:
    shown = [name[:40] for name in islice(names, _MOST_SHOWN + 1)]
    return ", ".join([*shown[:_MOST_SHOWN], *["…"][: len(shown) > _MOST_SHOWN]])
