"""The aligner that all callers share."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from sonorant.acoustic import SpeechModel
from sonorant.alignment._models import Models
from sonorant.alignment._options import AlignmentOptions
from sonorant.alignment._parts import parse_transcript, parts_of
from sonorant.alignment._steps import Steps, completed
from sonorant.alignment._stream import AlignmentStream
from sonorant.audio import AudioInput, open_audio
from sonorant.hmm import Floats
from sonorant.languages import Language, load_language, primary_code
from sonorant.pronunciation import Notation
from sonorant.results import AlignmentProgress, Transcript

# Seconds of audio between two reports.
_PROGRESS_EVERY = 30
# How many callers' lexicons stay joined to the model.
_MOST_LEXICONS = 4
_DEFAULTS = AlignmentOptions()


class Aligner:
    """The alignment pipeline. It keeps a model loaded, and may be called from many threads at once.

    The keywords of its methods are the fields of `AlignmentOptions`.
    """

    def __init__(self, model: str | os.PathLike[str] | SpeechModel = "en") -> None:
        self.model = SpeechModel.of(model)
        self._models = Models.of(self.model)
        self._notation = lru_cache(_MOST_LEXICONS)(partial(Notation, self.model.pronouncer))
        self._with_lexicon = lru_cache(_MOST_LEXICONS)(self.model.with_lexicon)

    def align(
        self,
        audio: AudioInput,
        text: str,
        options: AlignmentOptions = _DEFAULTS,
        *,
        progress: Callable[[AlignmentProgress], None] | None = None,
        **changes: Any,
    ) -> Transcript:
        """Time each token of `text`, which comes back as it was written.

        `text` is plain text, or the content of subtitles, a TextGrid or an ELAN file. Numbers and
        abbreviations are aligned by their spoken forms, and unknown words get a guessed
        pronunciation. With `unit="phone"` it holds the model's phones, which `|` may group into
        words. A recording may be of any length, since little of it is held at a time.

        Words that are plainly not spoken, and speech that the text lacks, are listed apart. A word
        that merely fits badly has a confidence under 0.5. With `exact`, every word is taken to be
        spoken, in order, and nothing else. `language` may be one that the model lacks. `progress`
        is called after every half minute of audio, and what it raises ends the work.

        Raises `MismatchError` if the text is of another recording, and its base `AlignmentError`
        if the text has no words or cannot fit into the audio.
        """
        with (
            open_audio(audio) as source,
            closing(self.steps(source, source.rate, text, options.updated(**changes))) as steps,
        ):
            found = completed(steps, progress)
        return replace(found, warnings=found.warnings + source.warnings)

    def steps(
        self, blocks: Iterable[Floats], rate: int, text: str, options: AlignmentOptions
    ) -> Generator[AlignmentProgress | None, None, Transcript]:
        """`align` for a caller who may give up: it yields often, at times with its progress."""
        stream = yield from self._start(rate, text, options)
        yield from _fed(stream, blocks, rate)
        return (yield from stream._finishing())

    def stream(self, rate: int, text: str, **options: Any) -> AlignmentStream:
        """Start to `align` samples at `rate` that are still to come."""
        return completed(self._start(rate, text, _DEFAULTS.updated(**options)))

    def _start(self, rate: int, text: str, options: AlignmentOptions) -> Steps[AlignmentStream]:
        if language := self._other_language(options):
            from sonorant.alignment._other_language import OtherLanguage

            other = OtherLanguage(self.model, language, options)
            if options.unit == "phone":
                other.add(
                    parse_transcript(text, options, other.pronouncer)
                    .speech.replace("|", " ")
                    .split()
                )
            parts = yield from parts_of(text, options, other.pronouncer)
            notation = Notation(other.pronouncer, options.alphabet, options.lexicon)
            return AlignmentStream(*other.models(), notation, parts, rate, options)
        model = self._with_lexicon(options.lexicon) if options.lexicon else self.model
        parts = yield from parts_of(text, options, model.pronouncer)
        notation = self._notation(options.alphabet, options.lexicon)
        return AlignmentStream(model, self._models, notation, parts, rate, options)

    def _other_language(self, options: AlignmentOptions) -> Language | None:
        """The language that is asked for, unless the model has it or names none."""
        language, own = load_language(options.language or None), self.model.language
        is_other = language.code and own and primary_code(language.code) != primary_code(own)
        return language if is_other else None


def _fed(
    stream: AlignmentStream, blocks: Iterable[Floats], rate: int
) -> Generator[AlignmentProgress | None, None, None]:
    """Gives `stream` the blocks in steps, and reports at the same times however they are cut."""
    due = _PROGRESS_EVERY * rate
    with closing(_read_ahead(blocks, due)) as ready:  # Its thread ends before the file closes.
        for block in ready:
            while len(block) >= due:
                yield from stream._accepting(block[:due])
                block, due = block[due:], _PROGRESS_EVERY * rate
                yield stream.progress
            yield from stream._accepting(block)
            due -= len(block)


def _read_ahead(blocks: Iterable[Floats], samples: int) -> Generator[Floats, None, None]:
    """Decodes about so many `samples` on another thread while those before them are aligned."""
    source = iter(blocks)

    def read() -> list[Floats]:
        batch, count = [], 0
        while count < samples and (block := next(source, None)) is not None:
            batch.append(block)
            count += len(block)
        return batch

    batch = read()
    with ThreadPoolExecutor(1, "sonorant-read") as pool:
        while sum(map(len, batch)) >= samples:
            coming = pool.submit(read)
            yield from batch
            batch = coming.result()
    yield from batch
