"""A second pass that weights the frames in which like words differ (Rabiner and Wilpon 1981)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant.commands._analyses import Floats
from sonorant.commands._matching import Choosing, best_of_each

# A rival is heard again if the first pass puts it within this of the best, for each row.
_CLOSE = 0.08
_SHORTLIST = 3
# A few takes say little of a variance, so this one, in squared units, is added to theirs.
_LEAST_VARIANCE = 0.02


@dataclass(frozen=True, eq=False)
class Pairs:
    """For a template and a rival command, a weight for each frame of the template."""

    weights: Mapping[tuple[int, int], Floats]

    @classmethod
    def trained(
        cls,
        choosing: Choosing,
        owners: NDArray[np.intp],
        takes: Sequence[Sequence[Floats]],
        rivals: Sequence[set[int]],
    ) -> Self:
        """`takes` and `rivals` are listed by command, and `owners` gives each template's."""
        weights = {}
        for index, (template, owner) in enumerate(zip(choosing.templates, owners, strict=True)):
            profiles = {
                command: np.array([choosing.metric.profile(x, template) for x in takes[command]])
                / choosing.unit
                for command in (owner, *rivals[owner])
            }
            own = profiles.pop(owner)
            for rival, other in profiles.items():
                spread = np.sqrt(own.var(axis=0) + other.var(axis=0) + _LEAST_VARIANCE)
                weight = np.abs(own.mean(axis=0) - other.mean(axis=0)) / spread + 1e-3
                weights[index, rival] = (weight / weight.sum()).astype(np.float32)
        return cls(weights)

    def chosen(
        self, choosing: Choosing, owners: NDArray[np.intp], rows: Floats, costs: Floats
    ) -> int:
        """The template of a word, given its rows and what the first pass made of each template."""
        first, *others = best_of_each(costs, owners, _CLOSE * len(rows), _SHORTLIST)
        shortlist = [first, *(t for t in others if (t, owners[first]) in self.weights)]
        if len(shortlist) == 1:
            return first

        def both_passes(template: int) -> float:
            profile = choosing.metric.profile(rows, choosing.templates[template]) / choosing.unit
            against = (self.weights.get((template, owners[rival])) for rival in shortlist)
            second = np.mean([profile @ weight for weight in against if weight is not None])
            return float(second + costs[template] / len(rows))

        return min(shortlist, key=both_passes)
