"""The recognition pipeline, which every entry point calls."""

import os
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any, Self

from sonorant.audio import AudioInput, open_audio
from sonorant.catalog import bundles
from sonorant.catalog.cache import built_on
from sonorant.catalog.hub import obtain
from sonorant.catalog.kinds import kind_named, load_model
from sonorant.engines import Endpointing, Engine, EngineStream, RecognitionOptions
from sonorant.errors import InputError, ModelError
from sonorant.languages import primary_code
from sonorant.recognition._stream import RecognitionStream
from sonorant.recognition._wake import WakeStream
from sonorant.recognition._written import check_written_form, in_written_form
from sonorant.results import Segment, Transcript
from sonorant.speakers import SpeakerStream, blocks_of
from sonorant.spotting import SpotOptions, Spotter
from sonorant.steering import Steering

# Scores take more memory than their audio, so it is scored this many seconds at a time.
_PIECE_SECONDS = 30


class Recognizer:
    """Keeps a model loaded, and may be called from many threads at once.

    `model` is a name, a path or a loaded model, of any kind that recognises speech. A name such
    as `whisper-small` is downloaded on first use.

    The keywords here and in each method are the fields of `RecognitionOptions`. Those given here
    hold for every call that does not give its own. `name` is what the results call the model.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | Any = "en",
        options: RecognitionOptions | None = None,
        *,
        name: str | None = None,
        **changes: Any,
    ) -> None:
        self.options = (options or RecognitionOptions()).updated(**changes)
        if isinstance(model, str | os.PathLike):
            bundle = bundles.describe(obtain(model))
            make_engine = _engine_maker(bundle.kind, f"the model at {bundle.path}")
            model, name = load_model(bundle.path), name or bundle.name
        else:
            make_engine = _engine_maker(getattr(model, "kind", None), repr(model))
        self.model, self.name, self._engine = model, name, make_engine(model)
        self.prepare()

    @property
    def cost(self) -> int:
        """The CPU time of a live stream, in streams of the bundled model."""
        return self._engine.cost

    def using(self, options: RecognitionOptions, *, name: str | None = None) -> Self:
        """A recogniser with other options, which shares this one's loaded model."""
        other = copy(self)
        other.options, other.name = self._supported(options), name or self.name
        return other

    def prepare(self, steering: Steering | None = None, **changes: Any) -> tuple[str, ...]:
        """Compile what the options need ahead of its use, and warn of each unusable phrase."""
        if steering is not None:
            changes["steering"] = steering
        options = self._supported(self.options.updated(**changes))
        self._wake_spotter(options)
        return self._engine.prepare(options)

    def stream(
        self, rate: int, *, endpointing: Endpointing | None = None, **changes: Any
    ) -> RecognitionStream:
        """Start recognising samples at `rate`. Each caller needs a stream of its own.

        Give `endpointing` for live audio. Without it, a model that hears long windows at once
        ends its segments late. Samples with a column for each channel are split by channel.
        """
        options = self._supported(self.options.updated(**changes))
        listen, spotter = partial(self._engine.stream, rate, options), self._wake_spotter(options)

        def make() -> EngineStream:
            return (
                WakeStream(spotter, listen, rate, endpointing) if spotter else listen(endpointing)
            )

        stream = SpeakerStream(make, rate, options, live=endpointing is not None)
        rewrite = in_written_form if options.written_form else None
        return RecognitionStream(stream, rate, self._engine.language, self.name, rewrite)

    def transcribe(
        self,
        audio: AudioInput,
        *,
        progress: Callable[[float], None] | None = None,
        **changes: Any,
    ) -> Transcript:
        """The timed words of a recording of any length: those of a stream that is given all of it.

        `progress` gets the seconds that are done, and what it raises ends the work.
        """
        segments: list[Segment] = []
        with open_audio(audio) as source:
            stream, size = self.stream(source.rate, **changes), _PIECE_SECONDS * source.rate
            for block in blocks_of(source, self.options.updated(**changes)):
                for start in range(0, len(block) or 1, size):
                    segments += stream.accept(block[start : start + size])
                    if progress:
                        progress(stream.consumed)
        count = changes.get("alternatives", self.options.alternatives)
        found = Transcript.from_segments(segments + stream.finish(), alternatives=count)
        return replace(found, warnings=found.warnings + source.warnings)

    def spotter(self, options: SpotOptions) -> Spotter:
        """What listens for keywords, or for this model's enrolled commands, among other speech."""
        return self._engine.spotter(options)

    def _wake_spotter(self, options: RecognitionOptions) -> Spotter | None:
        if not (options.wake_words or options.wake_model):
            return None
        # Keywords are spotted by a search, as phrases are. The bundled model serves other engines.
        model = options.wake_model or (self if "phrases" in self._engine.supports else "en")
        listener = model if isinstance(model, Recognizer) else built_on(model, Recognizer)
        return listener.spotter(options.waking())

    def _supported(self, options: RecognitionOptions) -> RecognitionOptions:
        engine = self._engine
        if options.language and "language" not in engine.supports:
            if primary_code(options.language) != primary_code(engine.language or options.language):
                raise InputError(
                    f"language {options.language!r} is not this model's, which is "
                    f"{engine.language!r}; use a Whisper model, such as whisper-small"
                )
            options = replace(options, language=None)
        if options.written_form and "language" not in engine.supports:
            check_written_form(engine.language)
        options.check_supported(engine.supports, engine.title)
        return options


def _engine_maker(kind: str | None, subject: str) -> Callable[[Any], Engine]:
    if kind is None:
        raise InputError(f"{subject:.80} is no model that recognises speech, nor the name of one")
    if (engine := kind_named(kind).engine) is None:
        raise ModelError(f"{subject} is of kind {kind!r}, but 'speech' is needed here")
    maker: Callable[[Any], Engine] = resolve_name(engine)
    return maker
