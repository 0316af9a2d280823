"""Enrolled commands and their bundle."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import ClassVar, Self, get_args

from threadpoolctl import threadpool_limits

from sonorant.catalog.bundles import BUNDLED, describe, open_bundle, write_bundle
from sonorant.commands._calibration import REVISION, derive
from sonorant.commands._methods import Method
from sonorant.commands._report import EnrollmentReport, TakeProblem
from sonorant.commands._rescoring import Spoken
from sonorant.commands._sources import ANALYSES, AnalysisName, network_checksum
from sonorant.commands._takes import Recordings, Take, load_takes, read_takes, save_takes
from sonorant.commands._templates import Templates
from sonorant.errors import InputError
from sonorant.spotting import DEFAULT_SENSITIVITY, checked_sensitivity

KIND = "commands"
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class _Options:
    analysis: AnalysisName
    method: Method
    two_pass: bool
    sensitivity: float

    def __post_init__(self) -> None:
        for name, choices in (("analysis", tuple(ANALYSES)), ("method", get_args(Method))):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"unknown {name} {value!r}; choose from: {', '.join(choices)}")
        checked_sensitivity(self.sensitivity)

    def derivation(self) -> list[object]:
        """All that templates depend on, besides their takes and these options."""
        network = network_checksum() if ANALYSES[self.analysis].uses_network else None
        return [REVISION, network, sorted(describe(BUNDLED / "background").checksums.values())]


@dataclass(frozen=True, eq=False, repr=False)
class CommandModel:
    """Commands. Get one from `enroll` or `load`. It never changes, and threads can share it."""

    kind: ClassVar[str] = KIND

    report: EnrollmentReport
    _options: _Options
    _takes: Sequence[Take]
    _templates: Templates

    @classmethod
    def load(cls, model: str | os.PathLike[str]) -> Self:
        """Open a model by its path.

        It holds its takes. If it was enrolled by a release with another network, its templates and
        thresholds are made again from those; `save` it to spare that time in future.
        """
        bundle = open_bundle(model, KIND, FORMAT_VERSION)
        with bundle.reading():
            options, takes = _Options(**bundle.settings["options"]), load_takes(bundle)
            report = EnrollmentReport.from_json(bundle.card["enrollment"])
            if bundle.settings["derivation"] == options.derivation():
                model_ = cls(report, options, takes, Templates.load(bundle, options.analysis))
                model_._check()
                return model_
        recorded = [problem for problem in report.problems if problem.kind != "outlier"]
        return cls._derived(options, takes, recorded)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, with the speech of its takes, to a new folder: whole or not at all."""
        with write_bundle(path, KIND, FORMAT_VERSION) as draft:
            draft.card.update(
                description=f"Voice commands, {len(self.commands)} in all",
                training_data=f"{len(self._takes)} takes, which the model holds",
                enrollment=asdict(self.report),
            )
            draft.settings.update(
                options=asdict(self._options), derivation=self._options.derivation()
            )
            save_takes(self._takes, draft)
            self._templates.save(draft)

    @property
    def commands(self) -> tuple[str, ...]:
        return self._templates.labels

    @property
    def sensitivity(self) -> float:
        """What recognisers and spotters use unless they are given another."""
        return self._options.sensitivity

    def __repr__(self) -> str:
        return f"<CommandModel of {len(self.commands)} commands>"

    @classmethod
    def _derived(
        cls, options: _Options, takes: Sequence[Take], problems: Sequence[TakeProblem]
    ) -> Self:
        # The threads of BLAS would change the last bits, and a model is the same everywhere.
        with threadpool_limits(1, "blas"):
            templates, report = derive(
                takes, options.analysis, options.method, two_pass=options.two_pass
            )
        report = replace(report, problems=(*problems, *report.problems))
        return cls(report, options, takes, templates)

    def _check(self) -> None:
        """Match one take, so that arrays which do not fit fail now and not in a request."""
        templates, audio = self._templates, self._takes[0].audio
        rows = templates.space.rows(audio)
        templates.score(0, rows)
        templates.choosing.words(templates.space.for_choosing(rows), 0 * rows[:, 0])
        if templates.exemplars:
            templates.exemplars.distances(Spoken(rows, templates.space.cepstra(audio)), [0, 0])


def enroll(
    recordings: Recordings,
    *,
    analysis: AnalysisName = "hybrid",
    method: Method = "averaged",
    two_pass: bool = False,
    sensitivity: float = DEFAULT_SENSITIVITY,
    encoding: str | None = None,
) -> CommandModel:
    """Make a model from a few takes of each command, in any language. Read its `report`.

    `recordings` maps each command to its takes, as `Audio` or paths, or is a corpus: a folder with
    a subfolder for each command, a path that `read_corpus` takes, or its utterances. A take that is
    unreadable, silent or unlike its fellows is left out and reported. If that leaves a command
    with none, `InputError` says why.

    `analysis` names the features, and `method` how templates are made of the takes. `two_pass`
    hears like commands again, weighting the frames in which they differ. `sensitivity`, from 0 to
    1, becomes the model's own. `encoding` is that of a corpus's text files.
    """
    options = _Options(
        analysis=analysis, method=method, two_pass=bool(two_pass), sensitivity=float(sensitivity)
    )
    return CommandModel._derived(options, *read_takes(recordings, encoding))


def as_model(model: str | os.PathLike[str] | CommandModel) -> CommandModel:
    return model if isinstance(model, CommandModel) else CommandModel.load(model)
