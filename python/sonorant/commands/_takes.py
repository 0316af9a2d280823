"""Recordings of commands: read, checked, trimmed and stored."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio, read_audio
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.commands._endpoints import BANDS, FRAME, Activity, activity
from sonorant.commands._report import ProblemKind, TakeProblem
from sonorant.corpus import Utterance, measure_quality, read_corpus
from sonorant.errors import AudioError, InputError, LimitError

Recording: TypeAlias = Audio | str | os.PathLike[str]
Recordings: TypeAlias = (
    str | os.PathLike[str] | Iterable[Utterance] | Mapping[str, Iterable[Recording]]
)

RATE = 16000
# The frames kept on each side of the speech, for analyses that look around.
MARGIN = 30

_HOP = round(FRAME * RATE)
_LONGEST_RECORDING, _LONGEST_SPEECH = 600, 10
_CLIPPED_RUNS = 2
# Another stretch belongs to the command if it is this close, in frames, and has this share of the
# main stretch's sound.
_LONGEST_PAUSE, _LEAST_SHARE = 100, 0.25
_FULL_SCALE = 32767


@dataclass(frozen=True, eq=False)
class Take:
    """The samples of one take at `RATE`. Its speech lies from the frame `start` to `end`."""

    id: str
    command: str
    samples: NDArray[np.int16]
    start: int
    end: int

    @property
    def audio(self) -> Audio:
        return Audio(np.divide(self.samples, _FULL_SCALE, dtype=np.float32), RATE)


def read_takes(
    recordings: Recordings, encoding: str | None
) -> tuple[list[Take], list[TakeProblem]]:
    """The usable takes, and the faults of all. Every command must keep a take."""
    takes: list[Take] = []
    problems: list[TakeProblem] = []
    commands: dict[str, None] = {}
    for id_, label, read in _listed(recordings, encoding):
        command = " ".join(unicodedata.normalize("NFC", _printable(label)).split())
        if not command:
            raise InputError(f"take {id_} has an empty label")
        commands[command] = None
        take, faults = _checked(_printable(id_), command, read)
        takes += [take] if take else []
        problems += (
            TakeProblem(take=_printable(id_), command=command, kind=kind, message=message)
            for kind, message in faults
        )
    if not commands:
        raise InputError("there are no recordings to enrol")
    usable = {take.command for take in takes}
    if lost := [command for command in commands if command not in usable]:
        causes = [str(problem) for problem in problems if problem.command in lost]
        names = ", ".join(map(repr, lost[:20]))
        raise InputError("\n".join([f"no usable take of {names}; record again:", *causes[:20]]))
    return takes, problems


def save_takes(takes: Sequence[Take], draft: Draft) -> None:
    draft.add_array("takes", np.concatenate([take.samples for take in takes]))
    draft.settings["takes"] = [[t.id, t.command, len(t.samples), t.start, t.end] for t in takes]


def load_takes(bundle: Bundle) -> list[Take]:
    samples, takes = bundle.array("takes"), []
    if samples.dtype != np.int16 or samples.ndim != 1 or not bundle.settings["takes"]:
        raise ValueError("it has no takes of 16-bit samples")
    for id_, command, length, start, end in bundle.settings["takes"]:
        own, samples = samples[:length], samples[length:]
        if not 0 <= start < end <= len(own) / _HOP + 1 <= _LONGEST_SPEECH / FRAME + 3 * MARGIN:
            raise ValueError(f"the take {id_!r} does not fit its samples")
        takes.append(Take(str(id_), str(command), own, int(start), int(end)))
    return takes


def _listed(
    recordings: Recordings, encoding: str | None
) -> Iterator[tuple[str, str, Callable[[], Audio]]]:
    if isinstance(recordings, Mapping):
        for label, own in recordings.items():
            listed = [own] if isinstance(own, Audio | str | os.PathLike) else list(own)
            if not listed:
                raise InputError(f"there are no recordings of {label!r}")
            for number, one in enumerate(listed, 1):
                if isinstance(one, Audio):
                    yield str(number), label, partial(one.resampled, one.rate)
                else:
                    read = partial(read_audio, one, max_duration=_LONGEST_RECORDING)
                    yield Path(one).stem, label, read
        return
    if isinstance(recordings, str | os.PathLike):
        recordings = read_corpus(recordings, encoding=encoding)
    utterances = list(recordings)
    # A reader takes the folder of a recording for its speaker, and an upload keeps only that.
    by_folder = not any(each.text for each in utterances) and (
        all(each.speaker == each.audio.parent.name for each in utterances)
        or len({each.speaker for each in utterances}) == 1
    )
    for each in utterances:
        if not (label := each.speaker if by_folder else each.text):
            raise InputError(
                f"{each.audio} has no label; give each command a folder of its name, or each "
                "take a transcript"
            )
        yield each.id, label, partial(each.read, max_duration=_LONGEST_RECORDING)


def _checked(
    id_: str, command: str, read: Callable[[], Audio]
) -> tuple[Take | None, list[tuple[ProblemKind, str]]]:
    try:
        audio = read()
    except (AudioError, LimitError) as error:
        return None, [("unreadable", f"is left out: {_printable(str(error))}")]
    clipped = measure_quality(audio).clipped_runs
    audio = audio.resampled(RATE)
    if (found := _spoken(activity(BANDS.compute(audio)))) is None:
        return None, [("silent", "is silent, or only noise, and is left out")]
    start, end = found
    if (seconds := (end - start) * FRAME) > _LONGEST_SPEECH:
        cause = f"holds {seconds:.1f} s of speech, over {_LONGEST_SPEECH} s, and is left out"
        return None, [("too-long", cause)]
    first = max(start - MARGIN, 0)
    samples = np.rint(audio.samples[first * _HOP : (end + MARGIN) * _HOP] * _FULL_SCALE)
    take = Take(id_, command, samples.astype(np.int16), start - first, end - first)
    if clipped >= _CLIPPED_RUNS:
        return take, [("clipped", f"is clipped in {clipped} places; record it more quietly")]
    return take, []


def _spoken(heard: Activity) -> tuple[int, int] | None:
    """The main stretch of speech and its like neighbours, without a cough or a distant voice."""
    if not (stretches := heard.stretches()):
        return None
    sound = [np.sum(10 ** (heard.level[start:end] / 20)) for start, end in stretches]
    large = [s for s, own in zip(stretches, sound, strict=True) if own >= _LEAST_SHARE * max(sound)]
    start, end = stretches[int(np.argmax(sound))]
    for first, last in (*large, *reversed(large)):
        if first - end <= _LONGEST_PAUSE and start - last <= _LONGEST_PAUSE:
            start, end = min(start, first), max(end, last)
    return start, end


def _printable(name: str) -> str:
    """A manifest takes only Unicode, and a file's name need not be."""
    return name.encode(errors="replace").decode()
