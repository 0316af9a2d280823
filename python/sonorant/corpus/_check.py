"""Finds, in one pass, all that would break or spoil training."""

import hashlib
import os
import re
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sonorant._runtime.cpus import thread_count
from sonorant.audio import Audio, AudioReader
from sonorant.corpus._files import Files, Folders
from sonorant.corpus._prompts import LanguageChoice, Prompt, Pronounced, pronounce
from sonorant.corpus._quality import Quality, measure_quality
from sonorant.corpus._read import read_any
from sonorant.corpus._report import CheckedUtterance, CorpusReport, Problem, UnknownWord
from sonorant.corpus._report import ProblemKind as Kind
from sonorant.corpus._statistics import PhoneStatistics
from sonorant.corpus._utterance import LONG_TRANSCRIPT, LONGEST_UTTERANCE, Utterance
from sonorant.errors import InputError, LimitError
from sonorant.lexicon import Lexicon

_SHORTEST_PHONE = 0.03  # Three states, of at least one frame each.
_MOST_DC_OFFSET = 0.01
_LEAST_SNR = 10.0
_FEWEST_OF_A_PHONE = 70
_WIDEBAND = 16_000
_MOST_OVERLAP = 0.5
# An utterance is suspect if it is this many times faster or slower than the corpus's median, after
# allowing for some seconds of silence around it.
_FASTER, _SLOWER, _SILENCE = 2.0, 2.0, 3.0
_EXAMPLES = 5
_NUMBER = re.compile(r"\d[\d.,:]*")

_Finding = tuple[Kind, str]


@dataclass(frozen=True, slots=True)
class _Measures:
    duration: float
    rate: int
    quality: Quality
    is_silent: bool
    digest: bytes
    warnings: tuple[str, ...]


def check_corpus(
    path: str | os.PathLike[str],
    *,
    lexicon: Lexicon | None = None,
    language: LanguageChoice = None,
    encoding: str | None = None,
    within: Folders | None = None,
    threads: int | None = None,
) -> CorpusReport:
    """Read every transcript and recording of a corpus, and report every problem.

    `lexicon` and `language` are those that training would be given; `encoding` and `within` are
    `read_corpus`'s. Only a `path` that is no corpus at all raises `InputError`.
    """
    pool = ThreadPoolExecutor(thread_count(threads))
    utterances, problems = list_corpus(path, encoding=encoding, within=within)
    spoken = pronounce([utterance.text or "" for utterance in utterances], lexicon, language)
    try:
        sounds = list(pool.map(_measure, utterances))
    finally:
        pool.shutdown(cancel_futures=True)

    checked, prompts = [], []
    pace = _usual_pace(sounds, spoken.prompts)
    originals: dict[bytes, str] = {}
    for index, (utterance, sound) in enumerate(zip(utterances, sounds, strict=True)):
        prompt = spoken.prompts[index]
        found = list(_text_problems(utterance, prompt, spoken.failures.get(index)))
        if isinstance(sound, _Measures):
            found += _sound_problems(sound, len(prompt.phones), pace)
            first = originals.setdefault(sound.digest, utterance.id)
            if first != utterance.id and not sound.is_silent:
                found.append((Kind.DUPLICATE_AUDIO, f"its audio is the same as that of {first}"))
        else:
            found.append(sound)
        problems += (Problem(kind, message, utterance.id) for kind, message in found)
        if usable := not any(kind.is_error for kind, _ in found):
            prompts.append(prompt)
        checked.append(
            CheckedUtterance(utterance, usable, sound.duration, sound.rate, sound.quality)
            if isinstance(sound, _Measures)
            else CheckedUtterance(utterance, usable, None, None, None)
        )

    counts, unknown = PhoneStatistics.of(prompts), _unknown_words(utterances, spoken)
    problems += _overlaps(utterances)
    problems += (Problem(*found) for found in _corpus_problems(checked, counts, unknown))
    return CorpusReport(tuple(checked), (), unknown, counts).with_problems(problems)


def list_corpus(
    path: str | os.PathLike[str], *, encoding: str | None = None, within: Folders | None = None
) -> tuple[list[Utterance], list[Problem]]:
    """The first step of the check, which opens no audio: the utterances, and what was left out."""
    files = Files(encoding, within)
    utterances = read_any(Path(path), files, transcripts=True)
    problems = [Problem(Kind.BAD_ENTRY, str(error)) for error in files.problems]
    return utterances, problems + [Problem(Kind.NO_RECORDING, text) for text in files.unpaired]


def _measure(utterance: Utterance) -> _Measures | _Finding:
    """Of a long recording, which training will cut, only the start is measured."""
    longest = LONGEST_UTTERANCE if len(utterance.text or "") < LONG_TRANSCRIPT else None
    start, end, channel = utterance.start, utterance.end, utterance.channel
    blocks, length = [np.empty(0, np.float32)], 0
    try:
        with AudioReader(
            utterance.audio, channel=channel, max_duration=longest, start=start, end=end
        ) as reader:
            for block in reader:
                blocks += [block] if length < LONGEST_UTTERANCE * reader.rate else []
                length += len(block)
        audio = Audio(np.concatenate(blocks), reader.rate)
    except LimitError as error:
        return Kind.AUDIO_TOO_LONG, f"{error}; cut it into sentences"
    except InputError as error:
        return Kind.UNREADABLE_AUDIO, str(error)
    is_silent = not (audio.samples != audio.samples[:1]).any()
    digest = hashlib.sha256(audio.samples.data).digest()
    quality = measure_quality(audio)
    return _Measures(length / audio.rate, audio.rate, quality, is_silent, digest, reader.warnings)


