"""Whisper behind the protocol of engines."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from sonorant.engines import Endpointing, Engine, EngineStream, RecognitionOptions
from sonorant.engines.whisper import RATE, Task, WhisperModel
from sonorant.errors import InputError
from sonorant.languages import primary_code
from sonorant.recognition.whisper._jobs import Jobs
from sonorant.recognition.whisper._live import LiveStream
from sonorant.recognition.whisper._recording import RecordingStream
from sonorant.recognition.whisper._transcriber import FAST_MODELS, LONGEST_WINDOW, Transcriber
from sonorant.recognition.whisper._windows import SHORTEST_PAUSE, WindowCutter
from sonorant.steering import Hints

# The decoder reads all its weights for each token, so windows are cheaper when decoded together.
# The keys and values of one worker's windows may take this many bytes.
_DECODER_BYTES, _LARGEST_BATCH = 128 << 20, 6
# So many weights in Whisper's layers cost as much CPU time as a stream of the bundled model.
_PARAMETERS_PER_STREAM = 11_000_000
# The codes that Whisper spells differently from today's standard.
_WHISPER_CODES = {"jv": "jw", "nb": "no", "fil": "tl"}


class WhisperEngine(Engine):
    title = "a Whisper model"
    supports = frozenset({"hints", "language", "prompt", "translate"})

    def __init__(self, model: WhisperModel) -> None:
        self._model, self._transcriber = model, Transcriber(model)
        # Live streams have threads of their own, so that they do not queue behind recordings.
        self._recording_threads = ThreadPoolExecutor(model.workers, "sonorant-whisper")
        self._live_threads = ThreadPoolExecutor(model.workers, "sonorant-whisper-live")
        fitting = _DECODER_BYTES // model.decoder_bytes(LONGEST_WINDOW + 1)
        self.cost = 1 + math.ceil(model.parameters / _PARAMETERS_PER_STREAM)
        self._batch = min(max(fitting, 1), _LARGEST_BATCH)

    def prepare(self, options: RecognitionOptions) -> tuple[str, ...]:
        self._task(options)
        return ()

    def stream(
        self, rate: int, options: RecognitionOptions, endpointing: Endpointing | None
    ) -> EngineStream:
        task, detector = self._task(options), self._transcriber.detector
        if endpointing is None:
            jobs = Jobs(self._transcriber, self._recording_threads, task)
            cutter = WindowCutter(detector, LONGEST_WINDOW)
            return RecordingStream(rate, cutter, jobs, self._batch, self._model.workers)

        def first_pass(spoken: str | None) -> EngineStream | None:
            if (language := spoken or "en") not in FAST_MODELS:
                return None
            return self._transcriber.recognizer(language).stream(RATE, endpointing=Endpointing())

        cutter = WindowCutter(
            detector,
            LONGEST_WINDOW,
            longest_speech=max(endpointing.max_segment - 0.3, 0.7),
            shortest_pause=min(SHORTEST_PAUSE, endpointing.end_silence or SHORTEST_PAUSE),
        )
        jobs = Jobs(self._transcriber, self._live_threads, task)
        return LiveStream(rate, cutter, jobs, endpointing, first_pass)

    def _task(self, options: RecognitionOptions) -> Task:
        """Hints go at the end of the prompt, which is the part that is kept of a long one."""
        task = Task(self._language(options.language), options.translate, options.prompt or "")
        if isinstance(hints := options.steering, Hints) and hints.phrases:
            if hints.boost < 0:
                raise InputError(f"boost must not be negative for {self.title}")
            task = replace(task, prompt=f"{task.prompt} {', '.join(hints.phrases)}.".strip())
        return task

    def _language(self, code: str | None) -> str:
        """Whisper's code, or none if the language is to be detected."""
        known = self._model.languages
        if code is None:
            return known[0] if len(known) == 1 else ""
        if (own := _WHISPER_CODES.get(primary_code(code), primary_code(code))) not in known:
            raise InputError(
                f"language {code!r} is not one of this model's: {', '.join(sorted(known))}"
            )
        return own
