"""All that is derived from the takes, and its place in a bundle."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.commands._analyses import Floats
from sonorant.commands._matching import Choosing, Scoring
from sonorant.commands._pairs import Pairs
from sonorant.commands._rescoring import MOST_CORRECTION, Exemplars, correction
from sonorant.commands._sources import ANALYSES, AnalysisName
from sonorant.commands._space import Space


@dataclass(frozen=True, eq=False)
class Templates:
    """`owners` gives each template's command, as a place in `labels`.

    For each command, `thresholds` apply in an utterance of commands alone and `spotting_thresholds`
    among other speech. `waits` is how many more rows a command lasts that begins like it.
    There are `exemplars` if the analysis is rescored.
    """

    space: Space
    labels: tuple[str, ...]
    rows: list[Floats]
    owners: NDArray[np.intp]
    scoring: Scoring
    choosing: Choosing
    pairs: Pairs
    thresholds: Floats
    spotting_thresholds: Floats
    waits: NDArray[np.intp]
    exemplars: Exemplars | None

    def __post_init__(self) -> None:
        by_template = (self.owners, self.scoring.means, self.scoring.deviations)
        by_command = (self.thresholds, self.spotting_thresholds, self.waits)
        if (
            any(array.shape != (len(self.rows),) for array in by_template)
            or any(array.shape != (len(self.labels),) for array in by_command)
            or set(self.owners.tolist()) != set(range(len(self.labels)))
            or (self.exemplars and set(self.exemplars.owners.tolist()) != set(self.owners.tolist()))
            or any(len(w) != len(self.rows[t]) for (t, _), w in self.pairs.weights.items())
            or not min(self.scoring.unit, self.choosing.unit, self.choosing.deviation) > 0
            or not self.scoring.deviations.min() > 0
        ):
            raise ValueError("its templates do not fit its commands")

    def score(self, command: int, rows: Floats) -> float:
        """How well a command fits anywhere in `rows`."""
        if command not in self._scorings:
            self._scorings[command] = self.scoring.only(np.flatnonzero(self.owners == command))
        return float(self._scorings[command].best(self.space.for_spotting(rows)).max())

    @property
    def most_correction(self) -> float:
        return MOST_CORRECTION if self.space.analysis.rescored else 0.0

    def correction(self, template: int, rows: Floats) -> float:
        """What rescoring adds to a template's score on just these rows, among other speech."""
        space = self.space
        if not space.analysis.rescored:
            return 0.0
        own = space.for_spotting(self.rows[template]) / space.analysis.sources[0].share ** 0.5
        return correction(space.for_spotting(rows), own)

    @cached_property
    def _scorings(self) -> dict[int, Scoring]:
        return {}

    def save(self, draft: Draft) -> None:
        draft.settings["labels"] = self.labels
        draft.settings["scoring"] = [self.scoring.unit]
        draft.settings["choosing"] = [
            self.choosing.unit,
            self.choosing.mean,
            self.choosing.deviation,
        ]
        weights = self.pairs.weights
        arrays = {
            "templates": np.concatenate(self.rows),
            "template-lengths": np.array(list(map(len, self.rows))),
            "template-owners": self.owners,
            "template-means": self.scoring.means,
            "template-deviations": self.scoring.deviations,
            "pairs": np.array(list(weights), np.int64).reshape(-1, 2),
            "pair-weights": np.concatenate([np.zeros(0, np.float32), *weights.values()]),
            "thresholds": self.thresholds,
            "spotting-thresholds": self.spotting_thresholds,
            "waits": self.waits,
            "discount": self.space.discount,
            **{f"source-{k}-mean": mean for k, mean in enumerate(self.space.means)},
            **{f"source-{k}-matrix": matrix for k, matrix in enumerate(self.space.matrices)},
        }
        for name, array in arrays.items():
            draft.add_array(name, array)
        if self.exemplars:
            self.exemplars.save(draft)

    @classmethod
    def load(cls, bundle: Bundle, analysis: AnalysisName) -> Self:
        array, sources = bundle.array, range(len(ANALYSES[analysis].sources))
        space = Space(
            analysis,
            tuple(array(f"source-{k}-mean") for k in sources),
            tuple(array(f"source-{k}-matrix") for k in sources),
            array("discount"),
        )
        lengths, pairs = array("template-lengths"), array("pairs")
        rows = np.split(array("templates"), np.cumsum(lengths)[:-1])
        weights = np.split(array("pair-weights"), np.cumsum(lengths[pairs[:, 0]]))[:-1]
        (scoring_unit,) = map(float, bundle.settings["scoring"])
        choosing = map(float, bundle.settings["choosing"])
        return cls(
            space,
            tuple(map(str, bundle.settings["labels"])),
            rows,
            array("template-owners"),
            Scoring(
                space.spotting_metric,
                list(map(space.for_spotting, rows)),
                scoring_unit,
                array("template-means"),
                array("template-deviations"),
            ),
            Choosing(space.metric, list(map(space.for_choosing, rows)), *choosing),
            Pairs({(t, rival): w for (t, rival), w in zip(pairs.tolist(), weights, strict=True)}),
            array("thresholds"),
            array("spotting-thresholds"),
            array("waits"),
            Exemplars.load(bundle) if space.analysis.rescored else None,
        )
