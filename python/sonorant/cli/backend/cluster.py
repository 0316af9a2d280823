"""Transcribes and aligns on a Ray cluster, whose workers each do what `Local` does."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sonorant._runtime.cluster import Cluster
from sonorant.audio import AudioFormat
from sonorant.cli.backend.local import Local
from sonorant.cli.batch.recording import Recording, Work
from sonorant.corpus import Utterance
from sonorant.errors import InputError
from sonorant.results import Transcript

if TYPE_CHECKING:
    from sonorant.alignment import AlignmentOptions
    from sonorant.recognition import RecognitionOptions

# How often a waiting thread looks whether the batch has been stopped.
_POLL_SECONDS = 1.0

# From a recording's utterance and format to its transcript and the warnings about its audio.
_Worker = Callable[[tuple[Utterance, AudioFormat]], tuple[Transcript, list[str]]]


class OnCluster(Local):
    """The workers read the recordings, and a model that is given by its path, themselves."""

    def __init__(self, cluster: Cluster, model: str | None) -> None:
        is_path = model is not None and Path(model).is_dir()
        super().__init__(model := os.path.realpath(str(model)) if is_path else model)
        self._cluster = cluster
        self._on_worker = Local(model)

    def transcriber(self, options: "RecognitionOptions") -> tuple[Work[Transcript], Iterable[str]]:
        local = self._on_worker

        def check(options: "RecognitionOptions") -> list[str]:
            return list(local.transcriber(options)[1])

        # One worker tries the options first, so that a mistake in them is reported only once.
        warnings = self._cluster.distribute(lambda: check)(options).result()
        return self._spread(lambda: local.transcriber(options)[0]), warnings

    def aligner(self, options: "AlignmentOptions") -> Work[Transcript]:
        local = self._on_worker
        return self._spread(lambda: local.aligner(options))

    def _spread(self, build: Callable[[], Work[Transcript]]) -> Work[Transcript]:
        start = self._cluster.distribute(lambda: _worker(build()))

        def work(recording: Recording) -> Transcript:
            if not recording.can_be_read_again:
                raise InputError("a cluster reads its recordings itself, so each must be a file")
            utterance = replace(recording.utterance, audio=recording.utterance.audio.absolute())
            task = start((utterance, recording.audio_format))
            while not task.wait(_POLL_SECONDS):
                recording.reach(0)
            transcript, warnings = task.result()
            recording.warnings += warnings
            return transcript

        return work


def _worker(work: Work[Transcript]) -> _Worker:
    def run(item: tuple[Utterance, AudioFormat]) -> tuple[Transcript, list[str]]:
        recording = Recording(*item, on_progress=lambda _: None)
        try:
            return work(recording), recording.warnings
        except InputError as error:  # The batch names the file itself, as the user wrote it.
            raise type(error)(str(error).removeprefix(f"{item[0].audio}: ")) from None

    return run
