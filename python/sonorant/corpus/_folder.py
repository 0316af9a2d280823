"""A folder of recordings, with their transcripts beside them or in a list nearby."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from sonorant._textfile import composed, plain, read_text
from sonorant._textfile.fields import faults_in
from sonorant.corpus._files import Files
from sonorant.corpus._lists import Entry, festvox_prompt, read_list, report_unpaired
from sonorant.corpus._transcript_file import utterances_in
from sonorant.corpus._utterance import Utterance, ids_for
from sonorant.errors import InputError

_SOUND = ".wav .wave .w64 .rf64 .flac .ogg .oga .opus .spx .mp3 .mp2 .sph .nist .wv1 .wv2 .aif"
_MORE_SOUND = ".aiff .aifc .au .snd .caf .m4a .m4b .aac .ac3 .amr .wma .weba .mka .ape .wv"
_VIDEO = ".mp4 .m4v .mov .3gp .webm .mkv .avi .wmv .flv .mpg .mpeg"
_RAW = ".raw .pcm .sln .ul .ulaw .mulaw .al .alaw"
AUDIO_SUFFIXES = frozenset(" ".join([_SOUND, _MORE_SOUND, _VIDEO, _RAW]).split())

FESTVOX_PROMPTS = Path("etc/txt.done.data")
_LIBRISPEECH_TEXTS = ".trans.txt"
_TIERED = (".textgrid", ".eaf")
_TRANSCRIPT_SUFFIXES = (".lab", ".txt", *_TIERED)
_TIMIT_RANGE = re.compile(r"0 [1-9]\d{3,} +(?=\S)")
# HTK's and Festival's phone times also go by the ending `.lab`.
_TIMED_LABELS = re.compile(r"(?:\d+ +\d+ +\S.*\n){2}|(?:.*\n){0,8}#\n\s*\d+\.\d+\s+\d+\s")
_DOCUMENTS = re.compile(r"readme|licen[cs]e|copying|notes?|books|chapters|speakers", re.IGNORECASE)


@dataclass
class _Recording:
    audio: Path
    speaker: str | None
    beside: list[Path] = field(default_factory=list)
    text: str | None = None


def read_folder(
    folder: Path, files: Files, *, transcripts: bool
) -> tuple[list[Utterance], list[Path]]:
    """The utterances, and the files that are neither recordings nor their transcripts."""
    recordings: list[_Recording] = []
    others: list[Path] = []
    for parent, paths in _walk(folder, files):
        found, rest = _paired(paths, None if parent == folder else parent.name)
        _add_listed(parent, found, rest, files, transcripts=transcripts)
        recordings += found
        others += rest
    recordings.sort(key=lambda recording: recording.audio)
    files.unpaired += (f"{path}: has no recording" for path in others if _is_transcript(path))

    utterances: dict[str, Utterance] = {}
    for id_, recording in zip(ids_for([r.audio for r in recordings]), recordings, strict=True):
        with files.item():
            for utterance in _utterances(id_, recording, files, transcripts=transcripts):
                if (first := utterances.setdefault(utterance.id, utterance)) is not utterance:
                    cause = f"the id {first.id!r} already belongs to {first.audio}"
                    files.problems.append(InputError(f"{recording.audio}: {cause}"))
    return list(utterances.values()), others


def read_transcript(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """The text of a transcript file, without the two sample numbers that begin one of TIMIT's."""
    return transcript_in(read_text(path, encoding))


def transcript_in(text: str) -> str:
    """`read_transcript` for a file that has already been decoded."""
    text = composed(text).rstrip()
    samples = None if "\n" in text else _TIMIT_RANGE.match(text)
    return text[samples.end() :] if samples else text


def _walk(root: Path, files: Files) -> Iterator[tuple[Path, list[Path]]]:
    """Each folder once, however many links lead to it, with its visible files."""
    visited, pending = set(), [root]
    while pending:
        folder = pending.pop()
        if (real := folder.resolve()) in visited:
            continue
        visited.add(real)
        try:
            entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        except OSError as error:
            files.problems.append(InputError(f"{folder}: cannot be read: {error.strerror}"))
            continue
        if files.has(folder / FESTVOX_PROMPTS):  # A voice's other folders hold synthetic speech.
            entries = [path for path in entries if path.name == "wav"]
        subfolders: list[Path] = []
        paths: list[Path] = []
        for path in entries:
            with files.item():
                (subfolders if files.is_folder(path) else paths).append(path)
        pending += reversed(subfolders)
        yield folder, paths


def _paired(paths: list[Path], speaker: str | None) -> tuple[list[_Recording], list[Path]]:
    by_name = {(plain(path.stem), path.suffix.lower()): path for path in paths}
    audio = {path.name: path for path in paths if path.suffix.lower() in AUDIO_SUFFIXES}
    recordings = []
    for path in audio.values():
        stem = plain(path.stem)
        beside = [by_name[stem, end] for end in _TRANSCRIPT_SUFFIXES if (stem, end) in by_name]
        # Copies of TIMIT often have `SA1.WAV.wav`, a conversion, beside `SA1.WAV`.
        if beside or not (path.stem in audio and path.stem.endswith(".WAV")):
            recordings.append(_Recording(path, speaker, beside))
    used = {*audio.values(), *(path for recording in recordings for path in recording.beside)}
    return recordings, [path for path in paths if path not in used]


def _add_listed(
    folder: Path, recordings: list[_Recording], rest: list[Path], files: Files, *, transcripts: bool
) -> None:
    """Give the recordings of a Festvox voice, or of a LibriSpeech chapter, texts and speakers."""
    texts: dict[str, Entry] = {}
    speaker = None
    with files.item():
        if folder.name == "wav" and files.has(prompts := folder.parent / FESTVOX_PROMPTS):
            speaker = folder.parent.resolve().name
            texts |= read_list(prompts, files, festvox_prompt) if transcripts else {}
        for path in rest:
            if path.name.endswith(_LIBRISPEECH_TEXTS):
                speaker = path.name.removesuffix(_LIBRISPEECH_TEXTS).partition("-")[0]
                texts |= read_list(path, files) if transcripts else {}
    for recording in recordings:
        recording.speaker = speaker or recording.speaker
        if entry := texts.pop(plain(recording.audio.stem), None):
            recording.text = entry.value
    report_unpaired(texts, files)


def _utterances(
    id_: str, recording: _Recording, files: Files, *, transcripts: bool
) -> list[Utterance]:
    whole = Utterance(id_, files.allowed(recording.audio), recording.text, recording.speaker)
    for path in recording.beside if recording.text is None else ():
        if not transcripts and path.suffix.lower() not in _TIERED:
            break
        text = transcript_in(files.text_as_written(path))
        if path.suffix.lower() != ".lab" or not _TIMED_LABELS.match(text + "\n"):
            with faults_in(path):
                parts = utterances_in(text, whole, is_tiered=path.suffix.lower() in _TIERED)
            return parts if transcripts else [replace(part, text=None) for part in parts]
    return [whole]


def _is_transcript(path: Path) -> bool:
    return (
        path.suffix.lower() in _TRANSCRIPT_SUFFIXES
        and not path.name.endswith(_LIBRISPEECH_TEXTS)
        and not _DOCUMENTS.fullmatch(path.stem)
    )