def _usual_pace(sounds: Sequence[_Measures | _Finding], prompts: Sequence[Prompt]) -> float:
    """The median of phones a second."""
    paces = [
        len(prompt.phones) / sound.duration
        for sound, prompt in zip(sounds, prompts, strict=True)
        if isinstance(sound, _Measures) and sound.duration and prompt.phones
    ]
    return statistics.median(paces or [1.0])


def _text_problems(utterance: Utterance, prompt: Prompt, failure: str | None) -> Iterator[_Finding]:
    if utterance.text is None:
        yield Kind.NO_TRANSCRIPT, f"{utterance.audio} has no transcript"
    elif not any(map(str.isalnum, utterance.text)) and failure:
        yield Kind.NO_TRANSCRIPT, "its transcript has no words"
    elif failure:
        yield Kind.UNPRONOUNCEABLE, f"{failure}; respell it, or add it to the lexicon"
    if number := next((word for word in prompt.words if _NUMBER.fullmatch(word)), None):
        yield Kind.DIGITS, f"{number} is not read as words; spell it out, or name a language pack"


def _sound_problems(sound: _Measures, phones: int, pace: float) -> Iterator[_Finding]:
    yield from ((Kind.AUDIO_WARNING, warning) for warning in sound.warnings)
    if sound.is_silent:
        yield Kind.SILENT_AUDIO, f"its audio is {'silent' if sound.duration else 'empty'}"
        return
    fit = f"{phones} phones in {sound.duration:.2f} s"
    usual = f"{fit}, where the corpus has {pace:.1f} a second"
    if sound.duration < _SHORTEST_PHONE * phones:
        yield Kind.TRANSCRIPT_TOO_LONG, f"nobody can say {fit}; is it the right transcript?"
    elif phones > _FASTER * pace * (sound.duration + 1):
        yield Kind.SPEAKING_RATE, f"{usual}; is the audio cut short?"
    elif phones and _SLOWER * phones < pace * (sound.duration - _SILENCE):
        yield Kind.SPEAKING_RATE, f"{usual}; is the transcript complete?"

    quality = sound.quality
    if quality.clipped_runs:
        yield Kind.CLIPPING, f"{quality.clipped_runs} run(s) of samples lie at full scale"
    if abs(quality.dc_offset) > _MOST_DC_OFFSET:
        yield Kind.DC_OFFSET, f"its mean is {quality.dc_offset:+.1%} of full scale"
    simple, fitted = quality.percentile_snr, quality.histogram_snr
    if simple is not None and fitted is not None and max(simple, fitted) < _LEAST_SNR:
        snr = f"{simple:.1f} dB by percentiles and {fitted:.1f} dB by the histogram"
        yield Kind.LOW_SNR, f"it is noisy, or holds little speech: the SNR is {snr}"


def _overlaps(utterances: Sequence[Utterance]) -> Iterator[Problem]:
    latest: dict[tuple[Path, int | None], tuple[float, str]] = {}
    for each in sorted(utterances, key=lambda utterance: utterance.start or 0):
        if each.end is None:
            continue
        end, other = latest.get((each.audio, each.channel), (0.0, ""))
        if (shared := min(end, each.end) - (each.start or 0)) > _MOST_OVERLAP:
            yield Problem(Kind.OVERLAP, f"it shares {shared:.2f} s with {other}", each.id)
        latest[each.audio, each.channel] = max((end, other), (each.end, each.id))


def _unknown_words(utterances: Sequence[Utterance], spoken: Pronounced) -> tuple[UnknownWord, ...]:
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for utterance, prompt in zip(utterances, spoken.prompts, strict=True):
        for word in filter(spoken.guessed.__contains__, prompt.words):
            counts[word] += 1
            first.setdefault(word, utterance.id)
    return tuple(
        UnknownWord(word, count, spoken.guessed[word], first[word])
        for word, count in counts.most_common()
    )


def _corpus_problems(
    checked: Sequence[CheckedUtterance], counts: PhoneStatistics, unknown: Sequence[UnknownWord]
) -> Iterator[_Finding]:
    rates = [(each.rate, each.utterance.id) for each in checked if each.rate]
    narrow = [id_ for rate, id_ in rates if rate < _WIDEBAND]
    if 0 < len(narrow) < len(rates):
        share = f"{len(narrow)} of {len(rates)} utterances are sampled below {_WIDEBAND} Hz"
        yield Kind.MIXED_RATES, f"{share}, such as {', '.join(narrow[:_EXAMPLES])}"
    if unknown:
        some = ", ".join(each.word for each in unknown[:_EXAMPLES])
        yield Kind.UNKNOWN_WORDS, f"{len(unknown)} word(s) are pronounced by guess, such as {some}"
    if rare := [
        f"{p} ({n})" for p, n in reversed([*counts.phones.items()]) if n < _FEWEST_OF_A_PHONE
    ]:
        few = f"{len(rare)} phone(s) occur fewer than {_FEWEST_OF_A_PHONE} times"
        yield Kind.RARE_PHONES, f"{few}, too seldom to learn well: {', '.join(rare[:50])}"
