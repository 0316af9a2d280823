"""The aligner that all callers share."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Literal

from sonorant.acoustic import SpeechModel
from sonorant.alignment._background import Background
from sonorant.alignment._parts import parts_of
from sonorant.alignment._script import Unit
from sonorant.alignment._steps import Steps, completed
from sonorant.alignment._stream import AlignmentStream
from sonorant.alignment._words import Transcriber
from sonorant.audio import Audio, AudioReader
from sonorant.hmm import Floats
from sonorant.results import AlignmentProgress, Transcript

# Seconds of audio between two reports.
_PROGRESS_EVERY = 30


class Aligner:
    """Keeps a model loaded, and may be called from many threads at once."""

    def __init__(self, model: str | os.PathLike[str] | SpeechModel = "en") -> None:
        self.model = SpeechModel.of(model)
        self._transcriber = Transcriber(self.model.alignment_scorer, Background(self.model))

    def align(
        self,
        audio: Audio | AudioReader,
        text: str,
        *,
        unit: Literal["word", "phone"] = "word",
        exact: bool = False,
        progress: Callable[[AlignmentProgress], None] | None = None,
    ) -> Transcript:
        """Time each token of `text`, which comes back as it was written.

        `text` is plain text, or the content of an SRT, WebVTT or TextGrid file. Numbers and
        abbreviations are aligned by their spoken forms, and unknown words get a guessed
        pronunciation. With `unit="phone"` it holds the model's phones, which `|` may group into
        words. An `AudioReader` may be of any length, since little of it is held at a time.

        Words that are not heard, and speech that the text lacks, are listed apart. With `exact`,
        every word is taken to be spoken, in order, and nothing else. `progress` is called after
        every half minute of audio, and what it raises ends the work.

        Raises `MismatchError` if the text is of another recording, and its base `AlignmentError`
        if the text has no words or cannot fit into the audio.
        """
        stream = self.stream(audio.rate, text, unit=unit, exact=exact)
        blocks = [audio.samples] if isinstance(audio, Audio) else audio
        with closing(fed(stream, blocks, audio.rate)) as reports:
            for report in reports:
                if report and progress:
                    progress(report)
        return stream.finish()

    def stream(
        self, rate: int, text: str, *, unit: Literal["word", "phone"] = "word", exact: bool = False
    ) -> AlignmentStream:
        """Start to `align` samples at `rate` that are still to come."""
        return completed(self._starting(rate, text, unit, exact=exact))

    def _starting(self, rate: int, text: str, unit: Unit, *, exact: bool) -> Steps[AlignmentStream]:
        parts = yield from parts_of(text, unit, self.model.pronouncer, exact=exact)
        return AlignmentStream(self.model, self._transcriber, parts, rate, exact=exact)


def fed(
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
