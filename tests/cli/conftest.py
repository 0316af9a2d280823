import io
import sys
from typing import NamedTuple

import pytest

from sonorant.cli import main


class Done(NamedTuple):
    returncode: int
    stdout: str
    stderr: str


@pytest.fixture
def sonorant(monkeypatch, capsys):
    """Runs a command in this process, which spares each test the interpreter's start."""

    def run(*arguments, stdin=b"", cwd="."):
        monkeypatch.chdir(cwd)
        monkeypatch.setattr(sys, "argv", ["sonorant", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as exited:
            main()
        done = Done(exited.value.code, *capsys.readouterr())
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def both_ways(sonorant, server):
    """Runs a command in-process and on a server, which must give the same."""

    def run(*arguments, **options):
        local = sonorant(*arguments, **options)
        assert sonorant(*arguments, "--server", server.address, **options) == local
        return local

    return run
