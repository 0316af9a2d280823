"""What the Dockerfile says."""

import json
import shlex
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def instructions(name):
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [line.partition(" ")[2] for line in lines if line.startswith(f"{name} ")]


def entrypoint():
    return json.loads(instructions("ENTRYPOINT")[-1])


def environment():
    """Of the last stage, without its PATH."""
    pairs = (word.split("=", 1) for word in shlex.split(instructions("ENV")[-1]))
    return {name: value for name, value in pairs if name != "PATH"}
