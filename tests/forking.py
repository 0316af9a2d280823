"""Starts commands from a process that has imported the library already.

Starting Python and importing takes most of a short command's time. Here each command is a fork of
one warm process instead, with its own streams, environment, folder and exit status. What Python
settles as it starts, such as its locale and its hash seed, is the same for all of them.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

# Importing these starts no thread, which a fork would lose. JAX, Ray and ONNX Runtime stay out.
_SUBJECTS = ["alignment", "client", "commands", "events", "jobs", "recognition", "text", "training"]


def run(arguments, *, stdin, cwd, env, timeout):
    """As `subprocess.run` of `sonorant`, with its output captured."""
    (its_input, feed), (output, its_output), (errors, its_errors) = os.pipe(), os.pipe(), os.pipe()
    given = [its_input, its_output, its_errors]
    with (
        ThreadPoolExecutor(3) as pool,
        started(arguments, given, cwd=cwd, env=env, timeout=timeout) as (_, wait),
    ):
        pool.submit(_write, feed, stdin)
        streams = pool.map(_read, (output, errors))
        return subprocess.CompletedProcess(arguments, wait(), *streams)


@contextmanager
def started(arguments, streams, *, cwd, env, timeout):
    """Hands a command its three streams. Gives its pid, and a function that awaits its status."""
    control, its_control = socket.socketpair()
    given = [*streams, its_control.detach()]
    socket.send_fds(warm_process(), [b"!"], given)
    for descriptor in given:
        os.close(descriptor)
    control.settimeout(timeout)
    with control, control.makefile("rw") as talk:
        print(json.dumps([arguments, str(Path(cwd or ".").resolve()), env]), file=talk, flush=True)
        pid = int(talk.readline())
        try:
            yield pid, lambda: int(talk.readline())
        except BaseException:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            raise


def _write(descriptor, data):
    with suppress(BrokenPipeError), os.fdopen(descriptor, "wb") as file:
        file.write(data)


def _read(descriptor):
    with os.fdopen(descriptor, "rb") as file:
        return file.read()


@functools.cache
def warm_process():
    """The socket on which it takes requests. Call this before threads start commands at once."""
    ours, theirs = socket.socketpair()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=theirs,
            stdout=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    atexit.register(process.wait)
    atexit.register(ours.close)
    assert ours.recv(1), "the warm process did not start"
    return ours


def _import_library():
    import sonorant.cli

    commands = [
        module.name for module in pkgutil.walk_packages(sonorant.cli.__path__, "sonorant.cli.")
    ]
    for name in [f"sonorant.{subject}" for subject in _SUBJECTS] + commands:
        importlib.import_module(name)
    threads = Path("/proc/self/task")
    assert not threads.is_dir() or len(list(threads.iterdir())) == 1, "an import started a thread"
    gc.freeze()


def _fork_on_request():
    """Returns only in a command's process."""
    with socket.socket(fileno=os.dup(0)) as requests:
        requests.send(b"!")
        while True:
            _, descriptors, _, _ = socket.recv_fds(requests, 1, 4)
            with suppress(ChildProcessError):  # Waiting also adds their CPU time to the run's.
                while os.waitpid(-1, os.WNOHANG if descriptors else 0)[0]:
                    pass
            if not descriptors:
                sys.exit()
            if os.fork() == 0:
                break
            for descriptor in descriptors:
                os.close(descriptor)

    # This process stays behind, to report how the command ends.
    *streams, control = descriptors
    with socket.socket(fileno=control) as connection, connection.makefile("rw") as talk:
        request = json.loads(talk.readline())
        if (pid := os.fork()) == 0:
            return streams, *request
        try:
            for descriptor in streams:
                os.close(descriptor)
            print(pid, file=talk, flush=True)
            print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), file=talk, flush=True)
        finally:
            os._exit(0)


def _become(streams, arguments, cwd, env):
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        os.dup2(streams[number], number)
        os.close(streams[number])
        old = getattr(sys, name)  # It remembers what kind of file it had.
        buffering = 1 if name == "stderr" else -1
        new = os.fdopen(number, old.mode, buffering, old.encoding, old.errors, closefd=False)
        new.buffer.raw.name = old.name
        setattr(sys, name, new)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["sonorant", *arguments]


if __name__ == "__main__":
    from sonorant.cli import main

    _import_library()
    _become(*_fork_on_request())
    main()
