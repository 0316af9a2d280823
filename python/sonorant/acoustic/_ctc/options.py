"""What the user may say about a model that is being imported."""

from dataclasses import dataclass
from typing import Literal

from sonorant._runtime.options import check_choice, check_range

_RANGES = {
    "sample_rate": (4000, 192_000),
    "mel_bands": (2, 512),
    "mel_length": (0.002, 0.2),
    "mel_shift": (0.002, 0.1),
    "preemphasis": (0, 1),
    "frame_step": (0.002, 0.5),
    "window": (1, 600),
    "context": (0, 150),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class CtcOptions:
    """Each replaces what `import_ctc` would find out for itself. Times are in seconds.

    `blank` is a token, or its number, counted from the end if negative. `delimiter` is the token
    between words, or '' for none. `output` names the output that holds the tokens' scores, and
    `frame_step` is the time between its frames. The `mel_` options and `preemphasis` describe
    log-mel features. The model takes at most `window` at once (30 s), of which `context` (2 s) on
    either side of a seam is processed twice.
    """

    features: Literal["waveform", "log-mel"] | None = None
    sample_rate: int | None = None
    normalize: Literal["none", "per_feature", "all_features"] | None = None
    mel_bands: int | None = None
    mel_length: float | None = None
    mel_shift: float | None = None
    preemphasis: float | None = None
    output: str | None = None
    frame_step: float | None = None
    blank: str | int | None = None
    delimiter: str | None = None
    window: float | None = None
    context: float | None = None

    def __post_init__(self) -> None:
        if self.features is not None:
            check_choice("features", self.features, ("waveform", "log-mel"))
        for name, bounds in _RANGES.items():
            check_range(name, getattr(self, name), *bounds)
