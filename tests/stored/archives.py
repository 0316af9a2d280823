"""Opens the archives, and makes their models look newer than this release."""

import json
import shutil
import tarfile


def unpacked(archive, folder):
    with tarfile.open(archive) as tar:
        tar.extractall(folder, filter="data")
    return folder


def as_version_1000(model, folder):
    """A copy of the model in `folder`."""
    file = shutil.copytree(model, folder / model.name) / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | {"format_version": 1000}))
    return file.parent
