"""A server's side of jobs: it queues them in the store, and takes them from there to run them.

Other servers that share the store may be doing the same.
"""

import secrets
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from sonorant._store.formats import JobRecord
from sonorant.errors import SonorantError
from sonorant.jobs import _queue
from sonorant.jobs._attempt import Attempt, Host
from sonorant.jobs._child import Event
from sonorant.jobs._inputs import Inputs, Places
from sonorant.jobs._queue import Request
from sonorant.jobs._task import restore_task

__all__ = ["Event", "Host", "Inputs", "Places", "Request", "Scheduler"]

_SWEEP_SECONDS = 3600
_STOP_SECONDS = 10


class Scheduler:
    def __init__(self, host: Host, slots: int, poll_seconds: float) -> None:
        self._host = host
        self._store, self._jobs = host.places.store, host.places.store.jobs
        self._slots = slots
        self._poll_seconds = poll_seconds
        self._attempts: dict[str, threading.Thread] = {}
        # When each running job's latest heartbeat was first seen, by this machine's own clock.
        self._beat_seen: dict[tuple[str, int], float] = {}
        self._woken = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._loop, name="sonorant-jobs", daemon=True)

    def start(self) -> None:
        if self._slots:
            self._thread.start()

    def find_retry(self, request: Request) -> JobRecord | None:
        return _queue.find_retry(self._store, request)

    def submit(self, request: Request, inputs: Mapping[str, str]) -> JobRecord:
        """Queue a job on `inputs` from `Places.pin`, unless `request` has one already."""
        job = _queue.start_job(self._store, request, inputs)
        self._woken.set()
        return job

    def get(self, id_: str) -> JobRecord:
        return _queue.get_job(self._store, id_)

    def cancel(self, id_: str) -> JobRecord:
        return _queue.cancel_job(self._store, id_)

    def stop(self) -> None:
        """Put the running jobs back in the queue."""
        self._stopping.set()
        self._woken.set()
        until = time.monotonic() + _STOP_SECONDS
        if self._thread.is_alive():
            self._thread.join(_STOP_SECONDS)
        for thread in list(self._attempts.values()):
            thread.join(max(0, until - time.monotonic()))

    def _loop(self) -> None:
        next_sweep, last_cause = 0.0, ""
        while not self._stopping.is_set():
            self._woken.clear()
            cause = self._guarded(self._take_jobs)
            if time.monotonic() >= next_sweep:
                next_sweep = time.monotonic() + _SWEEP_SECONDS
                cause = cause or self._guarded(self._store.sweep)
            if cause and not last_cause:
                self._host.log.error("jobs are held up", cause=cause)
            last_cause = cause
            self._woken.wait(self._poll_seconds)

    def _guarded(self, work: Callable[[], None]) -> str:
        try:
            work()
        except SonorantError as error:
            return str(error)
        except Exception:
            self._host.log.exception("bug")
        return ""

    def _take_jobs(self) -> None:
        waiting = sorted((j for j in self._jobs.all() if not j.done), key=lambda j: j.created)
        now = time.monotonic()
        beats = [(job.owner, job.beats) for job in waiting]
        self._beat_seen = {beat: self._beat_seen.get(beat, now) for beat in beats}
        models = set()
        for job, beat in zip(waiting, beats, strict=True):
            # Jobs for one model name run in order, so that the newest model is the one that stays.
            first = job.model not in models
            models.add(job.model)
            if len(self._attempts) >= self._slots or self._stopping.is_set():
                return
            if job.state == "queued":
                free = first
            else:
                free = now - self._beat_seen[beat] > job.lease_seconds
            if free and job.id not in self._attempts and restore_task(job.kind, job.task):
                self._claim(job)

    def _claim(self, seen: JobRecord) -> None:
        claimed = replace(
            seen,
            state="running",
            owner=secrets.token_hex(8),
            lease_seconds=self._host.lease_seconds,
            attempts=seen.attempts + 1,
            takeovers=seen.takeovers + (seen.state == "running"),
        )
        job = self._jobs.update(seen.id, lambda job: claimed if job == seen else job or seen)
        if job.owner == claimed.owner:
            thread = threading.Thread(target=self._attempt, args=[job], daemon=True)
            self._attempts[job.id] = thread
            thread.start()

    def _attempt(self, job: JobRecord) -> None:
        # If this fails, the heartbeat stops, and the job is taken up again.
        if cause := self._guarded(Attempt(self._host, job, self._stopping).run):
            self._host.log.error("job is held up", job=job.id, cause=cause)
        del self._attempts[job.id]
        self._woken.set()
