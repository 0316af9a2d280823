"""Cuts long recordings into utterances, by aligning them with their transcripts.

That takes a model of their language. Where there is none, a rough one is trained first: on the
corpus's short utterances, and on cuts that are guessed from pauses and punctuation.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from sonorant._runtime.cpus import thread_count
from sonorant.acoustic import SpeechModel
from sonorant.alignment import Aligner, cut_into_utterances
from sonorant.audio import AudioReader
from sonorant.catalog import bundles
from sonorant.corpus import LONG_TRANSCRIPT, LONGEST_UTTERANCE, Utterance
from sonorant.errors import InputError, LimitError
from sonorant.languages import Language
from sonorant.training._examples import spread
from sonorant.training._first_cuts import guessed_cuts
from sonorant.training._progress import Reporter

Trainer = Callable[[list[Utterance]], SpeechModel]

# A rough model trains on about an hour of speech, and is retrained for at most this many rounds.
_ROUGH_CHARACTERS, _ROUNDS = 50_000, 4
# It is good enough when it keeps this share of the text, or no longer gains this much.
_ENOUGH, _GAIN = 0.9, 0.02


class Cut(NamedTuple):
    utterances: list[Utterance]
    # Why each long recording that gave no utterances did not.
    skipped: dict[str, str]


def bundled_model(language: Language) -> SpeechModel | None:
    for name in bundles.bundled_names():
        bundle = bundles.describe(name)
        spoken = bundle.card.get("language")
        if bundle.kind == "speech" and spoken == (language.code or "").partition("-")[0]:
            return SpeechModel.load(name)
    return None


def cut_long_recordings(
    utterances: list[Utterance],
    model: Callable[[], SpeechModel | None],
    train: Trainer | None,
    reporter: Reporter,
    threads: int | None,
) -> Cut:
    """`utterances`, each long one replaced by its parts. If there is no `model`, `train` one."""
    with ThreadPoolExecutor(thread_count(threads)) as pool:
        lengths = list(pool.map(_is_long, utterances))
        long = [each for each, is_long in zip(utterances, lengths, strict=True) if is_long]
        short = [each for each, is_long in zip(utterances, lengths, strict=True) if not is_long]
        if not long:
            return Cut(utterances, {})
        reporter.begin("cutting", 0.0)

        def cut_with(model: SpeechModel, recordings: Sequence[Utterance]) -> Cut:
            aligner, cut = Aligner(model), Cut([], {})
            results = pool.map(lambda recording: _parts(aligner, recording), recordings)
            for recording, parts in zip(recordings, results, strict=True):
                if isinstance(parts, str):
                    cut.skipped[recording.id] = parts
                else:
                    cut.utterances.extend(parts)
                    share = _characters(parts) / _characters([recording])
                    reporter.say(
                        f"{recording.id}: {len(parts)} utterances, {share:.0%} of its text"
                    )
            return cut

        if (known := model()) is None:
            assert train is not None
            sample = spread(long, _ROUGH_CHARACTERS / _characters(long))
            parts = [part for found in pool.map(guessed_cuts, sample) for part in found]
            share = 0.0
            for round_ in range(1, _ROUNDS + 1):
                if not (short or parts):
                    break
                reporter.say(f"training a rough model to cut long recordings with, round {round_}")
                known = train(rough_sample([*short, *parts]))
                parts, before = cut_with(known, sample).utterances, share
                share = _characters(parts) / _characters(sample)
                if round_ > 1 and not before + _GAIN < share < _ENOUGH:
                    break
        if known is None:
            why = "it is too long to train on, and its text has too little punctuation to cut it by"
            return Cut(short, {recording.id: why for recording in long})
        cut = cut_with(known, long)
    return Cut([*short, *cut.utterances], cut.skipped)


def _is_long(utterance: Utterance) -> bool:
    if len(utterance.text or "") < LONG_TRANSCRIPT:
        return False
    with suppress(InputError):  # It is reported when its features are computed.
        try:
            utterance.read(max_duration=LONGEST_UTTERANCE)
        except LimitError:
            return True
    return False


def _parts(aligner: Aligner, recording: Utterance) -> list[Utterance] | str:
    try:
        with AudioReader(
            recording.audio, channel=recording.channel, start=recording.start, end=recording.end
        ) as reader:
            parts = cut_into_utterances(recording, aligner.align(reader, recording.text or ""))
    except InputError as error:
        # The advice that follows a full stop is for the aligner's own users.
        return str(error).replace(str(recording.audio), recording.audio.name).partition(". ")[0]
    return parts or "no part of it surely matches its transcript"


def rough_sample(utterances: list[Utterance]) -> list[Utterance]:
    return spread(utterances, _ROUGH_CHARACTERS / max(_characters(utterances), 1))


def _characters(utterances: Sequence[Utterance]) -> int:
    return sum(len("".join((each.text or "").split())) for each in utterances)
