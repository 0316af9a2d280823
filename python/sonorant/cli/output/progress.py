"""Standard error: messages, and a bar if it is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def log(line: str) -> None:
    sys.stderr.write(f"{line}\n")  # In one piece, since threads share the stream.


def say(message: object) -> None:
    log(f"sonorant: {message}")


def warn(message: str) -> None:
    say(f"warning: {message}")


class Bar:
    """Get one from `working`. Threads may update it."""

    def __init__(self, shown: "Progress | None") -> None:
        self._shown = shown
        self.is_shown = shown is not None

    def update(self, share: float | None, detail: str = "") -> None:
        """`share` of the work is done. Without one, the bar just moves."""
        if self._shown is not None:
            total = None if share is None else 1
            task = self._shown.task_ids[0]
            self._shown.update(task, total=total, completed=share, detail=detail)

    @contextmanager
    def hidden_for_results(self) -> Iterator[None]:
        """Makes room for results that go to the same terminal."""
        if self._shown is None or not sys.stdout.isatty():
            yield
            return
        self._shown.stop()
        try:
            yield
        finally:
            self._shown.start()


@contextmanager
def working(label: str, *, wanted: bool = True) -> Iterator[Bar]:
    """The bar leaves no trace. What is logged meanwhile appears above it."""
    if not (wanted and sys.stderr.isatty()):
        yield Bar(None)
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[detail]}", markup=False),
        progress.TimeElapsedColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as shown:
        shown.add_task(label, total=None, detail="")
        yield Bar(shown)
