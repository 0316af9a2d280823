"""The tasks that learn from recordings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from sonorant.errors import InputError
from sonorant.jobs._task import CORPUS, FILE, FILES, SEED, Context, Source, Task, local

if TYPE_CHECKING:
    from sonorant.corpus import Utterance

# The options that only some methods of event detection have.
_METHOD_OPTIONS = "gaussians", "hidden", "optimizer", "features", "context", "tree", "combination"


@dataclass(frozen=True, kw_only=True)
class _SpeechTask(Task):
    """`labels` is the ending of the files of timed phones that lie beside the recordings."""

    corpus: Source = field(metadata=CORPUS)
    labels: str | None = None
    epochs: int | None = field(default=None, metadata={"range": (1, 10_000)})
    voices: int = field(default=0, metadata={"range": (0, 32)})
    channels: int = field(default=0, metadata={"range": (0, 32)})
    noises: Sequence[Source] = field(default=(), metadata={**FILES, "most": 1000})
    held_out: float = field(default=0.04, metadata={"range": (0, 0.5)})
    seed: int = field(default=0, metadata=SEED)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.labels and not re.fullmatch(r"[\w.-]{1,40}", self.labels):
            raise InputError(f"labels must be a file ending such as phn, not {self.labels[:50]!r}")

    def files_beside(self, audio: Path) -> list[Path]:
        return [audio.with_name(f"{audio.stem}.{self.labels.lstrip('.')}")] if self.labels else []

    def _shared_options(self, utterances: "list[Utterance]", context: Context) -> dict[str, Any]:
        """The keywords that `train_acoustic` and `train_events` both take."""
        from sonorant.audio import read_audio
        from sonorant.corpus import confined
        from sonorant.formats import read_spans
        from sonorant.training import Augmentation

        within = None if context.within is None else [each.resolve() for each in context.within]
        labels = {
            utterance.id: read_spans(file, level="phone", encoding=self.encoding)
            for utterance in utterances
            for file in self.files_beside(utterance.audio)
            if confined(file, within).is_file()
        }
        if self.labels and not labels:
            ending = self.labels.lstrip(".")
            raise InputError(f"no recording has a file ending in .{ending} beside it")
        noises = [read_audio(local(noise)) for noise in self.noises]
        return {
            "labels": labels or None,
            "augmentation": Augmentation(voices=self.voices, channels=self.channels, noises=noises),
            "epochs": self.epochs,
            "held_out": self.held_out,
            "seed": self.seed,
            "threads": context.threads,
            "progress": context.report,
        }


@dataclass(frozen=True, kw_only=True)
class AcousticTask(_SpeechTask):
    """`sonorant train acoustic`. `min_phone_duration` is in seconds.

    The `transcriber` is a model that is on the machine already: a task downloads nothing.
    """

    kind: ClassVar[str] = "acoustic"

    lexicon: Source | None = field(default=None, metadata=FILE)
    language_model: Source | None = field(default=None, metadata=FILE)
    extra_text: Sequence[Source] = field(default=(), metadata=FILES)
    grammar: Literal["open", "trigram", "bigram", "unigram", "word-pair", "loop"] | None = None
    language: str | None = None
    transcriber: Source | None = field(default=None, metadata=FILE)
    recipe: str = "gaussian"
    front_end: str = "mfcc"
    states: int | None = field(default=None, metadata={"range": (1, 100_000)})
    gaussians: int | None = field(default=None, metadata={"range": (1, 1024)})
    min_phone_duration: float = field(default=0.0, metadata={"range": (0, 1)})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.language_model and (self.grammar or self.extra_text):
            raise InputError("a grammar and extra text build a language model, but one was given")
        if self.noises and not self.channels and self.recipe != "neural":
            raise InputError("noises are used only if `channels` is 1 or more, or by a network")

    def _run(self, output: Path, context: Context) -> str:
        from sonorant._textfile import plain, read_text
        from sonorant.catalog.bundles import locate
        from sonorant.lexicon import read_lexicon
        from sonorant.ngram import NgramModel
        from sonorant.training import train_acoustic

        encoding = self.encoding
        utterances = context.utterances(self.corpus, encoding)
        model = train_acoustic(
            utterances,
            lexicon=read_lexicon(local(self.lexicon), encoding=encoding) if self.lexicon else None,
            language_model=(
                NgramModel.load(local(self.language_model), encoding=encoding)
                if self.language_model
                else self.grammar
            ),
            extra_text=[
                line
                for text in self.extra_text
                for line in plain(read_text(local(text), encoding)).split("\n")
            ],
            language=self.language,
            transcriber=locate(local(self.transcriber)) if self.transcriber else None,
            recipe=self.recipe,
            analysis=self.front_end,
            states=self.states,
            gaussians=self.gaussians,
            ray_address=context.ray_address,
            checkpoints=context.checkpoints,
            **self._shared_options(utterances, context),
        )
        decoding = replace(model.decoding, min_phone_duration=self.min_phone_duration)
        replace(model, decoding=decoding).save(output)
        used = model.card["training"]["utterances"]
        if "notice" in model.card:
            return f"trained on {used} utterances of {len(utterances)} recordings, model-labelled"
        return f"trained on {used} of {len(utterances)} utterances"


@dataclass(frozen=True, kw_only=True)
class EventsTask(_SpeechTask):
    """`sonorant train events`. `classes` is a name; a file of classes is a `class_map`."""

    kind: ClassVar[str] = "events"

    method: str = "tdnn"
    classes: str | None = None
    class_map: Source | None = field(default=None, metadata=FILE)
    aligner: Source | None = field(default=None, metadata=FILE)
    split_stops: bool | None = None
    gaussians: int | None = field(default=None, metadata={"range": (1, 256)})
    hidden: int | None = field(default=None, metadata={"range": (1, 4096)})
    optimizer: str | None = None
    features: Literal["f49", "mfcc"] | None = None
    context: str | None = None
    tree: str | None = None
    combination: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.classes and self.class_map:
            raise InputError("give either the name of a class set or a class map, not both")
        if self.labels and self.aligner:
            raise InputError("timed labels need no aligner")
        if self.noises and not self.channels:
            raise InputError("noises are used only if `channels` is 1 or more")

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.catalog.bundles import BUNDLED
        from sonorant.events import ClassSet
        from sonorant.training import train_events

        classes: str | ClassSet = self.classes or "events"
        if self.class_map:
            classes = ClassSet.load(local(self.class_map), encoding=self.encoding)
        elif not re.fullmatch(r"clustered-\d{1,3}", str(classes)):
            classes = ClassSet.bundled(str(classes))
        utterances = context.utterances(self.corpus, self.encoding, transcripts=not self.labels)
        model = train_events(
            utterances,
            method=self.method,
            classes=classes,
            aligner=local(self.aligner or BUNDLED / "en"),
            split_stops=self.split_stops,
            **{name: getattr(self, name) for name in _METHOD_OPTIONS},
            **self._shared_options(utterances, context),
        )
        model.save(output)
        used = model.card["training"]["utterances"]
        return f"{len(model.classes)} classes, trained on {used} of {len(utterances)} utterances"


@dataclass(frozen=True, kw_only=True)
class AdaptationTask(Task):
    """`sonorant train adapt`. Without a `model`, it starts from the bundled English one."""

    kind: ClassVar[str] = "adaptation"

    corpus: Source = field(metadata=CORPUS)
    model: Source | None = field(default=None, metadata=FILE)

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.catalog.bundles import BUNDLED
        from sonorant.training import adapt

        utterances = context.utterances(self.corpus, self.encoding)
        adapt(
            local(self.model or BUNDLED / "en"),
            utterances,
            threads=context.threads,
            progress=context.report,
        ).save(output)
        return f"adapted with a corpus of {len(utterances)} utterances"
