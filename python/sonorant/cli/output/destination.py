"""Where a batch's results go: standard output, one file, or a file for each recording."""

import os
import sys
from pathlib import Path, PurePosixPath

from sonorant._files.replacing import check_creatable
from sonorant.cli.inputs.recordings import Batch
from sonorant.cli.options.recordings import Recordings
from sonorant.cli.output.result_file import Outcome, ResultFile
from sonorant.errors import InputError
from sonorant.formats import OutputFormat


class Destination:
    """Checks `--output` before any work starts. `format` is the one to write."""

    def __init__(self, batch: Batch, given: Recordings, default: str) -> None:
        output, format, guard = given.output, given.format, given.guard
        if output == "":
            raise InputError("--output is empty; name a file or a folder")
        self._path = None if output is None or output in ("-", "/dev/stdout") else Path(output)
        self._guard = guard
        by_ending = OutputFormat.by_ending(output)
        self.format = OutputFormat.choose(format, output, OutputFormat(default))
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
        if self._path and self.is_folder:
            check_creatable(self._path / "file")
        elif self._path:
            guard.check_file(self._path)
        self._file: ResultFile | None = None

    def write(self, id: str, result: str, outcome: Outcome = Outcome.COMPLETE) -> None:
        """`outcome` says whether `result` has all the segments of its recording."""
        data = result.encode(errors="surrogateescape")  # A file's name need not be UTF-8.
        if self._path is None:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif not self.is_folder:
            self._file = self._file or ResultFile(self._path, self.format, self._guard)
            self._file.add(data)
        elif outcome is Outcome.COMPLETE:
            self._guard.write(file_inside(self._path, id + self.format.suffix), data)
        else:
            path = file_inside(self._path, id + self.format.suffix)
            file = ResultFile(path, self.format, self._guard)
            file.add(data)
            file.finish(outcome)

    def finish(self, outcome: Outcome) -> None:
        if self._file:
            self._file.finish(outcome)


def file_inside(folder: Path, name: str) -> Path:
    """`name` comes from an id, which a manifest may have made anything."""
    if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\0" in name:
        raise InputError(f"{name!r} cannot name a file inside {folder}")
    return folder / name
