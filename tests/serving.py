"""Runs the real command line, and real servers on loopback."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests import forking

SONORANT = [sys.executable, "-m", "sonorant"]


def sonorant(*arguments, stdin=b"", cwd=None, env=None, cold=False):
    """Run a command to its end. Whatever else happens, it must not show a traceback.

    `env` adds variables. `cold` starts Python anew, for a test of imports or of the locale.
    """
    arguments, env = list(map(str, arguments)), os.environ | (env or {})
    if cold:
        done = subprocess.run(
            SONORANT + arguments, input=stdin, cwd=cwd, env=env, capture_output=True, timeout=300
        )
    else:
        done = forking.run(arguments, stdin=stdin, cwd=cwd, env=env, timeout=300)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    return done


@dataclass
class Server:
    address: str
    process: subprocess.Popen
    log_file: Path

    def address_of(self, what):
        return self.wait_for_log(event="ready")["addresses"][what]

    def log(self):
        lines = self.log_file.read_text(encoding="utf-8").split("\n")[:-1]
        return [json.loads(line) for line in lines if line.startswith("{")]

    def wait_for_log(self, **facts):
        """The first line of the log that states all these facts."""
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            for line in self.log():
                if facts.items() <= line.items():
                    return line
            time.sleep(0.02)
        raise AssertionError(f"no line of the log has {facts}: {self.log()[-5:]}")


@contextmanager
def running_server(*flags, launcher=(), **variables):
    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder, "log")
        command = [*launcher, *SONORANT, "serve", "--port", "0", *map(str, flags)]
        with (
            log_file.open("wb") as log,
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, text=True, env=os.environ | variables
            ) as process,
        ):
            try:
                ready = process.stdout.readline()
                assert ready.startswith("listening on "), log_file.read_text()
                yield Server(ready.split()[-1], process, log_file)
            finally:
                process.kill()
