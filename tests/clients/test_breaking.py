"""The check in `make lint` that holds the protos to their last release."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def check_after(folder, old, new):
    shutil.copytree(ROOT / "proto", folder / "proto")
    file = folder / "proto/sonorant/v1/recognizer.proto"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    lint = re.search(r"^lint:.*\n((?:\t.*\n)+)", (ROOT / "Makefile").read_text(), re.M)[1]
    arguments = re.search(r"buf (breaking .*)", lint)[1].split()
    buf = Path(sys.executable).with_name("buf")
    return subprocess.run([buf, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("bool is_final = 5;", "bool is_final = 50;", "is_final"),
        ("bool is_final = 5;", "bool finished = 5;", "changed name"),
        ("rpc Align(", "rpc ForceAlign(", '"Align"'),
        ("option java_multiple_files = true;", "", "java_multiple_files"),
    ],
)
def test_a_break_is_caught(tmp_path, old, new, complaint):
    done = check_after(tmp_path, old, new)
    assert done.returncode != 0
    assert complaint in done.stdout


def test_a_new_field_is_allowed(tmp_path):
    done = check_after(tmp_path, "bool is_final = 5;", "bool is_final = 5; bool fresh = 500;")
    assert done.returncode == 0, done.stdout + done.stderr
