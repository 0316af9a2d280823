"""Where the work is done: in this process, or on the server of `--server`.

`Local` and `Remote` have the same methods, so a command does not know which of them it has. Each
passes the library's options objects on whole. `OnCluster` is a `Local` that hands the recordings of
a batch to Ray.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from sonorant.cli.backend.local import Local
    from sonorant.cli.backend.remote import Remote

Backend: TypeAlias = "Local | Remote"


@contextmanager
def open_backend(server: str | None, model: str | None = None) -> Iterator[Backend]:
    """Without `model`, each job uses its default one."""
    if server is None:
        from sonorant.cli.backend.local import Local

        yield Local(model)
        return
    from sonorant.cli.backend.remote import Remote

    with Remote(server, model) as remote:
        yield remote
