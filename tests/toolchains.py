"""Runs the tools that `make toolchains` installs, offline."""

import os
import subprocess

import pytest

from scripts import toolchains

_OFFLINE = {"GOPROXY": "off", "npm_config_offline": "true", "KUBECONFIG": os.devnull}


def need(part):
    """Outside CI, the test is skipped if this part is not installed."""
    if not toolchains.PARTS[part].is_installed():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"needs `make toolchains`, or `python3 scripts/toolchains.py {part}`")


def start(*command, cwd=None, **variables):
    return subprocess.Popen(
        list(map(str, command)),
        cwd=cwd,
        env=toolchains.environment() | _OFFLINE | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def finish(process):
    with process:
        try:
            output = process.communicate(timeout=600)
        finally:
            process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, *output)


def output_of(*command, **options):
    done = finish(start(*command, **options))
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
