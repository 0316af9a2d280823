"""Writes a batch's measurements as one table, with times counted from each recording's start."""

import sys
from dataclasses import replace
from pathlib import Path

from sonorant.cli.output.guard import Guard
from sonorant.cli.output.result_file import Outcome, ResultFile
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.phonetics import Measurement, Measurements, format_table, table_bytes, table_format


class TableWriter:
    """With a `plot`, it also draws the vowels once all recordings are done."""

    def __init__(self, output: str | None, format: str | None, plot: Path | None, guard: Guard):
        if output is not None and (not output or output.endswith("/") or Path(output).is_dir()):
            raise InputError(f"--output {output!r} names no file; all phones go into one table")
        self._path = None if output is None or output in ("-", "/dev/stdout") else Path(output)
        self._format, self._plot, self._guard = table_format(format, self._path), plot, guard
        if self._path:
            guard.check_file(self._path)
        self._file: ResultFile | None = None
        self._needs_header = True
        self._vowels: list[Measurement] = []

    def write(self, utterance: Utterance, found: Measurements) -> None:
        offset = utterance.start or 0.0
        phones = [
            replace(
                phone,
                speaker=phone.speaker or utterance.speaker,
                start=round(offset + phone.start, 6),
                end=round(offset + phone.end, 6),
            )
            for phone in found.phones
        ]
        self._vowels += (phone for phone in phones if phone.vowel and self._plot)
        table = format_table(phones, self._format, id=utterance.id, header=self._needs_header)
        if self._path is None:
            sys.stdout.buffer.write(table_bytes(table, marked=False))
            sys.stdout.buffer.flush()
        else:
            self._file = self._file or ResultFile(self._path, self._format, self._guard)
            self._file.add(table_bytes(table, marked=self._needs_header and self._format == "csv"))
        self._needs_header = False

    def finish(self, outcome: Outcome) -> None:
        if self._file:
            self._file.finish(outcome)
        if self._plot and not self._needs_header and outcome is not Outcome.INTERRUPTED:
            from sonorant.plotting import plot_vowels

            with self._guard.writing(self._plot):
                plot_vowels(self._vowels, self._plot)
