"""The server's log. It never holds audio, text or tokens."""

import sys
from typing import cast

import structlog
from structlog.processors import ExceptionRenderer
from structlog.typing import FilteringBoundLogger as Log

from sonorant._runtime.tracebacks import discreet_traceback

__all__ = ["Log", "make_log"]


def make_log(log_format: str | None) -> Log:
    terminal = sys.stderr.isatty()
    as_text = terminal if log_format is None else log_format == "text"
    # The plain formatter, because the rich one would print local variables, and with them requests.
    text = structlog.dev.ConsoleRenderer(
        colors=terminal, exception_formatter=structlog.dev.plain_traceback
    )
    log = structlog.wrap_logger(
        structlog.WriteLogger(sys.stderr),
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            ExceptionRenderer(lambda info: discreet_traceback(info[1])),
            text if as_text else structlog.processors.JSONRenderer(),
        ],
    )
    return cast(Log, log.bind())
