"""A job's process: it trains, and adds the model to the store for its server to publish."""

import contextlib
import threading
import time
from collections.abc import Callable
from pathlib import Path

from sonorant._store.bundles import details_of
from sonorant._store.store import Store
from sonorant.errors import ServerError
from sonorant.jobs._child import Event
from sonorant.jobs._inputs import Inputs
from sonorant.jobs._task import restore_task

_SAVE_SECONDS = 0.2


def work(order: Event, inputs: Inputs, emit: Callable[[Event], None]) -> Event:
    job, scratch, store = order["job"], Path(order["scratch"]), inputs.store
    task = restore_task(job["kind"], job["task"])
    assert task is not None
    checkpoints = store.open_checkpoints(job["id"], job["attempts"], scratch / "checkpoints")
    saving = (store, job["id"], checkpoints)
    threading.Thread(target=_keep_saving, args=saving, daemon=True).start()

    def progress(stage: str, message: str, fraction: float) -> None:
        emit({"stage": stage, "message": inputs.public(message), "fraction": fraction})

    output = scratch / "model"
    summary = task.map_sources(lambda source, _: inputs.path(source)).run(
        output,
        progress=progress,
        threads=order["threads"],
        checkpoints=checkpoints,
        ray_address=order["ray_address"],
        within=inputs.within,
    )
    entry = store.add(output, job["model"], job=job["id"], **details_of(output))
    return {"entry": vars(entry), "summary": summary}


def _keep_saving(store: Store, job: str, checkpoints: Path) -> None:
    saved: set[Path] = set()
    while True:
        # A stage that could not be saved is tried again; at worst it would have to be redone.
        with contextlib.suppress(OSError, ServerError):
            if (present := set(checkpoints.iterdir())) != saved:
                store.save_checkpoints(job, checkpoints)
                saved = present
        time.sleep(_SAVE_SECONDS)
