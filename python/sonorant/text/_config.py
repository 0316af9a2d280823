"""Everything that one call of the text front end can choose."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sonorant.text._document import Options
from sonorant.text._lexicon import CustomPronunciation


@dataclass(frozen=True, kw_only=True)
class TextConfig(Options):
    """`Options`, and which front end is to carry them out. Pass it to `Frontend.of`."""

    language: str | os.PathLike[str] | None = None
    """A code or the path of a pack. By default that of `models`, or else `DEFAULT_LANGUAGE`."""
    models: Sequence[Any] = ()
    """Names, paths or loaded models. Each replaces the pack's model of its kind."""
    pronunciations: Sequence[CustomPronunciation] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        models = [self.models] if isinstance(self.models, str | os.PathLike) else self.models
        object.__setattr__(self, "models", tuple(models))
        object.__setattr__(self, "pronunciations", tuple(self.pronunciations))

    @classmethod
    def of(cls, options: Options | None, **changes: Any) -> Self:
        """`options`, if any, with these fields changed."""
        return cls(**vars(options or Options())).updated(**changes)
