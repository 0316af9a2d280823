"""A spawned process of low priority that does one piece of work and dies with its parent.

It is a new interpreter, never a fork: gRPC's threads do not survive one. Its order arrives on
standard input, and its events leave on standard output, one JSON object a line.
"""

import contextlib
import json
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from sonorant._runtime.tracebacks import discreet_traceback
from sonorant._store.backend import on_disk
from sonorant.errors import SonorantError
from sonorant.jobs._inputs import Inputs, Places

Event = dict[str, Any]

# The priority falls before anything is imported, so that every thread inherits it.
_START = "import os; os.nice({}); from {} import serve; from {} import work; serve(work)"


class Child:
    """Runs `work(order, inputs, emit)` of `module`. It ends with a `result`, `error` or `bug`."""

    def __init__(self, module: str, order: Event, niceness: int) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(niceness, __name__, module)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Its own group keeps Ctrl-C away. In a session of its own, Linux would ignore `nice`.
            process_group=0,
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._output, selectors.EVENT_READ)
        self._pending = bytearray()
        self.pid = self._process.pid
        self.ended = False
        with contextlib.suppress(BrokenPipeError):
            self._input.write(json.dumps(order).encode() + b"\n")

    def events(self, seconds: float) -> list[Event]:
        """What it reports in that time, or until it has `ended`."""
        until = time.monotonic() + seconds
        while not self.ended and (left := until - time.monotonic()) > 0:
            if self._selector.select(left):
                data = self._output.read(1 << 20)
                self._pending += data
                self.ended = not data
        *lines, self._pending = self._pending.split(b"\n")
        return list(map(json.loads, lines))

    def close(self) -> str:
        """Kill it and whatever it started, and say how it ended."""
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
            self._selector.close()
            self._input.close()
            self._output.close()
        status = self._process.wait()
        return f"signal {-status}" if status < 0 else f"exit status {status}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve(work: Callable[[Event, Inputs, Callable[[Event], None]], Event]) -> None:
    """The child's side."""
    events = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What libraries print must not come between the events.
    order = json.loads(sys.stdin.readline() or sys.exit())
    writing = threading.Lock()

    def emit(event: Event) -> None:
        with writing:
            print(json.dumps(event), file=events, flush=True)

    def die_with_parent() -> None:
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=die_with_parent, daemon=True).start()
    tempfile.tempdir = order["scratch"]  # The server clears it, even if this process is killed.
    inputs = None
    try:
        with on_disk():
            places = Places.from_json(order["places"])
            inputs = Inputs(places, order["inputs"], Path(order["scratch"]))
            result = work(order, inputs, emit)
        emit({"result": result})
    except SonorantError as error:
        message = inputs.public(str(error)) if inputs else str(error)
        emit({"error": message, "class": type(error).__name__})
    except MemoryError:
        emit({"error": "the server has too little memory for this", "class": "LimitError"})
    except BaseException as error:  # A panic in Rust is not an `Exception`.
        emit({"bug": discreet_traceback(error)})
    os._exit(0)
