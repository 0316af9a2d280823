"""The task that enrols voice commands."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, cast

from sonorant.jobs._task import CORPUS, Context, Source, Task
from sonorant.spotting import DEFAULT_SENSITIVITY


@dataclass(frozen=True, kw_only=True)
class EnrollmentTask(Task):
    """`sonorant enroll`. The model's card holds the report, and its warnings come as progress."""

    kind: ClassVar[str] = "enrollment"

    corpus: Source = field(metadata=CORPUS)
    analysis: str = "hybrid"
    method: str = "averaged"
    two_pass: bool = False
    sensitivity: float = field(default=DEFAULT_SENSITIVITY, metadata={"range": (0, 1)})

    def _run(self, output: Path, context: Context) -> str:
        from sonorant.commands import enroll

        model = enroll(
            context.utterances(self.corpus, self.encoding),
            analysis=cast(Any, self.analysis),
            method=cast(Any, self.method),
            two_pass=self.two_pass,
            sensitivity=self.sensitivity,
        )
        for warning in model.report.warnings:
            context.progress("enrollment", f"warning: {warning}", 1)
        model.save(output)
        commands, takes = len(model.commands), sum(c.takes for c in model.report.commands)
        return f"{commands} command{'s' * (commands != 1)} from {takes} take{'s' * (takes != 1)}"
