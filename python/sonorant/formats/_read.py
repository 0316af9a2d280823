"""Reads transcripts and timed labels from a file, a stream or a folder."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from sonorant._textfile import decode_text, plain, read_text
from sonorant._textfile.fields import faults_in
from sonorant._textfile.reading import uncompressed_name
from sonorant.corpus import AUDIO_SUFFIXES, ids_for, read_corpus
from sonorant.errors import InputError
from sonorant.formats._choices import InputFormat, Level, choice_of
from sonorant.formats._detect import detect_format
from sonorant.formats._parsing import Content, Transcripts
from sonorant.formats._read_documents import parse_prose, parse_tiered, unjoined_lines
from sonorant.formats._read_json import parse_json
from sonorant.formats._read_labels import (
    MLF_MARK,
    parse_columns,
    parse_festival,
    parse_htk,
    parse_mlf,
)
from sonorant.formats._read_nist import parse_ctm, parse_rttm, parse_stm
from sonorant.formats._read_texts import parse_kaldi, parse_trn, parse_tsv
from sonorant.results import Span

# What a folder is searched for. The first ending that it has is the one read.
_FOLDER_SUFFIXES = {
    Level.WORD: ".wrd .textgrid .eaf .ctm .stm .rec .lab .txt .trn .tsv .json .phn .srt .vtt "
    ".ass .ssa .sbv .ttml .rttm",
    Level.PHONE: ".phn .textgrid .eaf .ctm .rec .lab .json .txt .trn .tsv",
}
_FORMAT_SUFFIXES = {
    InputFormat.TEXT: ".txt .lab",
    InputFormat.KALDI: ".txt",
    InputFormat.ELAN: ".eaf",
    InputFormat.MANIFEST: ".tsv .csv",
    InputFormat.HTK: ".rec .lab .mlf",
    InputFormat.AUDACITY: ".txt .lab",
    InputFormat.FESTIVAL: ".lab",
}


def read_transcripts(
    source: str | os.PathLike[str] | BinaryIO,
    *,
    format: InputFormat | str | None = None,
    level: Level | str = Level.WORD,
    tier: str | None = None,
    rate: float = 16_000,
    encoding: str | None = None,
) -> Transcripts:
    """Read the transcripts or timed labels in a file, a binary stream, or a folder of files.

    Unless given, `format` is told from the name and the content. Where words and phones are both
    at hand, `level` chooses; `tier` names a TextGrid's tier outright. `rate` is the samples a
    second of TIMIT's times. Intervals without a label are left out.
    """
    if not rate > 0:
        raise InputError(f"the sample rate must be positive, not {rate}")
    chosen = None if format is None else choice_of(InputFormat, format)
    reader = _Reader(chosen, choice_of(Level, level), tier, rate, encoding)
    if not isinstance(source, str | os.PathLike):
        name = str(getattr(source, "name", "<stream>"))
        found = reader.parse(decode_text(source.read(), name, encoding), Path(name), on_disk=False)
    else:
        name, path = os.fspath(source), Path(source)
        found = reader.folder(path) if path.is_dir() else reader.file(path)
    return replace(found, source=name)


def read_spans(
    source: str | os.PathLike[str] | BinaryIO,
    *,
    format: InputFormat | str | None = None,
    level: Level | str = Level.WORD,
    tier: str | None = None,
    rate: float = 16_000,
    encoding: str | None = None,
) -> tuple[Span, ...]:
    """The timed labels of one recording, in order. The options are `read_transcripts`'s."""
    found = read_transcripts(
        source, format=format, level=level, tier=tier, rate=rate, encoding=encoding
    )
    if len(found.by_id) > 1:
        raise InputError(f"{source} holds {len(found.by_id)} recordings, not one")
    content = next(iter(found.by_id.values()), ())
    if isinstance(content, str) and content.strip():
        raise InputError(f"{source} has no times: it was read as {found.format}")
    return () if isinstance(content, str) else content


