"""One server's attempt at a job: it watches the process, updates the record and publishes."""

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from structlog.typing import FilteringBoundLogger

from sonorant._store.backend import on_disk
from sonorant._store.formats import Entry, JobRecord
from sonorant.errors import AlreadyExistsError, ServerError, ServerUnavailableError, StoreError
from sonorant.jobs._child import Child, Event
from sonorant.jobs._inputs import Places
from sonorant.jobs._queue import clean_up

_MOST_CRASHES = 3
# A job fails once this many servers in a row have died while running it.
_MOST_TAKEOVERS = 20
_TICK_SECONDS = 0.5
_BEATS_A_LEASE = 5
_MESSAGES_KEPT, _LONGEST_MESSAGE, _LONGEST_ERROR = 300, 500, 4000
# Disk space that is held during a job and freed at its end, to record the outcome on a full disk.
_RESERVE_BYTES = 256 << 10


@dataclass(frozen=True, kw_only=True)
class Host:
    """The server that jobs run on."""

    places: Places
    threads: int
    niceness: int
    lease_seconds: float
    ray_address: str | None
    on_published: Callable[[], None]
    log: FilteringBoundLogger

    def spawn(self, module: str, order: Event, inputs: Mapping[str, str], scratch: Path) -> Child:
        """Start `work` of `module` in a process of its own, on `inputs` from `Places.pin`."""
        shared = {"places": self.places.to_json(), "inputs": inputs, "scratch": str(scratch)}
        return Child(module, {**order, **shared, "threads": self.threads}, self.niceness)


class _LostError(Exception):
    """The job was cancelled, or another attempt has taken it."""


class Attempt:
    def __init__(self, host: Host, job: JobRecord, stopping: threading.Event) -> None:
        self._host = host
        self._store = host.places.store
        self._stopping = stopping
        self._log = host.log.bind(job=job.id, kind=job.kind, attempt=job.attempts)
        self._job = job
        self._last_beat = time.monotonic()

    def run(self) -> None:
        try:
            if self._job.result is None:
                self._train()
            if self._job.result is not None:
                self._persist(self._save)
                self._persist(self._publish)
            self._persist(self._save)
        except _LostError:
            self._job = self._store.jobs.get(self._job.id) or self._job
        self._log.info("job ended" if self._job.done else "job interrupted", state=self._job.state)
        if self._job.done:
            clean_up(self._store, self._job)

    def _train(self) -> None:
        if self._job.takeovers >= _MOST_TAKEOVERS:
            self._fail(f"the job's server died {_MOST_TAKEOVERS} times running; is memory short?")
            return
        try:
            outcome = self._run_child()
        except StoreError as error:
            outcome = {"error": str(error)}
        if result := outcome.get("result"):
            self._change(result=result["entry"], summary=result["summary"])
        elif "bug" in outcome:
            self._log.error("bug", exception=outcome["bug"])
            self._fail(f"the server failed; its log has the cause under job {self._job.id}")
        elif self._stopping.is_set():
            self._change(state="queued")
        elif "died" in outcome or outcome.get("class") == ServerUnavailableError.__name__:
            cause = outcome.get("error") or f"the job's process ended with {outcome['died']}"
            self._say(f"interrupted: {cause}")
            self._change(state="queued", crashes=self._job.crashes + 1)
            if self._job.crashes >= _MOST_CRASHES:
                self._fail(f"the job was interrupted {_MOST_CRASHES} times running; {cause}")
        else:
            self._fail(outcome["error"])

    @on_disk()
    def _run_child(self) -> Event:
        host = self._host
        with self._store.scratch() as scratch:
            (scratch / "reserve").write_bytes(bytes(_RESERVE_BYTES))
            order = {"job": vars(self._job), "ray_address": host.ray_address}
            with host.spawn("sonorant.jobs._worker", order, self._job.inputs, scratch) as child:
                self._log.info("job started", pid=child.pid)
                while not child.ended and not self._stopping.is_set():
                    for event in child.events(min(_TICK_SECONDS, self._beat_seconds)):
                        if "stage" not in event:
                            return event
                        self._advance(event["stage"], event["message"], event["fraction"])
                    with contextlib.suppress(ServerError):  # The work goes on without the store.
                        self._save()
                return {"died": child.close()}

    def _publish(self) -> None:
        assert self._job.result is not None
        try:
            self._store.models.put(Entry(**self._job.result), replace=self._job.replace)
        except (AlreadyExistsError, StoreError) as error:
            self._fail(str(error))
            return
        self._host.on_published()
        self._change(state="succeeded", fraction=1.0, finished=time.time())

    def _advance(self, stage: str, message: str, fraction: float) -> None:
        if fraction > self._job.fraction:
            self._change(fraction=min(fraction, 1.0), crashes=0, takeovers=0)
        self._change(stage=stage)
        if message:
            self._say(message)

    def _say(self, message: str) -> None:
        messages = [*self._job.messages, _printable(message, _LONGEST_MESSAGE)][-_MESSAGES_KEPT:]
        self._change(messages=messages, message_count=self._job.message_count + 1)

    def _fail(self, error: str) -> None:
        self._change(state="failed", error=_printable(error, _LONGEST_ERROR), finished=time.time())
        with contextlib.suppress(ServerError):
            self._still_ours(self._store.jobs.get(self._job.id))
            self._store.remove_checkpoints(self._job.id)

    def _change(self, **fields: Any) -> None:
        self._job = replace(self._job, **fields)

    @property
    def _beat_seconds(self) -> float:
        return self._host.lease_seconds / _BEATS_A_LEASE

    def _save(self) -> None:
        if time.monotonic() - self._last_beat >= self._beat_seconds:
            self._last_beat = time.monotonic()
            self._change(beats=self._job.beats + 1)

        def write(stored: JobRecord | None) -> JobRecord:
            self._still_ours(stored)
            return self._job

        self._store.jobs.update(self._job.id, write)

    def _still_ours(self, stored: JobRecord | None) -> None:
        if stored is None or stored.owner != self._job.owner or stored.state == "cancelled":
            raise _LostError

    def _persist(self, step: Callable[[], None]) -> None:
        """Retry until the store answers, since hours of training may depend on this write."""
        while True:
            try:
                return step()
            except ServerError:
                if self._stopping.wait(1):
                    raise


def _printable(text: str, longest: int) -> str:
    text = text.encode(errors="replace").decode()
    return text if len(text) <= longest else text[:longest] + "..."
