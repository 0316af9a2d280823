"""Transcribes the windows of one stream on shared threads, and returns them in order."""

import threading
import weakref
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass, field, replace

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
    abandoned: threading.Event = field(default_factory=threading.Event)

    def run(
        self, windows: Sequence[Window], earlier_voted: threading.Event, voted: threading.Event
    ) -> list[Passage]:
        try:
            encoded = [self._unless_abandoned().encode(window) for window in windows]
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
        heard = self._unless_abandoned().decode(encoded, tasks)
        passages = []
        for window, task, hypothesis in zip(windows, tasks, heard, strict=True):
            words = self._unless_abandoned().words(window, task, hypothesis)
            passages.append(Passage(words, "en" if task.translate else task.language))
        return passages

    def _unless_abandoned(self) -> Transcriber:
        if self.abandoned.is_set():
            raise CancelledError
        return self.transcriber


class Jobs:
    """Work that is still to do stops when this object is dropped, or a wait is interrupted."""

    def __init__(self, transcriber: Transcriber, threads: Executor, task: Task) -> None:
        self._work, self._threads = _Work(transcriber, task), threads
        self._pending: deque[Future[list[Passage]]] = deque()
        self._voted = threading.Event()
        self._voted.set()
        weakref.finalize(self, self._work.abandoned.set)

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
                passages += self._pending.popleft().result()
        except BaseException:
            self._work.abandoned.set()
            raise
        return passages
