"""Pulls a pretrained model into a store, so that its servers need no route to the hub."""

import shutil
from pathlib import Path

from sonorant._store.backend import on_disk
from sonorant._store.bundles import bundle_files, details_of
from sonorant._store.formats import Entry
from sonorant._store.names import check_name
from sonorant._store.store import Store
from sonorant.catalog import bundles, hub
from sonorant.errors import InputError


def pull_into(
    store: Store, model: str, *, name: str | None = None, report: hub.Report | None = None
) -> Entry:
    """Store what `hub.pull` makes of `model`, by default under the last part of its id or path.

    If the store has that model already, the hub is not asked.
    """
    name = check_name(name or Path(model).resolve().name)
    if name in bundles.bundled_names():
        raise InputError(f"the name {name!r} is another model's; choose a new one")
    is_folder = Path(model).is_dir()
    if (entry := store.models.find(name)) and not is_folder:
        repository = hub.SOURCES[model].repository if model in hub.SOURCES else model
        source = str(entry.model_info().card.get("source"))
        if repository not in (source, source.rpartition("/")[2]):
            raise InputError(
                f"the store has another model called {name!r}; delete it, or choose a new name"
            )
        return entry
    # Unlike `pull`, `obtain` takes a folder of any name, and converts it again if it has changed.
    pulled = hub.obtain(model, report) if is_folder else hub.pull(model, report=report)
    with store.scratch() as scratch:
        _copy_bundle(pulled, copy := scratch / "model")
        return store.models.put(store.add(copy, name, **details_of(copy)), replace=False)


@on_disk()
def _copy_bundle(folder: Path, target: Path) -> None:
    for name, file in bundle_files(folder).items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / name)
