"""The options of a scoring call."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

from sonorant._runtime.options import Options, check_choice, check_range
from sonorant.errors import InputError
from sonorant.scoring._align import Unit, check_homophones
from sonorant.scoring._costs import Costs, Method, TimedCosts, costs_of
from sonorant.scoring._normalization import Normalization


@dataclass(frozen=True, kw_only=True)
class ScoringOptions(Options):
    """How to align and what to count. `method`, `unit` and `homophones` are as in `align`.

    `missing` says what to do when the ids differ: raise an `"error"`, take an absent hypothesis as
    `"empty"`, or `"skip"` its reference. In the last two cases a hypothesis without a reference is
    left out. The report lists both kinds.

    For diarisation, `collar` is the seconds left unscored on each side of a reference turn's start
    and end, and `skip_overlap` leaves out the time in which reference turns overlap.
    """

    method: Method = "levenshtein"
    unit: Unit = "word"
    normalization: Normalization = field(default_factory=Normalization)
    homophones: Iterable[Iterable[str]] = ()
    missing: Literal["error", "empty", "skip"] = "error"
    collar: float = 0.25
    skip_overlap: bool = False

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, get_args(Unit))
        check_choice("rule for missing ids", self.missing, ("error", "empty", "skip"))
        check_range("collar", self.collar, 0, 60, "seconds")
        groups = tuple(map(tuple, check_homophones(self.homophones)))
        object.__setattr__(self, "homophones", groups)
        object.__setattr__(self, "normalization", self.normalization or Normalization())
        if isinstance(self.costs, TimedCosts) and self.unit == "character":
            raise InputError("characters have no times, so a time-aware method cannot score them")
        if self.normalization.ignore_spaces and self.unit != "character":
            raise InputError(
                f"spaces can be ignored only when the unit is character, not {self.unit}"
            )

    @property
    def costs(self) -> Costs | TimedCosts:
        """Those that `method` names."""
        return costs_of(self.method)

    def with_usual_normalization(self) -> Self:
        """These options with `spoken_forms`, unless they are for labels or for finer distinctions.

        Phones, a label map, gaps, runs and time-aware costs are for labels. To ignore only case, or
        only punctuation, is to ask for the other to count.
        """
        given = self.normalization
        maps_labels = any(given.label_map.values()) or given.merge or given.gap_label
        has_labels = self.unit == "phone" or maps_labels or isinstance(self.costs, TimedCosts)
        if has_labels or given.ignore_case != given.ignore_punctuation:
            return self
        return replace(self, normalization=replace(given, spoken_forms=True))
