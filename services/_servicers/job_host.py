"""From an operator's settings to the conditions that jobs run under."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from sonorant._runtime.cpus import background_thread_count
from sonorant._store.names import check_name
from sonorant.errors import InputError
from sonorant.jobs.scheduler import Host, Places
from sonorant.services._servicers.base import Resources


def make_host(resources: Resources, on_published: Callable[[], None]) -> Host:
    settings = resources.training
    if settings.ray and "://" in resources.store.location:
        raise InputError("Ray needs a store in a folder that all its machines see, not on S3")
    return Host(
        places=Places(resources.store, _data_folders(settings.data), resources.models.fixed),
        threads=settings.job_threads or background_thread_count(),
        niceness=settings.job_niceness,
        lease_seconds=settings.job_lease_seconds,
        ray_address=settings.ray,
        on_published=on_published,
        log=resources.log,
    )


def _data_folders(specs: Iterable[str]) -> dict[str, Path]:
    folders: dict[str, Path] = {}
    for spec in specs:
        name, separator, location = spec.partition("=")
        if not separator or Path(spec).exists():
            name, location = Path(os.path.abspath(spec)).name, spec  # noqa: PTH100 (keeps links)
        if not location or not Path(location).is_dir():
            raise InputError(f"the data folder {location!r} does not exist")
        if (name := check_name(name)) in folders:
            raise InputError(f"two data folders are called {name!r}; name one with NAME=FOLDER")
        folders[name] = Path(location).resolve()
    return folders
