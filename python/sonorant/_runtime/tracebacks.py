"""Tracebacks that are fit for a server's log."""

import traceback


def discreet_traceback(error: BaseException | None) -> str:
    """Where `error` and its causes arose, without their messages, which may quote a user's text."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return "\n".join(
        "Traceback (most recent call last):\n"
        + "".join(traceback.format_tb(link.__traceback__))
        + type(link).__qualname__
        for link in reversed(chain)
    )
