"""The options that spread a batch over a Ray cluster, and let it resume."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.backend import Backend, open_backend
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.options.recordings import Recordings

if TYPE_CHECKING:
    from sonorant.cli.batch.recording import Work
    from sonorant.cli.inputs.recordings import Batch
    from sonorant.results import Transcript

# The parameters that do not change what is made of a given recording and text. A checkpoint holds
# only for the same values of all others.
_IRRELEVANT = frozenset({
    "checkpoints", "cut", "format", "inputs", "level", "longest_clip", "output", "plot",
    "plot_start", "ray", "replace", "source", "text", "threads", "transcript",
})  # fmt: skip
# Recordings to hand to a cluster at once, for each of its cores. An autoscaler needs some waiting.
_TASKS_PER_CORE, _FEWEST_TASKS = 2, 16


class LargeBatch(OptionGroup):
    context: typer.Context
    checkpoints: Annotated[
        Path | None,
        option("FOLDER", "Keep each finished recording here, and skip those that are there."),
    ] = None
    ray: Annotated[
        str | None, option("HOST:PORT", "Work on this Ray cluster. Needs --checkpoints.")
    ] = None

    @contextmanager
    def backend(self, given: Recordings, model: str | None) -> Iterator[Backend]:
        if given.server and (self.ray or self.checkpoints):
            raise typer.BadParameter("--checkpoints and --ray cannot be used with --server")
        self._model, self._tasks = model, None
        if not self.ray:
            with open_backend(given.server, model) as backend:
                yield backend
            return
        if not self.checkpoints:
            raise typer.BadParameter("--ray needs --checkpoints FOLDER, from which it can resume")
        from sonorant._runtime.cluster import connect
        from sonorant.cli.backend.cluster import OnCluster

        with connect(self.ray) as cluster:
            self._tasks = max(_TASKS_PER_CORE * cluster.cores(), _FEWEST_TASKS)
            yield OnCluster(cluster, model)

    def widened(self, batch: "Batch") -> "Batch":
        """With enough threads to keep the cluster busy, unless `--threads` is given."""
        return replace(batch, threads=batch.threads or self._tasks)

    def resumable(self, work: "Work[Transcript]") -> "Work[Transcript]":
        if not self.checkpoints:
            return work
        from sonorant.cli.batch.checkpoints import resumable

        settings = {k: v for k, v in self.context.params.items() if k not in _IRRELEVANT}
        settings |= {"command": self.context.info_name, "model": self._model}
        return resumable(work, self.checkpoints, settings)
