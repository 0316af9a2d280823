"""Tells a corpus's layout, and hands it to that layout's reader."""

import os
from pathlib import Path

from sonorant._textfile.reading import EncodingError, uncompressed_name
from sonorant.corpus._files import Files, Folders
from sonorant.corpus._folder import AUDIO_SUFFIXES, FESTVOX_PROMPTS, read_folder
from sonorant.corpus._kaldi import RECORDINGS, read_kaldi
from sonorant.corpus._manifest import read_manifest
from sonorant.corpus._utterance import ErrorHandler, Utterance
from sonorant.errors import InputError

_MANIFEST_SUFFIXES = frozenset({".tsv", ".csv", ".jsonl", ".json", ".ndjson"})
_COMMON_VOICE = "validated.tsv"
_SHOWN = 10


def read_corpus(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    transcripts: bool = True,
    on_error: ErrorHandler | None = None,
    within: Folders | None = None,
) -> list[Utterance]:
    """List the utterances of a corpus, whose layout is told from its files. No audio is opened.

    `path` is a manifest (TSV, CSV or JSON lines), a Kaldi data directory, or a folder of recordings
    with transcripts, as LibriSpeech, TIMIT, Common Voice and Festvox voices are.

    `encoding` is that of the text files that have no byte-order mark; by default UTF-8. Without
    `transcripts`, files that hold only transcripts are not read. Each item that cannot be read is
    passed to `on_error` and left out; without `on_error`, one `InputError` lists them all. With
    `within`, any file outside those folders, links resolved, is such an error, whether or not it
    exists, and audio paths come back resolved.
    """
    files = Files(encoding, within)
    utterances = read_any(Path(path), files, transcripts=transcripts)
    if on_error is not None:
        for problem in files.problems:
            on_error(problem)
    elif files.problems:
        raise InputError(_first_few(files.problems))
    return utterances


def is_corpus(path: Path) -> bool:
    """Whether `path` is a folder or, by its ending, a manifest. A list in `.txt` is not told."""
    is_manifest = uncompressed_name(path).suffix.lower() in _MANIFEST_SUFFIXES
    return is_manifest or path.name in (RECORDINGS, FESTVOX_PROMPTS.name) or path.is_dir()


def read_any(path: Path, files: Files, *, transcripts: bool) -> list[Utterance]:
    if files.is_folder(path):
        utterances = _read_directory(path, files, transcripts=transcripts)
    elif path.name == RECORDINGS:
        utterances = read_kaldi(path.parent, files, transcripts=transcripts)
    elif path.name == FESTVOX_PROMPTS.name and files.has(path):
        voice = files.allowed(path.parent.resolve().parent)
        utterances = read_folder(voice, files, transcripts=transcripts)[0]
    elif path.suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"{path} is one recording; name a folder of them, or a manifest")
    else:
        utterances = read_manifest(path, files)
    if not utterances and not files.problems:
        raise InputError(f"{path} holds no recordings")
    return utterances


def _read_directory(folder: Path, files: Files, *, transcripts: bool) -> list[Utterance]:
    if files.has(folder / RECORDINGS):
        return read_kaldi(folder, files, transcripts=transcripts)
    if transcripts and files.has(folder / _COMMON_VOICE) and files.has(folder / "clips"):
        return read_manifest(folder / _COMMON_VOICE, files)
    utterances, others = read_folder(folder, files, transcripts=transcripts)
    if not transcripts or any(utterance.text is not None for utterance in utterances):
        return utterances

    # No recording has a transcript of its own, so a manifest among them may be meant.
    candidates = [path for path in others if path.name == _COMMON_VOICE] or [
        path
        for path in others
        if path.name == RECORDINGS or path.suffix.lower() in _MANIFEST_SUFFIXES
    ]
    manifests = [path for path in candidates if _has_texts(path, files)]
    if len(manifests) > 1:
        raise InputError(f"{folder} holds several manifests; name one:\n{_first_few(manifests)}")
    return read_any(manifests[0], files, transcripts=True) if manifests else utterances


def _has_texts(path: Path, files: Files) -> bool:
    """A file that cannot be decoded counts as a manifest, so that reading it reports the cause."""
    try:
        trial = read_any(path, Files(files.encoding, files.within), transcripts=True)
    except InputError as error:
        return isinstance(error, EncodingError)
    return any(utterance.text is not None for utterance in trial)


def _first_few(items: list[InputError] | list[Path]) -> str:
    lines = [str(item) for item in items[:_SHOWN]]
    if len(items) > len(lines):
        lines.append(f"and {len(items) - len(lines)} more")
    return "\n".join(lines)
