"""Model-labelled utterances from recordings that have no transcript.

A recogniser writes the words. A second, independent model then aligns them, and what it cannot
find in the sound is left out.
"""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner
from sonorant.audio import Audio, AudioReader
from sonorant.catalog import bundles
from sonorant.catalog.bundles import Draft
from sonorant.catalog.hub import obtain
from sonorant.corpus import Utterance, part_id
from sonorant.documents import ends_sentence
from sonorant.errors import InputError, LimitError
from sonorant.languages import Language, load_language
from sonorant.recognition import Recognizer
from sonorant.results import Transcript, Word, text_of
from sonorant.training._checkpoints import Checkpoints, key_of
from sonorant.training._long_recordings import bundled_model, rough_sample
from sonorant.training._transcripts import check_enough_usable
from sonorant.training._workers import Threads

# A recording's utterances as start, end and text; or why it has none.
_Heard = list[tuple[float, float, str]] | str

_RECORDINGS_PER_CHECKPOINT = 16
# The language is detected in the first seconds of a few recordings.
_DETECTION_RECORDINGS, _DETECTION_SECONDS = 8, 20.0
# In seconds: the longest utterance, a pause that always cuts, and the silence kept at each end.
_LONGEST, _LONG_PAUSE, _PADDING = 10.0, 1.5, 0.3
# The end of a sentence is as good a place to cut as a pause of this length.
_SENTENCE_END = 0.2
# A word with a lower confidence in the alignment is doubtful. An utterance may have this share of
# such words, since a recogniser's wrong word has mostly the right sounds.
_DOUBTFUL, _MOST_DOUBTFUL = 0.5, 0.25
# It may have so many seconds of speech without words.
_MOST_UNTRANSCRIBED = 0.5


class Labelled(NamedTuple):
    """A corpus whose missing transcripts have been written."""

    utterances: list[Utterance]
    language: Language
    # By id, why each recording or utterance was left out.
    skipped: dict[str, str]
    # What the model's card says about it.
    notice: str | None


def label_corpus(
    corpus: Sequence[Utterance],
    transcriber: str | os.PathLike[str],
    language: Language,
    train: Callable[..., SpeechModel],
    checkpoints: Checkpoints,
    threads: int,
) -> Labelled:
    """`train(utterances, language=...)` makes the aligning model, if none is bundled."""
    given = [each for each in corpus if (each.text or "").strip()]
    if not (missing := [each for each in corpus if not (each.text or "").strip()]):
        checkpoints.reporter.say("every recording has a transcript, so none is written")
        return Labelled(given, language, {}, None)
    writer = _Transcriber(transcriber, checkpoints, threads)
    if language.code is None:
        language = load_language(writer.detect_language(missing))
    written, skipped = writer.transcribe(missing, language.code)
    if not (written or given):
        check_enough_usable(skipped, len(missing))

    checkpoints.reporter.begin("checking transcripts", 0.2)
    faults: dict[str, str] = {}
    if written:
        checkpoints.reporter.say(f"aligning {len(written)} model-labelled utterances")
        model = bundled_model(language) or train(
            rough_sample([*given, *written]), language=language
        )
        found = Threads(threads).each(partial(_fault, Aligner(model)), written)
        faults = {each.id: why for each, why in zip(written, found, strict=True) if why}
    if not (kept := [each for each in written if each.id not in faults]) and not given:
        check_enough_usable(faults, len(written))
    notice = (
        f"{len(kept)} of the {len(kept) + len(given)} transcripts that it was trained and measured "
        f"on are model-labelled, by {writer.name}; {len(faults)} more aligned badly"
    )
    return Labelled([*given, *kept], language, skipped | faults, notice if kept else None)


