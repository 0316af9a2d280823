"""Transcribes the windows of one stream on shared threads, and returns them in order."""

import threading
import weakref
from collections import deque
from collections.abc import Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    InvalidStateError,
    wait,
)
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from sonorant.engines.whisper import Task
from sonorant.recognition.whisper._language import LanguageVotes
from sonorant.recognition.whisper._transcriber import Transcriber
from sonorant.recognition.whisper._windows import Window
from sonorant.results import Word


@dataclass(frozen=True)
class Passage:
    """The words of one window, and the language in which they are written."""

    words: Sequence[Word]
    language: str


@dataclass(frozen=True)
class _Work:
    """What the jobs of one stream share. An empty language in `task` is to be detected."""

    transcriber: Transcriber
    task: Task
    votes: LanguageVotes = field(default_factory=LanguageVotes)
    # A future, so that it can be waited for together with a job.
    cancelled: Future[None] = field(default_factory=Future)

    def run(
        self, windows: Sequence[Window], earlier_voted: threading.Event, voted: threading.Event
    ) -> list[Passage]:
        try:
            encoded = [self._unless_cancelled().encode(window) for window in windows]
            languages = [self.task.language] * len(windows)
            if not self.task.language:
                odds = list(map(self.transcriber.model.detect_language, encoded))
                earlier_voted.wait()
                seconds = (window.speech_between(0, window.seconds) for window in windows)
                languages = list(map(self.votes.choose, odds, seconds))
        finally:
            voted.set()
        tasks = [
            replace(self.task, language=each, translate=self.task.translate and each != "en")
            for each in languages
        ]
        heard = self._unless_cancelled().decode(encoded, tasks)
        passages = []
        for window, task, hypothesis in zip(windows, tasks, heard, strict=True):
            words = self._unless_cancelled().words(window, task, hypothesis)
            passages.append(Passage(words, "en" if task.translate else task.language))
        return passages

    def cancel(self) -> None:
        with suppress(InvalidStateError):
            self.cancelled.set_result(None)

    def _unless_cancelled(self) -> Transcriber:
        if self.cancelled.done():
            raise CancelledError
        return self.transcriber


class Jobs:
    """Work that is still to do stops when this object is dropped, or a wait is interrupted."""

    def __init__(self, transcriber: Transcriber, threads: Executor, task: Task) -> None:
        self._work, self._threads = _Work(transcriber, task), threads
        self._pending: deque[Future[list[Passage]]] = deque()
        self._voted = threading.Event()
        self._voted.set()
        weakref.finalize(self, self._work.cancel)

    @property
    def spoken_language(self) -> str | None:
        """The language that was given, or else that of the latest window."""
        return self._work.task.language or self._work.votes.latest

    def start(self, windows: Sequence[Window]) -> None:
        """Have these decoded together."""
        earlier, self._voted = self._voted, threading.Event()
        self._pending.append(self._threads.submit(self._work.run, windows, earlier, self._voted))

    def collect(self, *, leaving: int) -> list[Passage]:
        """What is done. It waits until no more than `leaving` jobs are still to do."""
        passages: list[Passage] = []
        try:
            while self._pending and (len(self._pending) > leaving or self._pending[0].done()):
                awaited: list[Future[Any]] = [self._pending[0], self._work.cancelled]
                if self._work.cancelled in wait(awaited, return_when=FIRST_COMPLETED).done:
                    raise CancelledError
                passages += self._pending.popleft().result()
        except BaseException:
            self.cancel()
            raise
        return passages

    def cancel(self) -> None:
        self._work.cancel()
