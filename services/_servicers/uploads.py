"""Takes in the streams of UploadCorpus and ImportModel."""

import contextlib
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Any, BinaryIO

from sonorant._store.archive import create_file
from sonorant._store.backend import on_disk
from sonorant._store.bundles import check_foreign, details_of, unpack_model
from sonorant._wire.errors import field
from sonorant.acoustic import CtcOptions, import_ctc
from sonorant.catalog.kinds import load_model
from sonorant.errors import InputError, LimitError, ModelError
from sonorant.services._calls.workers import Workers

# What a file or a folder takes on a disk even if it is empty.
_OVERHEAD_BYTES = 4096
_BATCH_BYTES, _BATCH_STEPS = 4 << 20, 500
# A model is read into memory, so its archive may unpack to only so many bytes, plus so many for
# each of its own. Weights hardly compress, and word lists about fourfold.
_UNPACKED_ALLOWANCE, _UNPACKED_RATIO = 2 << 20, 10

# The path of a new file, or the present file's next bytes.
Step = str | bytes


async def receive_files(
    steps: AsyncIterator[Step], folder: Path, limit_mb: int, flag: str, workers: Workers
) -> None:
    file: BinaryIO | None = None

    @on_disk()
    def write(batch: Iterable[Step]) -> None:
        nonlocal file
        for step in batch:
            if isinstance(step, str):
                if file is not None:
                    file.close()
                with field("path"):
                    file = create_file(folder, step)
            elif file is None:
                raise InputError("`data` came before any `path`")
            else:
                file.write(step)
        if file is not None:
            file.flush()

    batch: list[Step] = []
    total = written = 0
    try:
        async for step in steps:
            total += len(step) if isinstance(step, bytes) else _OVERHEAD_BYTES
            if total > limit_mb << 20:
                raise LimitError(f"the upload is over the server's {flag} of {limit_mb} MiB")
            batch.append(step)
            if total - written > _BATCH_BYTES or len(batch) > _BATCH_STEPS:
                await workers.wait(lambda: write(batch))
                batch.clear()
                written = total
        await workers.wait(lambda: write(batch))
    finally:
        if file is not None:
            with contextlib.suppress(OSError):  # Only if a flush has failed already.
                file.close()


@on_disk()
def open_model(
    packed: Path, target: Path, limit_mb: int, ctc: CtcOptions, language: str | None
) -> dict[str, Any]:
    """Unpack a client's model, make sure that it can be served, and return its details."""

    def convert(files: Path, target: Path) -> bool:
        if not (graphs := sorted(files.rglob("[!.]*.[oO][nN][nN][xX]"))):
            return False
        folder = min(graphs, key=lambda graph: len(graph.parts)).parent
        folder = folder.parent if folder.name == "onnx" else folder  # Hugging Face's layout.
        try:
            import_ctc(folder, ctc, language=language).save(target)
        except InputError as error:
            cause = str(error).replace(f"{folder}/", "").replace(str(folder), "the archive")
            raise InputError(cause) from error
        return True

    files = packed.with_name("files")
    max_bytes = min(limit_mb << 20, _UNPACKED_ALLOWANCE + _UNPACKED_RATIO * packed.stat().st_size)
    unpack_model(packed, files, target, max_bytes=max_bytes, convert=convert)
    try:
        check_foreign(target)
        details = details_of(target)
        load_model(target)
    except ModelError as error:
        raise ModelError(str(error).replace(str(target), "the archive")) from error
    return details
