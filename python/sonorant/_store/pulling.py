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
    path = Path(model).resolve()
    name = check_name(name or (path.stem if path.is_file() else path.name))
    if name in bundles.bundled_names():
        raise InputError(f"the name {name!r} is another model's; choose a new one")
    if (entry := store.models.find(name)) and not path.exists():
        # A model that was imported is known only by its name.
        origin = entry.details.get("pulled", name)
        if origin not in (model, path.name) and Path(origin).name != model:
            raise InputError(
                f"the store has another model called {name!r}; delete it, or choose a new name"
            )
        return entry
    # Unlike `pull`, `obtain` takes a path of any name, and converts it again if it has changed.
    pulled = hub.obtain(model, report) if path.exists() else hub.pull(model, report=report)
    with store.scratch() as scratch:
        _copy_bundle(pulled, copy := scratch / "model")
        entry = store.add(copy, name, pulled=model, **details_of(copy))
        return store.models.put(entry, replace=False)


@on_disk()
def _copy_bundle(folder: Path, target: Path) -> None:
    for name, file in bundle_files(folder).items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / name)
