"""What enrolment tells of the takes and of the commands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

ProblemKind: TypeAlias = Literal["unreadable", "silent", "too-long", "clipped", "outlier"]


@dataclass(frozen=True, slots=True, kw_only=True)
class TakeProblem:
    """A fault of one take, which goes by its id. A clipped take is used; the others are not."""

    take: str
    command: str
    kind: ProblemKind
    message: str

    def __str__(self) -> str:
        return f"take {self.take} of {self.command!r} {self.message}"


@dataclass(frozen=True, slots=True, kw_only=True)
class EnrolledCommand:
    """A command, with the number of `takes` in use and of `templates` made from them.

    Scores are in standard deviations above other speech. `score` is what its takes reach against
    templates made without them, or `None` with one take, and `spotting_threshold` is what the
    command must reach among other speech. `threshold` is what it must reach as a whole utterance,
    where it also gains by explaining all that was said. Both are for the sensitivity 0.5.
    """

    label: str
    takes: int
    templates: int
    score: float | None
    threshold: float
    spotting_threshold: float


@dataclass(frozen=True, slots=True, kw_only=True)
class EnrollmentReport:
    """`confusable` pairs sound alike. `record_again` lists commands of which no two takes agree."""

    commands: tuple[EnrolledCommand, ...]
    problems: tuple[TakeProblem, ...]
    confusable: tuple[tuple[str, str], ...]
    record_again: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        """All that the user should hear of, a line each."""
        takes = {command.label: command.takes for command in self.commands}
        return [
            *map(str, self.problems),
            *(f"{a!r} and {b!r} sound alike, and may be confused" for a, b in self.confusable),
            *(
                f"record {label!r} again: "
                + ("it has only one take" if takes[label] == 1 else "no two of its takes agree")
                for label in self.record_again
            ),
        ]

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        """The report that a model's card holds under `enrollment`."""
        return cls(
            commands=tuple(EnrolledCommand(**command) for command in fields["commands"]),
            problems=tuple(TakeProblem(**problem) for problem in fields["problems"]),
            confusable=tuple((first, second) for first, second in fields["confusable"]),
            record_again=tuple(fields["record_again"]),
        )
