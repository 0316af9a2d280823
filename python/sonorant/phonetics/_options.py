"""The options of one measurement."""

from dataclasses import dataclass, fields

from sonorant._runtime.options import check_range
from sonorant.alignment import AlignmentOptions
from sonorant.errors import InputError

_RANGES = {
    "point": (0, 1),
    "pitch_floor": (30, 500),
    "pitch_ceiling": (100, 2000),
    "formant_ceiling": (3000, 8000),
}


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(AlignmentOptions):
    """Each field is a keyword of `measure`, here and in the client, and a flag of the command."""

    # Where each phone is measured, as a share of its duration.
    point: float = 0.5
    # The range in which pitch is sought, in hertz.
    pitch_floor: float = 60.0
    pitch_ceiling: float = 600.0
    # Five formants are sought below this many hertz. By default it follows the speaker's pitch.
    formant_ceiling: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is None and name != "formant_ceiling":
                raise InputError(f"{name} must be a number")
            check_range(name, value, least, most)
        if self.pitch_ceiling < 1.5 * self.pitch_floor:
            raise InputError("pitch_ceiling must be at least 1.5 times pitch_floor")

    @property
    def alignment(self) -> AlignmentOptions:
        return AlignmentOptions(**{f.name: getattr(self, f.name) for f in fields(AlignmentOptions)})
