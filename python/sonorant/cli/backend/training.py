"""How a backend is told where a training's inputs are, and where its model goes."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sonorant.jobs import Source


class ModelOutput(NamedTuple):
    # `None` only starts a server's job.
    path: Path | None
    # The model's name on a server, and whether it may replace another there.
    name: str
    replace: bool
    # Fills `path`, given a function that copies the server's bundle to a new folder.
    download: Callable[[Callable[[Path], None], Path], None]


def source(given: "Source") -> "Source":
    """Turns `server:CORPUS/PATH` and `model:NAME` into references. Others are local paths."""
    from sonorant.jobs import ServerData, ServerModel

    if isinstance(given, ServerData | ServerModel) or Path(given).exists():
        return given
    place, colon, name = Path(given).as_posix().partition(":")
    if colon and place == "server":
        corpus, _, path = name.partition("/")
        return ServerData(corpus, path)
    return ServerModel(name) if colon and place == "model" else given
