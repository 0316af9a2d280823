"""The tasks that make speech models."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Literal

from sonorant.errors import InputError
from sonorant.jobs._labels import check_ending, label_files, timed_labels
from sonorant.jobs._task import (
    COPIES,
    CORPUS,
    EPOCHS,
    FILE,
    FILES,
    HELD_OUT,
    NOISES,
    SEED,
    Context,
    Source,
    Task,
    local,
)


@dataclass(frozen=True, kw_only=True)
class AcousticTask(Task):
    """`sonorant train acoustic`. `min_phone_duration` is in seconds."""

    kind: ClassVar[str] = "acoustic"

    corpus: Source = field(metadata=CORPUS)
    lexicon: Source | None = field(default=None, metadata=FILE)
    language_model: Source | None = field(default=None, metadata=FILE)
    extra_text: Sequence[Source] = field(default=(), metadata=FILES)
    grammar: Literal["open", "trigram", "bigram", "unigram", "word-pair", "loop"] | None = None
    language: str | None = None
    recipe: str = "gaussian"
    front_end: str = "mfcc"
    labels: str | None = None
    states: int | None = field(default=None, metadata={"range": (1, 100_000)})
    gaussians: int | None = field(default=None, metadata={"range": (1, 1024)})
    epochs: int | None = field(default=None, metadata=EPOCHS)
    voices: int = field(default=0, metadata=COPIES)
    channels: int = field(default=0, metadata=COPIES)
    noises: Sequence[Source] = field(default=(), metadata=NOISES)
    min_phone_duration: float = field(default=0.0, metadata={"range": (0, 1)})
    held_out: float = field(default=0.04, metadata=HELD_OUT)
    seed: int = field(default=0, metadata=SEED)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.language_model and (self.grammar or self.extra_text):
            raise InputError("a grammar and extra text build a language model, but one was given")
        if self.noises and not self.channels and self.recipe != "neural":
            raise InputError("noises are used only if `channels` is 1 or more, or by a network")
        check_ending(self.labels)

    def files_beside(self, audio: Path) -> list[Path]:
        return label_files(audio, self.labels)

    def _run(self, output: Path, context: Context) -> str:
        from sonorant._textfile import plain, read_text
        from sonorant.audio import read_audio
        from sonorant.lexicon import read_lexicon
        from sonorant.ngram import NgramModel
        from sonorant.training import Augmentation, train_acoustic

        encoding = self.encoding
        utterances = context.utterances(self.corpus, encoding)
        noises = [read_audio(local(noise)) for noise in self.noises]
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
            recipe=self.recipe,
            analysis=self.front_end,
            labels=timed_labels(utterances, self.labels, encoding, context),
            augmentation=Augmentation(voices=self.voices, channels=self.channels, noises=noises),
            states=self.states,
            gaussians=self.gaussians,
            epochs=self.epochs,
            held_out=self.held_out,
            seed=self.seed,
            threads=context.threads,
            ray_address=context.ray_address,
            checkpoints=context.checkpoints,
            progress=context.report,
        )
        decoding = replace(model.decoding, min_phone_duration=self.min_phone_duration)
        replace(model, decoding=decoding).save(output)
        return f"trained on {model.card['training']['utterances']} of {len(utterances)} utterances"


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
