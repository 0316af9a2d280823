"""What happens around every call, whatever its transport: its token, its place and its report."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager

from sonorant._wire.errors import classify
from sonorant.errors import ServerBusyError, ServerError, SonorantError
from sonorant.services._calls.admission import Admission
from sonorant.services._calls.call import Call, current_call
from sonorant.services._monitoring.log import Log

# Wraps a call. By the end of its block, the call's facts hold `code` and `seconds`.
Observer = Callable[[Call], AbstractContextManager[None]]


# Health checks and reflection need no place, but watches stay open, and each takes some memory.
_MOST_UNGATED_CALLS = 5000


class Gate:
    def __init__(
        self,
        admission: Admission,
        authorize: Callable[[Call], None],
        observers: Sequence[Observer],
        log: Log,
    ) -> None:
        self._admission = admission
        self._authorize = authorize
        self._observers = observers
        self._log = log
        self._ungated = 0

    @contextmanager
    def passing(self, call: Call) -> Iterator[None]:
        """Run a call on the event loop. Nothing but `SonorantError` and cancellation comes out."""
        current_call.set(call)
        with ExitStack() as observing:
            for observer in self._observers:
                observing.enter_context(observer(call))
            with self._reporting(call):
                self._authorize(call)
                with self._admission.place(call):
                    yield

    @contextmanager
    def bypassing(self, call: Call) -> Iterator[None]:
        """Run a call that needs no token, is not reported, and works however busy the server is."""
        if self._ungated >= _MOST_UNGATED_CALLS and not call.route.name.endswith("/Check"):
            raise ServerBusyError(f"{self._ungated} health watches and reflection calls are open")
        self._ungated += 1
        try:
            yield
        finally:
            self._ungated -= 1

    @contextmanager
    def _reporting(self, call: Call) -> Iterator[None]:
        outcome = {"code": "OK"}
        try:
            yield
        except SonorantError as error:
            # The message may quote the caller's text, so it stays out of the log.
            code, reason = classify(error)
            outcome = {"code": code.name, "reason": reason}
            raise
        except (asyncio.CancelledError, GeneratorExit, KeyboardInterrupt, SystemExit):
            outcome = {"code": "CANCELLED"}
            raise
        except BaseException as error:  # A panic in Rust is not an `Exception`.
            outcome = {"code": "INTERNAL"}
            self._log.exception("bug", method=call.route.name, request_id=call.id)
            raise ServerError(
                f"the server failed; its log has the cause under request id {call.id}"
            ) from error
        finally:
            call.facts.update(outcome, seconds=round(time.monotonic() - call.started, 4))
            self._log.info(
                "call",
                method=call.route.name,
                request_id=call.id,
                **call.facts,
                compute_seconds=round(call.compute_seconds, 4),
                open_calls=self._admission.calls,
            )