class _Transcriber:
    def __init__(
        self, model: str | os.PathLike[str], checkpoints: Checkpoints, threads: int
    ) -> None:
        self._checkpoints, self._reporter = checkpoints, checkpoints.reporter
        self._reporter.begin("transcribing", 0.0)
        self._bundle = bundles.describe(obtain(model, self._reporter.say))
        self.name: str = self._bundle.card.get("source") or self._bundle.name
        loaded: Any = self._bundle.path
        if self._bundle.kind == "whisper":
            from sonorant.engines.whisper import WhisperModel

            loaded = WhisperModel.load(loaded, threads=threads)
        self._recognizer, self._workers = Recognizer(loaded), Threads(threads)

    def detect_language(self, recordings: Sequence[Utterance]) -> str | None:
        """That of most words in a sample. One clip is often too short to tell it."""
        step = max(len(recordings) // _DETECTION_RECORDINGS, 1)
        sample = recordings[::step][:_DETECTION_RECORDINGS]
        words: Counter[str | None] = Counter()
        # Long recordings may all begin without speech. The first is then heard to its end.
        for candidates, seconds in ((sample, _DETECTION_SECONDS), (sample[:1], None)):
            for found in self._workers.run(partial(self._transcript, None, seconds), candidates):
                if not isinstance(found, str):
                    words[found.language] += len(found.words)
            if words:
                break
        if language := max(words, key=words.__getitem__, default=None):
            self._reporter.say(f"the language is taken to be {language}")
        return language

    def transcribe(
        self, recordings: Sequence[Utterance], language: str | None
    ) -> tuple[list[Utterance], dict[str, str]]:
        """The utterances, and by id why each other recording gave none."""
        self._recognizer.prepare(language=language)  # Refuses a language that the model lacks.
        utterances, skipped = [], {}
        for first in range(0, len(recordings), _RECORDINGS_PER_CHECKPOINT):
            self._reporter.begin("transcribing", 0.2 * first / len(recordings))
            batch = recordings[first : first + _RECORDINGS_PER_CHECKPOINT]
            for recording, heard in zip(batch, self._stage(batch, language), strict=True):
                if isinstance(heard, str):
                    skipped[recording.id] = heard
                else:
                    utterances += _utterances(recording, heard)
            self._reporter.say(f"{first + len(batch)} of {len(recordings)} recordings")
        return utterances, skipped

    def _stage(self, batch: Sequence[Utterance], language: str | None) -> list[_Heard]:
        def write(draft: Draft) -> None:
            found = self._workers.run(partial(self._transcript, language, None), batch)
            draft.settings["heard"] = [x if isinstance(x, str) else _cut(x) for x in found]

        files = {path: self._checkpoints.file_key(path) for path in {u.audio for u in batch}}
        sources = ((files[u.audio] or u.id, u.start, u.end, u.channel) for u in batch)
        key = key_of(sorted(self._bundle.checksums.items()), language, sources)
        heard: list[_Heard] = self._checkpoints.stage("transcripts", key, write).settings["heard"]
        return heard

    def _transcript(
        self, language: str | None, seconds: float | None, recording: Utterance
    ) -> Transcript | str:
        """Of the first `seconds` or of all of it; or why there is none."""
        try:
            with AudioReader(
                recording.audio, channel=recording.channel, start=recording.start, end=recording.end
            ) as reader:
                audio = _beginning(reader, seconds) if seconds else reader
                found = self._recognizer.transcribe(audio, language=language)
        except (InputError, LimitError) as error:
            return str(error).replace(str(recording.audio), recording.audio.name)
        return found if found.words else "no words were heard in it"


def _beginning(reader: AudioReader, seconds: float) -> Audio:
    samples, count = np.empty(0, np.float32), round(seconds * reader.rate)
    for block in reader:
        if len(samples := np.concatenate([samples, block])) >= count:
            break
    return Audio(samples[:count], reader.rate)


def _cut(transcript: Transcript) -> list[tuple[float, float, str]]:
    pieces, pending = [], [transcript.words]
    while pending:
        words = pending.pop()
        pauses = [after.start - before.end for before, after in pairwise(words)]
        if not pauses or (max(pauses) < _LONG_PAUSE and words[-1].end - words[0].start < _LONGEST):
            pieces.append(words)
            continue
        merits = [_merit(words, at, pause) for at, pause in enumerate(pauses, 1)]
        best = 1 + merits.index(max(merits))
        pending += [words[best:], words[:best]]
    middles = [(before[-1].end + after[0].start) / 2 for before, after in pairwise(pieces)]
    return [
        (max(words[0].start - _PADDING, least), min(words[-1].end + _PADDING, most), text_of(words))
        for words, (least, most) in zip(
            pieces, pairwise([0.0, *middles, transcript.duration]), strict=True
        )
    ]


def _merit(words: Sequence[Word], at: int, pause: float) -> tuple[float, int]:
    """Of a cut before `words[at]`. Among equals, the one nearest to the middle is best."""
    merit = round(pause + _SENTENCE_END * ends_sentence(words[at - 1].label), 2)
    return merit, min(at, len(words) - at)


def _utterances(recording: Utterance, heard: list[tuple[float, float, str]]) -> list[Utterance]:
    offset = recording.start or 0.0
    return [
        replace(
            recording,
            id=part_id(recording.id, number) if len(heard) > 1 else recording.id,
            text=text,
            start=round(offset + start, 3),
            end=round(offset + end, 3),
        )
        for number, (start, end, text) in enumerate(heard, 1)
    ]


def _fault(aligner: Aligner, utterance: Utterance) -> str | None:
    try:
        found = aligner.align(utterance.read(), utterance.text or "")
    except InputError:
        return "its model-labelled text cannot be aligned"
    if found.unspoken:
        return "its model-labelled text has words that are not spoken"
    if sum(span.duration for span in found.untranscribed) > _MOST_UNTRANSCRIBED:
        return "its model-labelled text lacks some of its speech"
    doubtful = sum((word.confidence or 0.0) < _DOUBTFUL for word in found.words)
    if doubtful > _MOST_DOUBTFUL * len(found.words):
        return "its model-labelled text aligns badly"
    return None
