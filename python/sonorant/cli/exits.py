"""How a command ends: the last message, and the exit status."""

import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn

from sonorant import errors


class Status(IntEnum):
    """The codes from 70 to 77 are those of `sysexits.h`, and the rest a shell's for signals."""

    FAILED = 1
    BUG = 70
    TRY_AGAIN = 75
    REFUSED = 77
    HUNG_UP = 129
    INTERRUPTED = 130
    CLOSED_PIPE = 141
    TERMINATED = 143


HELP = """\b
Exit status:
    0  success               75  the server is unreachable or busy; try again
    1  bad input             77  a token or a certificate was refused
    2  bad usage            130  Ctrl-C;  129  SIGHUP;  143  SIGTERM
   70  a bug in Sonorant    141  the output's reader has gone
"""

_TEMPORARY = (errors.ServerUnavailableError, errors.ServerBusyError, errors.ServerTimeoutError)


def run_and_exit(command: Callable[[], object]) -> NoReturn:
    """Run `command`. Only a bug shows a traceback."""
    _prepare_streams()
    with _signals_as_interrupts() as received:
        try:
            status = _status_of(command)
            sys.stdout.flush()
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        except BrokenPipeError:
            status = Status.CLOSED_PIPE
        except Exception as error:
            status = None if received else _explain(error)  # After SIGHUP there is no terminal.
    if received:
        status = 128 + received[0]
    _discard_what_cannot_be_written()
    is_working = sum(not thread.daemon for thread in threading.enumerate()) > 1
    if is_working and status in (Status.INTERRUPTED, Status.TERMINATED, Status.HUNG_UP):
        os._exit(int(status))  # Python would wait for the threads, and one may be stuck on a pipe.
    sys.exit(status)


@contextmanager
def _signals_as_interrupts() -> Iterator[list[int]]:
    """SIGTERM and SIGHUP unwind the command as Ctrl-C does, so that it keeps its results."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # They often come twice, and the second would cut the saving short.
            raise KeyboardInterrupt

    not_ignored = [
        n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL
    ]
    for number in not_ignored:
        signal.signal(number, interrupt)
    try:
        yield received
    finally:
        for number in not_ignored:
            signal.signal(number, signal.SIG_DFL)


def _status_of(command: Callable[[], object]) -> int | str | None:
    try:
        command()
    except SystemExit as ending:
        # Typer gives a closed pipe the status of bad input.
        is_closed = isinstance(ending.__context__, BrokenPipeError)
        return Status.CLOSED_PIPE if is_closed else ending.code
    return 0


def _explain(error: Exception) -> Status:
    status, message = Status.FAILED, str(error)
    if isinstance(error, errors.AccessError):
        status, message = Status.REFUSED, f"{error} (the token is taken from $SONORANT_TOKEN)"
    elif isinstance(error, errors.CertificateError):
        status = Status.REFUSED
    elif isinstance(error, _TEMPORARY):
        status = Status.TRY_AGAIN
    elif isinstance(error, OSError) and error.strerror:
        name = error.filename2 or error.filename
        message = f"{name}: {error.strerror}" if name else error.strerror
    elif isinstance(error, RuntimeError) and message.startswith("Symlink loop"):
        pass  # This is no `OSError` before Python 3.13.
    elif isinstance(error, MemoryError):
        message = "out of memory; try fewer --threads, or a smaller input"
    elif isinstance(error, UnicodeError) and (garbled := _garbled_argument()):
        message = f"the argument {garbled!r} is not valid text; set the terminal to UTF-8"
    elif not isinstance(error, errors.SonorantError | OSError):
        sys.__excepthook__(type(error), error, error.__traceback__)
        status, message = Status.BUG, "this is a bug; please report it, with the lines above"
    print(f"sonorant: {message}", file=sys.stderr)
    return status


def _garbled_argument() -> bytes | None:
    garbled = (word for word in sys.argv if any("\udc80" <= c <= "\udcff" for c in word))
    return next(map(os.fsencode, garbled), None)


def _prepare_streams() -> None:
    """Results are UTF-8, since the locale's encoding may lack their characters."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # The caller closed it.
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")


def _discard_what_cannot_be_written() -> None:
    """Otherwise Python would flush a broken stream again as it exits, and print an error."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
