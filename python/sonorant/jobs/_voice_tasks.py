"""The task that makes a voice."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from sonorant.jobs._task import CORPUS, FILES, Context, Source, Task, local


@dataclass(frozen=True, kw_only=True)
class VoiceTask(Task):
    """`sonorant train voice`. The voice's card holds its coverage."""

    kind: ClassVar[str] = "voice"

    corpus: Source = field(metadata=CORPUS)
    language: str | None = None
    models: Sequence[Source] = field(default=(), metadata={**FILES, "most": 5})
    speaker: str | None = None

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.training import train_voice

        coverage = train_voice(
            context.utterances(self.corpus, self.encoding),
            output,
            language=self.language,
            models=map(local, self.models),
            speaker=self.speaker,
            threads=context.threads,
            progress=context.report,
        )
        return f"a voice from {coverage['minutes']} minutes, with {coverage['diphones']} diphones"
