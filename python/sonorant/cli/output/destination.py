"""Where a batch's results go: standard output, one file, or a file for each recording."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from sonorant._files.replacing import check_creatable, check_replaceable, replacing
from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.output.progress import say
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.formats import OutputFormat
from sonorant.formats._write import format_by_ending


class Destination:
    """Checks `--output` before any work starts. `format` is the one to write."""

    def __init__(
        self, batch: Batch, output: str | None, format: str | None, default: OutputFormat
    ) -> None:
        if output == "":
            raise InputError("--output is empty; name a file or a folder")
        self._path = None if output is None or output == "-" else Path(output)
        by_ending = format_by_ending(output)
        self.format = OutputFormat(format or by_ending or default)
        self.is_folder = self._path is not None and (
            self._path.is_dir()
            or str(output).endswith(("/", os.sep))
            or (self.format.one_recording and batch.is_corpus and not by_ending)
        )
        if self.format.one_recording and len(batch.utterances) > 1 and not self.is_folder:
            raise InputError(
                f"a {self.format} file holds one recording, and there are "
                f"{len(batch.utterances)}; name a folder for them with -o FOLDER/"
            )
        self._inputs = {path.resolve() for path in batch.inputs}
        if self._path and self.is_folder:
            check_creatable(self._path / "result")
        elif self._path:
            check_replaceable(self._path)
            if self._path.resolve() in self._inputs:
                raise InputError(f"{self._path} is an input; choose another --output")
        self._taken: dict[Path, str] = {}
        self._closing = ExitStack()
        self._file: BinaryIO | None = None if self._path else sys.stdout.buffer

    @property
    def is_terminal(self) -> bool:
        return self._path is None and sys.stdout.isatty()

    @contextmanager
    def opened(self) -> Iterator[None]:
        """One file for all results replaces an older one only if there are results.

        If the batch is broken off, what it has done goes to a `.partial` file instead.
        """
        if self._path is not None and self.is_folder:
            self._path.mkdir(parents=True, exist_ok=True)
        with self._closing:
            yield

    def write(self, utterance: Utterance, result: str) -> None:
        data = result.encode(errors="surrogateescape")  # A file's name need not be UTF-8.
        if self._path is not None and self.is_folder:
            with replacing(self._file_for(self._path, utterance)) as file:
                file.write(data)
        else:
            self._file = self._file or self._closing.enter_context(self._one_file())
            self._file.write(data)
            self._file.flush()

    @contextmanager
    def _one_file(self) -> Iterator[BinaryIO]:
        assert self._path is not None
        partial = self._path.with_name(f"{self._path.name}.partial")
        with replacing(self._path) as file:
            try:
                yield file
            except BaseException:
                partial.write_bytes(Path(f"/dev/fd/{file.fileno()}").read_bytes())
                say(f"the results so far are in {partial}")
                raise

    def _file_for(self, folder: Path, utterance: Utterance) -> Path:
        name = PurePosixPath(utterance.id + self.format.suffix)
        if name.is_absolute() or ".." in name.parts:
            raise InputError(f"the id {utterance.id!r} cannot name a file inside {folder}")
        path = folder / name
        real = path.resolve()
        if real in self._inputs or real == _transcript_beside(utterance.audio):
            raise InputError(f"{path} is an input or a transcript; choose another --output")
        if self._taken.setdefault(real, utterance.id) != utterance.id:
            raise InputError(f"{path} already holds the result for {self._taken[real]!r}")
        return path


def _transcript_beside(audio: Path) -> Path | None:
    """A TextGrid is the transcript only where there is no other."""
    paths = (audio.parent / f"{audio.stem}{ending}" for ending in (".txt", ".lab", ".TextGrid"))
    return next((path.resolve() for path in paths if path.exists()), None)