@dataclass(frozen=True)
class _Reader:
    format: InputFormat | None
    level: Level
    tier: str | None
    rate: float
    encoding: str | None

    def file(self, path: Path) -> Transcripts:
        if uncompressed_name(path).suffix.lower() in AUDIO_SUFFIXES:
            raise InputError(f"{path} is a recording, not a transcript")
        return self.parse(read_text(path, self.encoding), path, on_disk=path.is_file())

    def parse(self, text: str, path: Path, *, on_disk: bool) -> Transcripts:
        text, name = plain(text), uncompressed_name(path)
        with faults_in(path):
            format = self.format or detect_format(text, name.suffix.lower())
            if format is not InputFormat.MANIFEST:
                found = self._content(text, format)
            elif not on_disk:
                raise InputError("a manifest must be a file, not a pipe")
        if format is InputFormat.MANIFEST:
            return self._manifest(path)
        if isinstance(found, Transcripts):
            return found
        content, turns = found
        if isinstance(content, str) and name.suffix.lower() == ".lab":  # One recording's.
            content = content.replace("\n", " ")
        id = plain(name.stem)
        found = Transcripts(
            format, {id: content}, has_ids=False, turns={id: turns} if turns else {}
        )
        if format is InputFormat.TEXT and name.suffix.lower() != ".lab":
            found.unjoined = unjoined_lines(text, self.level)
        return found

    def _content(
        self, text: str, format: InputFormat
    ) -> Transcripts | tuple[Content, tuple[Span, ...]]:
        """Recordings by id; or, in a format without ids, one recording's content and turns."""
        match format:
            case InputFormat.TSV:
                return parse_tsv(text)
            case InputFormat.KALDI:
                return parse_kaldi(text)
            case InputFormat.TRN:
                return parse_trn(text)
            case InputFormat.CTM:
                return parse_ctm(text)
            case InputFormat.JSON:
                return parse_json(text, self.level, self.tier)
            case InputFormat.STM:
                return parse_stm(text)
            case InputFormat.RTTM:
                return parse_rttm(text)
            case InputFormat.TEXTGRID | InputFormat.ELAN:
                return parse_tiered(text, self.level, self.tier)
            case InputFormat.HTK if text.lstrip().startswith(MLF_MARK):
                return parse_mlf(text)
            case InputFormat.HTK:
                return parse_htk(text), ()
            case InputFormat.TIMIT:
                return parse_columns(text, self.rate, blanks=False), ()
            case InputFormat.AUDACITY:
                return parse_columns(text, 1, blanks=True), ()
            case InputFormat.FESTIVAL:
                return parse_festival(text), ()
            case _:
                return parse_prose(text, self.level, is_stated=self.format is not None)

    def _manifest(self, path: Path) -> Transcripts:
        utterances = read_corpus(path, encoding=self.encoding)
        if all(utterance.text is None for utterance in utterances):
            raise InputError(f"{path}: the manifest has no `text` column")
        return Transcripts(
            InputFormat.MANIFEST,
            {plain(utterance.id): utterance.text or "" for utterance in utterances},
            {plain(each.id): each.speaker for each in utterances if each.speaker},
        )

    def folder(self, folder: Path) -> Transcripts:
        """As in a corpus, a file's id is its stem and its speaker is its subfolder."""
        paths = self._files(folder)
        parts = [self.parse(read_text(path, self.encoding), path, on_disk=True) for path in paths]
        found = Transcripts(parts[0].format)
        origins: dict[str, Path] = {}
        for path, stem, part in zip(
            paths, ids_for(list(map(uncompressed_name, paths))), parts, strict=True
        ):
            found.turns |= {id if part.has_ids else plain(stem): t for id, t in part.turns.items()}
            found.channels |= part.channels
            found.excluded |= part.excluded
            for own_id, content in part.by_id.items():
                id = own_id if part.has_ids else plain(stem)
                if origins.setdefault(id, path) != path:
                    raise InputError(f"{path}: {id!r} is already in {origins[id]}")
                found.by_id[id] = content
                subfolder = path.parent.name if path.parent != folder else None
                if speaker := part.speakers.get(own_id) or subfolder:
                    found.speakers[id] = speaker
        return found

    def _files(self, folder: Path) -> list[Path]:
        suffixes = _FOLDER_SUFFIXES[self.level]
        if self.format is InputFormat.TIMIT:
            suffixes = ".phn" if self.level is Level.PHONE else ".wrd .phn"
        elif self.format is not None:
            suffixes = _FORMAT_SUFFIXES.get(self.format, f".{self.format}")
        paths = [
            path
            for path in sorted(folder.rglob("*"))
            if not any(part.startswith(".") for part in path.relative_to(folder).parts)
            and not path.is_dir()
        ]
        for suffix in suffixes.split():
            if chosen := [
                path for path in paths if uncompressed_name(path).suffix.lower() == suffix
            ]:
                return chosen
        raise InputError(f"{folder} holds no transcripts (files ending in {suffixes})")
