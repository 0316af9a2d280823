"""A figure that becomes a file. It keeps no state in Matplotlib, and opens no window."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sonorant._files.replacing import replacing
from sonorant._runtime.extras import require
from sonorant.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDINGS = (".png", ".svg", ".pdf")
_DPI = 110
# Matplotlib's fonts and caches are shared by the whole process.
_DRAWING = threading.Lock()


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` if a picture could not be written to `path`, before any work is done."""
    require("plot", "drawing a picture")
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_ENDINGS)}")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: there is no folder {Path(path).parent}")


@contextmanager
def drawing(path: str | os.PathLike[str], width: float, height: float) -> Iterator["Figure"]:
    """A figure of that size in inches, which is written to `path` if the block succeeds."""
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield (figure := Figure((width, height), dpi=_DPI))
        figure.savefig(picture, format=Path(path).suffix[1:].lower())
    try:
        with replacing(Path(path)) as file:
            file.write(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
