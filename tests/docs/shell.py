"""A real shell for the manual's examples, with nothing on its path that could install anything."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests import forking

# The shell's `sonorant` hands its arguments and streams to the test, which forks the real command.
_SONORANT = """
import os, socket, sys
status, answer = os.pipe()
test = socket.socket(fileno=int(os.environ["TEST_SOCKET"]))
socket.send_fds(test, ["\\0".join(sys.argv[1:]).encode()], [0, 1, 2, answer])
os.close(answer)
os._exit(int(os.read(status, 8)) % 256)
"""


def install(home):
    """Gives the shell its programs. Its microphone plays a file."""
    programs = {
        "sonorant": [sys.executable, "-IS", "-c", _SONORANT],
        "arecord": ["/bin/sh", "-c", f"{shutil.which('cat')} talk.raw", "arecord"],
        "curl": [shutil.which("curl") or "/usr/bin/curl", "--disable", "--fail-with-body", "-sS"],
    }
    for name, command in programs.items():
        (home / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (home / name).chmod(0o755)


def run(script, home):
    """The standard output of a script, all of whose commands must succeed."""
    env = {
        "PATH": str(home),
        "HOME": str(home),
        "XDG_CACHE_HOME": str(Path.home() / ".cache"),  # Or Matplotlib lists the fonts anew.
        "OPENBLAS_NUM_THREADS": "1",
        # The suite's own, with which no example downloads a model or fills the user's cache.
        **{name: os.environ[name] for name in ("SONORANT_DEFAULT_MODEL", "SONORANT_CACHE")},
    }
    forking.warm_process()
    ours, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
    with ours, theirs, ThreadPoolExecutor(8) as pool:
        pool.submit(_take_commands, ours, pool, env)
        try:
            done = subprocess.run(
                [shutil.which("bash"), "-euo", "pipefail", "-c", script],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                env=env | {"TEST_SOCKET": str(theirs.fileno())},
                pass_fds=[theirs.fileno()],
                timeout=300,
            )
        finally:
            theirs.send(b"end")
    assert done.returncode == 0, done.stderr
    return done.stdout


def _take_commands(requests, pool, env):
    while True:
        words, descriptors, _, _ = socket.recv_fds(requests, 4096, 4)
        if not descriptors:
            return
        pool.submit(_answer, words.decode().split("\0"), descriptors, env)


def _answer(arguments, descriptors, env):
    *streams, answer = descriptors
    with os.fdopen(answer, "w") as status:
        if arguments[0] == "serve":
            print(_serve_until_ready(arguments, streams, env), file=status)
        else:
            with forking.started(arguments, streams, cwd=".", env=env, timeout=240) as (_, wait):
                print(wait(), file=status)


def _serve_until_ready(arguments, streams, env):
    """A server would never end. This one takes any free port, and is stopped once it is ready."""
    output, its_output = os.pipe()
    os.close(streams[1])
    arguments, streams = [*arguments, "--port", "0"], [streams[0], its_output, streams[2]]
    with (
        os.fdopen(output) as said,
        forking.started(arguments, streams, cwd=".", env=env, timeout=240) as (pid, wait),
    ):
        assert said.readline().startswith("listening on ")
        os.kill(pid, signal.SIGTERM)
        return wait()
