"""The tasks that learn from text."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from sonorant._textfile import plain, read_text
from sonorant.jobs._task import (
    FILE,
    FILES,
    ORDER,
    SEED,
    TEXTS,
    Context,
    Source,
    Task,
    local,
)

if TYPE_CHECKING:
    from sonorant.text import TrainedModel


@dataclass(frozen=True, kw_only=True)
class LanguageModelTask(Task):
    """`sonorant train lm`."""

    kind: ClassVar[str] = "lm"

    texts: Sequence[Source] = field(metadata=TEXTS)
    order: int = field(default=3, metadata=ORDER)
    smoothing: str = "modified-kneser-ney"
    unit: Literal["word", "character"] = "word"
    vocabulary: Source | None = field(default=None, metadata=FILE)
    max_words: int | None = field(default=None, metadata={"range": (1, 10**9)})
    min_count: Sequence[int] = field(default=(1,), metadata={"range": (1, 10**9), "most": 10})
    max_bytes: int | None = field(default=None, metadata={"range": (1, 10**12)})
    bits: int | None = field(default=None, metadata={"range": (2, 16)})
    language: str | None = None

    def _check_output(self, output: Path) -> None:
        """Left to `NgramModel.save`, since the output may be an ARPA or a binary file."""

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.corpus import read_sentences, read_words
        from sonorant.ngram import NgramModel

        texts, reading = list(map(local, self.texts)), (self.language, self.encoding)
        model = NgramModel.train(
            read_sentences(texts, *reading, context.within),
            order=self.order,
            smoothing=self.smoothing,
            unit=self.unit,
            vocabulary=read_words(local(self.vocabulary), *reading) if self.vocabulary else None,
            max_words=self.max_words,
            min_count=self.min_count,
        )
        card: dict[str, Any] = {"language": self.language, "training_data": [t.name for t in texts]}
        if report := model.report:
            card["training"] = asdict(report)
            read = f"read {report.words:,} tokens in {report.sentences:,} sentences"
            for line in (read, *(f"note: {note}" for note in report.notes)):
                context.progress("counting", line, 0.8)
        bits = self.bits
        if self.max_bytes is not None:
            model, bits = model.prune(max_bytes=self.max_bytes, bits=bits), None
        model.save(output, bits=bits, card=card)
        return "with " + ", ".join(f"{n:,} {i}-grams" for i, n in enumerate(model.counts, 1))


@dataclass(frozen=True, kw_only=True)
class G2PTask(Task):
    """`sonorant train g2p`."""

    kind: ClassVar[str] = "g2p"

    lexicon: Source = field(metadata=FILE)
    method: Literal["hybrid", "ngram"] = "hybrid"
    order: int = field(default=7, metadata=ORDER)
    epochs: int | None = field(default=None, metadata={"range": (1, 1000)})
    language: str | None = None
    seed: int = field(default=0, metadata=SEED)

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.lexicon import read_lexicon
        from sonorant.text.g2p import G2PModel

        entries = read_lexicon(local(self.lexicon), encoding=self.encoding)
        if all(len(variant) == 1 for variants in entries.values() for variant in variants):
            warning = "warning: every word has one phone; separate phones by spaces"
            context.progress("reading", warning, 0)
        model = G2PModel.train(
            entries,
            language=self.language,
            method=self.method,
            order=self.order,
            epochs=self.epochs,
            seed=self.seed,
        )
        return _save(model, output, [self.lexicon])


@dataclass(frozen=True, kw_only=True)
class DiacriticsTask(Task):
    """`sonorant train diacritics`."""

    kind: ClassVar[str] = "diacritics"

    texts: Sequence[Source] = field(metadata=FILES)
    method: Literal["hybrid", "cascade", "frequency"] = "hybrid"
    words: Sequence[Source] = field(default=(), metadata=FILES)
    foreign: Sequence[Source] = field(default=(), metadata=FILES)
    min_count: int = field(default=1, metadata={"range": (1, 10**9)})
    language: str | None = None
    seed: int = field(default=0, metadata=SEED)

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.text.diacritics import DiacriticsModel

        def read(sources: Sequence[Source]) -> list[str]:
            return [plain(read_text(local(source), self.encoding)) for source in sources]

        model = DiacriticsModel.train(
            read(self.texts),
            language=self.language,
            method=self.method,
            words=read(self.words),
            foreign=read(self.foreign),
            min_count=self.min_count,
            seed=self.seed,
        )
        return _save(model, output, self.texts)


@dataclass(frozen=True, kw_only=True)
class _WordTask(Task):
    lexicons: Sequence[Source] = field(metadata=FILES)
    method: Literal["linear", "ngram"] = "linear"
    language: str | None = None
    seed: int = field(default=0, metadata=SEED)


@dataclass(frozen=True, kw_only=True)
class StressTask(_WordTask):
    """`sonorant train stress`."""

    kind: ClassVar[str] = "stress"

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.text.stress import StressModel, read_stresses

        words = [w for s in self.lexicons for w in read_stresses(local(s), encoding=self.encoding)]
        model = StressModel.train(words, language=self.language, method=self.method, seed=self.seed)
        return _save(model, output, self.lexicons)


@dataclass(frozen=True, kw_only=True)
class SyllablesTask(_WordTask):
    """`sonorant train syllables`."""

    kind: ClassVar[str] = "syllables"

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.text.syllables import SyllableModel, read_hyphenations

        paths = map(local, self.lexicons)
        words = [word for path in paths for word in read_hyphenations(path, encoding=self.encoding)]
        model = SyllableModel.train(
            words, language=self.language, method=self.method, seed=self.seed
        )
        return _save(model, output, self.lexicons)


def _save(model: "TrainedModel", output: Path, sources: Sequence[Source]) -> str:
    learnt = model.card["training_data"]
    names = ", ".join(local(source).name for source in sources)
    model.save(output, card={"training_data": f"{names}: {learnt}"})
    return f"trained on {learnt}"
