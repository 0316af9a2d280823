"""The text, SSML or mail that a command reads from a file or from standard input."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sonorant._textfile import read_input
from sonorant._textfile.reading import read_bytes
from sonorant.cli.output.progress import say
from sonorant.errors import InputError

_ENDINGS = {".ssml": "ssml", ".eml": "mail", ".mbox": "mail"}


class TextSource:
    """`form` is `text`, `ssml` or `mail`: as `--input` says, or else by the file's ending."""

    def __init__(self, file: str | Path | None, stated_form: str | None, command: str) -> None:
        self._path = path = None if file is None or str(file) == "-" else Path(file)
        self._is_stated = stated_form is not None
        self._command = command
        self.form = stated_form or _ENDINGS.get(path.suffix.lower() if path else "", "text")

    def read(self, encoding: str | None) -> str | bytes:
        """Mail is bytes."""
        path = self._path
        if path is None and sys.stdin.isatty():
            say("type the text, and then Ctrl-D")
        if path and " " in str(path) and not (path.suffix[1:].isalnum() or os.path.lexists(path)):
            raise InputError(
                f"there is no file {str(path)[:60]!r}; to give the text itself, pipe it in: "
                f"echo TEXT | sonorant {self._command} ..."
            )
        if self.form == "mail":
            return read_bytes(path) if path else sys.stdin.buffer.read()
        return self.checked(read_input(path or Path("-"), encoding))

    def checked(self, text: str) -> str:
        """Says so if `text` looks like SSML, but will not be read as that."""
        if not self._is_stated and self.form == "text" and text.lstrip()[:5] in ("<spea", "<?xml"):
            say("the input is read as plain text; if it is SSML, add --input ssml")
        return text

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self._path and str(error).startswith(("SSML, ", "message ")):
                raise InputError(f"{self._path}, {str(error).removeprefix('SSML, ')}") from error
            raise
