"""The task that makes event detectors and phone recognisers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Literal

from sonorant.errors import InputError
from sonorant.jobs._labels import check_ending, label_files, timed_labels
from sonorant.jobs._task import (
    COPIES,
    CORPUS,
    EPOCHS,
    FILE,
    HELD_OUT,
    NOISES,
    SEED,
    Context,
    Source,
    Task,
    local,
)

# The options that only some methods have.
_OPTIONS = (
    "gaussians",
    "hidden",
    "epochs",
    "optimizer",
    "features",
    "context",
    "tree",
    "combination",
)


@dataclass(frozen=True, kw_only=True)
class EventsTask(Task):
    """`sonorant train events`. `classes` is a name; a file of classes is a `class_map`."""

    kind: ClassVar[str] = "events"

    corpus: Source = field(metadata=CORPUS)
    method: str = "tdnn"
    classes: str | None = None
    class_map: Source | None = field(default=None, metadata=FILE)
    labels: str | None = None
    aligner: Source | None = field(default=None, metadata=FILE)
    split_stops: bool | None = None
    gaussians: int | None = field(default=None, metadata={"range": (1, 256)})
    hidden: int | None = field(default=None, metadata={"range": (1, 4096)})
    epochs: int | None = field(default=None, metadata=EPOCHS)
    optimizer: str | None = None
    features: Literal["f49", "mfcc"] | None = None
    context: str | None = None
    tree: str | None = None
    combination: str | None = None
    voices: int = field(default=0, metadata=COPIES)
    channels: int = field(default=0, metadata=COPIES)
    noises: Sequence[Source] = field(default=(), metadata=NOISES)
    held_out: float = field(default=0.04, metadata=HELD_OUT)
    seed: int = field(default=0, metadata=SEED)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.classes and self.class_map:
            raise InputError("give either the name of a class set or a class map, not both")
        if self.labels and self.aligner:
            raise InputError("timed labels need no aligner")
        if self.noises and not self.channels:
            raise InputError("noises are used only if `channels` is 1 or more")
        check_ending(self.labels)

    def files_beside(self, audio: Path) -> list[Path]:
        return label_files(audio, self.labels)

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.audio import read_audio
        from sonorant.catalog.bundles import BUNDLED
        from sonorant.events import ClassSet
        from sonorant.training import Augmentation, train_events

        classes: str | ClassSet = self.classes or "events"
        if self.class_map:
            classes = ClassSet.load(local(self.class_map), encoding=self.encoding)
        elif not re.fullmatch(r"clustered-\d{1,3}", str(classes)):
            classes = ClassSet.bundled(str(classes))
        utterances = context.utterances(self.corpus, self.encoding, transcripts=not self.labels)
        noises = [read_audio(local(noise)) for noise in self.noises]
        model = train_events(
            utterances,
            method=self.method,
            classes=classes,
            labels=timed_labels(utterances, self.labels, self.encoding, context),
            aligner=local(self.aligner or BUNDLED / "en"),
            split_stops=self.split_stops,
            augmentation=Augmentation(voices=self.voices, channels=self.channels, noises=noises),
            held_out=self.held_out,
            seed=self.seed,
            threads=context.threads,
            progress=context.report,
            **{name: getattr(self, name) for name in _OPTIONS},
        )
        model.save(output)
        used = model.card["training"]["utterances"]
        return f"{len(model.classes)} classes, trained on {used} of {len(utterances)} utterances"
